// The parts of Pipeline beyond the five core filters.

#include "PipelineFilters.h"
#include "mstree/Raster.h"

#include "itkMultiscaleHoldOutImageFilter.h"
#include "itkMultiscaleMergeImageFilter.h"
#include "itkMultiscalePosteriorFilter.h"
#include "itkMultiscaleRegionMeanFilter.h"
#include "itkMultiscaleScoreFilter.h"
#include "itkMultiscaleTrendImageFilter.h"

namespace mstree::detail
{
namespace
{

/** It serves for any dimension where no prior is involved. */
using Volume = itk::Image<double, 3>;

} // namespace

Pipeline::Trend
Pipeline::RemoveTrend(const std::vector<std::vector<double>> & covariates, const std::optional<Prior> & prior) const
{
  return WithFilters([&](const auto & filters) {
    using Image = ImageOf<decltype(filters)>;
    const auto filter = itk::MultiscaleTrendImageFilter<Image>::New();
    filter->SetInput(filters.image);
    for (const std::vector<double> & covariate : covariates)
    {
      filter->AddCovariate(ImageOn<Image>(m_Grid, covariate.data()));
    }
    if (prior)
    {
      filter->SetModel(filters.Realize(*prior, { 32, 0, {} }));
    }
    filters.Update(*filter, "regressing");
    return Trend{ ValuesOf(*filter->GetOutput()), ValuesOf(*filter->GetTrendOutput()), filter->GetCoefficients() };
  });
}

std::vector<RegionMean>
Pipeline::RegionMeans(const Prior &      prior,
                      RealizationOptions tree,
                      const unsigned *   regions,
                      const double *     variance) const
{
  constexpr double bytesPerPixel = 800;
  CheckFitsInMemory(m_Grid, bytesPerPixel);
  tree.overlap = {};
  return WithFilters([&](const auto & filters) {
    using Image = ImageOf<decltype(filters)>;
    using Means = itk::MultiscaleRegionMeanFilter<Image>;
    const auto posterior = filters.template Measuring<itk::MultiscalePosteriorFilter<Image>>(prior, tree);
    filters.Update(*posterior, "correlating");
    const auto means = Means::New();
    means->SetModel(posterior->GetPosteriorOutput());
    means->SetRegionImage(ImageOn<typename Means::RegionImageType>(m_Grid, regions));
    means->SetVarianceImage(ImageOn<Image>(m_Grid, variance));
    means->Update();
    return means->GetOutput()->Get();
  });
}

std::vector<double>
Pipeline::HoldOut(std::uint64_t seed) const
{
  const auto filter = itk::MultiscaleHoldOutImageFilter<Volume>::New();
  filter->SetInput(ImageOn<Volume>(m_Grid, m_Values));
  filter->SetSeed(seed);
  filter->Update();
  return ValuesOf(*filter->GetOutput());
}

Scores
Pipeline::Score(const double * training, const double * estimate, const double * variance) const
{
  const auto filter = itk::MultiscaleScoreFilter<Volume>::New();
  filter->SetTruth(ImageOn<Volume>(m_Grid, m_Values));
  filter->SetTraining(ImageOn<Volume>(m_Grid, training));
  filter->SetEstimate(ImageOn<Volume>(m_Grid, estimate));
  filter->SetVariance(ImageOn<Volume>(m_Grid, variance));
  filter->Update();
  return filter->GetOutput()->Get();
}

void
Pipeline::MergeInto(std::vector<double> & values, std::vector<double> & variances, double noiseVariance) const
{
  const auto filter = itk::MultiscaleMergeImageFilter<Volume>::New();
  filter->SetInput(ImageOn<Volume>(m_Grid, m_Values));
  filter->SetNoiseVariance(noiseVariance);
  if (!values.empty())
  {
    filter->SetOldImage(ImageOn<Volume>(m_Grid, values.data()));
    filter->SetOldVarianceImage(ImageOn<Volume>(m_Grid, variances.data()));
  }
  filter->Update();
  values = ValuesOf(*filter->GetOutput());
  variances = ValuesOf(*filter->GetVarianceOutput());
}

} // namespace mstree::detail
