#include "Pipeline.h"

#include "Images.h"

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleLikelihoodImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"
#include "itkMultiscaleSampleImageSource.h"

namespace mstree::cli
{

template <unsigned VDimension>
class Pipeline::Filters
{
public:
  using Image = itk::Image<double, VDimension>;
  using Fit = itk::MultiscalePriorFitFilter<Image>;
  using Estimation = itk::MultiscaleEstimationImageFilter<Image>;
  using Likelihood = itk::MultiscaleLikelihoodImageFilter<Image>;
  using Sample = itk::MultiscaleSampleImageSource<Image>;

  explicit Filters(const Pipeline & pipeline)
    : image(ImageOn<Image>(pipeline.m_Grid, pipeline.m_Values))
    , m_Pipeline(pipeline)
  {}

  void
  Update(itk::ProcessObject & filter, const std::string & activity) const
  {
    UpdateWithProgress(*m_Pipeline.m_Run, filter, m_Pipeline.m_Label + activity);
  }

  [[nodiscard]] itk::MultiscaleModel::Pointer
  Realize(const Prior & prior, const RealizationOptions & tree) const
  {
    const auto filter = itk::MultiscaleRealizationFilter<Image>::New();
    filter->SetPrior(prior);
    filter->SetReferenceImage(image);
    filter->SetOptions(tree);
    Run & run = *m_Pipeline.m_Run;
    run.Time("realization", [&] { Update(*filter, "realizing"); });
    run.Record("order", filter->GetOutput()->GetGridModel().Order());
    run.Record("redundancy", filter->GetOutput()->GetGridModel().tree.Redundancy());
    return filter->GetOutput();
  }

  typename Image::Pointer image;

private:
  const Pipeline & m_Pipeline;
};

template <typename TVisitor>
auto
Pipeline::WithFilters(const TVisitor & visit) const
{
  switch (m_Grid.dimension)
  {
    case 1:
      return visit(Filters<1>(*this));
    case 2:
      return visit(Filters<2>(*this));
    default:
      return visit(Filters<3>(*this));
  }
}

Pipeline::Pipeline(Run & run, const Grid & grid, const double * values, std::string label)
  : m_Run(&run)
  , m_Grid(grid)
  , m_Values(values)
  , m_Label(std::move(label))
{
  grid.Validate();
}

Prior
Pipeline::Fit(const FitOptions & options) const
{
  return WithFilters([&](const auto & filters) {
    const auto filter = std::decay_t<decltype(filters)>::Fit::New();
    filter->SetInput(filters.image);
    filter->SetMeanModel(options.mean);
    filter->SetNoiseVariance(options.noiseVariance);
    filter->SetMarkovOrder(options.markovOrder);
    filter->SetRefineByLikelihood(options.refineByLikelihood);
    m_Run->Time("fit", [&] { filters.Update(*filter, "fitting"); });
    return filter->GetOutput()->Get();
  });
}

void
Pipeline::Estimate(const Prior &              prior,
                   const RealizationOptions & tree,
                   const EstimateOptions &    options,
                   const EstimateReceiver &   receive) const
{
  WithFilters([&](const auto & filters) {
    const auto filter = std::decay_t<decltype(filters)>::Estimation::New();
    filter->SetInput(filters.image);
    filter->SetModel(filters.Realize(prior, tree));
    filter->SetComputeVariance(options.computeVariance);
    filter->SetOverlapRule(options.overlapRule);
    filters.Update(*filter, "estimating");
    receive(filter->GetOutput()->GetBufferPointer(),
            options.computeVariance ? filter->GetVarianceOutput()->GetBufferPointer() : nullptr);
  });
}

double
Pipeline::Likelihood(const Prior & prior, const RealizationOptions & tree, const ImageReceiver & receiveResiduals) const
{
  return WithFilters([&](const auto & filters) {
    const auto filter = std::decay_t<decltype(filters)>::Likelihood::New();
    filter->SetInput(filters.image);
    filter->SetModel(filters.Realize(prior, tree));
    filter->SetComputeResiduals(static_cast<bool>(receiveResiduals));
    filters.Update(*filter, "weighing");
    if (receiveResiduals)
    {
      receiveResiduals(filter->GetOutput()->GetBufferPointer());
    }
    return filter->GetLogLikelihood();
  });
}

void
Pipeline::Sample(const Prior &              prior,
                 const RealizationOptions & tree,
                 std::uint64_t              seed,
                 const ImageReceiver &      receive) const
{
  WithFilters([&](const auto & filters) {
    const auto filter = std::decay_t<decltype(filters)>::Sample::New();
    filter->SetModel(filters.Realize(prior, tree));
    filter->SetSeed(seed);
    filters.Update(*filter, "sampling");
    receive(filter->GetOutput()->GetBufferPointer());
  });
}

} // namespace mstree::cli
