#include "FlowPipeline.h"

#include "Images.h"

#include "itkMultiscaleOpticalFlowImageFilter.h"
#include "itkVectorImage.h"
#include "itkWarpImageFilter.h"

namespace mstree::cli
{
namespace
{

template <unsigned VDimension>
using Field = itk::Image<itk::Vector<float, VDimension>, VDimension>;

/** The raster's physical values less `offset`, with each pixel's bands together. */
template <typename TImage>
typename TImage::Pointer
Interleaved(const Raster & raster, double offset)
{
  const std::size_t bands = raster.bands.size();
  auto              image = ImageOn<TImage>(raster.grid);
  image->SetNumberOfComponentsPerPixel(bands);
  float * numbers = detail::AllocateNumbers(image.GetPointer());
  for (std::size_t k = 0; k < bands; ++k)
  {
    const Band & band = raster.bands[k];
    for (std::size_t i = 0; i < band.values.size(); ++i)
    {
      numbers[i * bands + k] = static_cast<float>(band.ToPhysical(band.values[i]) - offset);
    }
  }
  return image;
}

double
FirstMeasured(const Band & band)
{
  const auto first =
    std::find_if(band.values.begin(), band.values.end(), [](double value) { return !std::isnan(value); });
  return first != band.values.end() ? band.ToPhysical(*first) : 0;
}

/** Moves an output's pixels to the bands of a raster. */
template <typename TImage>
Raster
TakeRaster(TImage * image, const Raster & like)
{
  const std::size_t pixels = image->GetLargestPossibleRegion().GetNumberOfPixels();
  const std::size_t bands = image->GetNumberOfComponentsPerPixel();
  Raster            raster = RasterLike(like, SampleType::Float32, bands);
  for (std::size_t k = 0; k < bands && pixels > 0; ++k)
  {
    const float * numbers = detail::Numbers(image) + k;
    raster.bands[k].values.resize(pixels);
    for (std::size_t i = 0; i < pixels; ++i)
    {
      raster.bands[k].values[i] = numbers[i * bands];
    }
  }
  image->ReleaseData();
  return raster;
}

template <unsigned VDimension>
FlowRasters
Compute(Run & run, FlowJob & job)
{
  using Image = itk::VectorImage<float, VDimension>;
  const auto filter = itk::MultiscaleOpticalFlowImageFilter<Image, Image, Field<VDimension>>::New();

  // Without their offset, floats keep the digits of any image. The paper's method needs the same one for both.
  const double offset = FirstMeasured(job.fixed.bands.at(0));
  const bool   sharesOffset = job.options.preset == FlowPreset::Paper;
  filter->SetFixedImage(Interleaved<Image>(job.fixed, offset));
  job.fixed.bands.clear();
  filter->SetMovingImage(Interleaved<Image>(job.moving, sharesOffset ? offset : FirstMeasured(job.moving.bands.at(0))));
  job.moving.bands.clear();
  if (job.initial)
  {
    filter->SetInitialDisplacementField(Interleaved<Field<VDimension>>(*job.initial, 0));
    job.initial.reset();
  }
  filter->SetPreset(job.options.preset);
  filter->SetSmoothness(job.options.smoothness);
  filter->SetPaperVariant(job.options.variant);
  filter->SetNumberOfIterations(job.options.iterations);
  filter->SetAlignCentersOfMass(job.options.alignCentersOfMass);
  filter->SetComputeStandardDeviation(job.wantsDeviation);
  filter->SetComputeCovariance(job.wantsCovariance);
  run.Time("compute", [&] { UpdateWithProgress(run, *filter, "flow"); });
  return { TakeRaster(filter->GetOutput(), job.fixed),
           TakeRaster(filter->GetStandardDeviationOutput(), job.fixed),
           TakeRaster(filter->GetCovarianceOutput(), job.fixed) };
}

template <unsigned VDimension>
void
WarpBands(std::vector<Band> & bands, const Grid & grid, const Raster & displacement)
{
  using Image = itk::Image<double, VDimension>;
  const auto field = Interleaved<Field<VDimension>>(displacement, 0);
  for (Band & band : bands)
  {
    const auto filter = itk::WarpImageFilter<Image, Image, Field<VDimension>>::New();
    filter->SetInput(ImageOn<Image>(grid, band.values.data()));
    filter->SetDisplacementField(field);
    filter->SetOutputParametersFromImage(field);
    filter->SetEdgePaddingValue(std::numeric_limits<double>::quiet_NaN());
    filter->Update();
    const double * warped = filter->GetOutput()->GetBufferPointer();
    band.values.assign(warped, warped + PixelCount(displacement.grid.size));
  }
}

} // namespace

FlowRasters
ComputeFlow(Run & run, FlowJob job)
{
  return job.fixed.grid.dimension == 2 ? Compute<2>(run, job) : Compute<3>(run, job);
}

Raster
Warp(Raster moving, const Raster & displacement)
{
  Raster warped = RasterLike(displacement, moving.type, 0);
  warped.bands = std::move(moving.bands);
  (moving.grid.dimension == 2 ? WarpBands<2> : WarpBands<3>)(warped.bands, moving.grid, displacement);
  const bool holdsNaN = RealType(warped.type) == warped.type;
  for (Band & band : warped.bands)
  {
    for (double & value : band.values)
    {
      value = std::isnan(value) && !holdsNaN ? band.noData.value_or(0) : Storable(value, warped.type, band.noData);
    }
  }
  return warped;
}

} // namespace mstree::cli
