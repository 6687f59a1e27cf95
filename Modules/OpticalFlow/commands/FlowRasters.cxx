#include "FlowRasters.h"

#include "FlowPipeline.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/Run.h"

#include "itkWarpImageFilter.h"

namespace mstree::cli
{
namespace
{

/** The raster's physical values less `offset`, with each pixel's bands together. */
std::vector<float>
Interleaved(const Raster & raster, double offset)
{
  const std::size_t  bands = raster.bands.size();
  std::vector<float> numbers(bands * PixelCount(raster.grid.size));
  for (std::size_t k = 0; k < bands; ++k)
  {
    const Band & band = raster.bands[k];
    for (std::size_t i = 0; i < band.values.size(); ++i)
    {
      numbers[i * bands + k] = static_cast<float>(band.ToPhysical(band.values[i]) - offset);
    }
  }
  return numbers;
}

double
FirstMeasured(const Band & band)
{
  const auto first =
    std::find_if(band.values.begin(), band.values.end(), [](double value) { return !std::isnan(value); });
  return first != band.values.end() ? band.ToPhysical(*first) : 0;
}

/** Moves an output's pixels to the bands of a raster. */
Raster
TakeRaster(std::shared_ptr<float> & numbers, std::size_t bands, const Raster & like)
{
  Raster raster = RasterLike(like, SampleType::Float32, bands);
  for (std::size_t k = 0; k < bands && numbers; ++k)
  {
    raster.bands[k].values.resize(PixelCount(like.grid.size));
    for (std::size_t i = 0; i < raster.bands[k].values.size(); ++i)
    {
      raster.bands[k].values[i] = numbers.get()[i * bands + k];
    }
  }
  numbers.reset();
  return raster;
}

template <unsigned VDimension>
void
WarpBands(std::vector<Band> & bands, const Grid & grid, const Raster & displacement)
{
  using Image = itk::Image<double, VDimension>;
  using Field = itk::Image<itk::Vector<float, VDimension>, VDimension>;
  const std::vector<float> numbers = Interleaved(displacement, 0);
  const auto               field =
    ImageOn<Field>(displacement.grid, reinterpret_cast<const typename Field::PixelType *>(numbers.data()));
  for (Band & band : bands)
  {
    const auto filter = itk::WarpImageFilter<Image, Image, Field>::New();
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
ComputeFlow(Run & run, FlowInputs inputs)
{
  std::vector<std::vector<float>> held;
  const auto                      take = [&](Raster & raster, double offset) {
    const Channels channels{ raster.grid, raster.bands.size(), held.emplace_back(Interleaved(raster, offset)).data() };
    raster.bands.clear();
    return channels;
  };
  // Without their offset, floats keep the digits of any image. The paper's method needs the same one for both.
  const double offset = FirstMeasured(inputs.fixed.bands.at(0));
  const double movingOffset =
    inputs.options.preset == FlowPreset::Paper ? offset : FirstMeasured(inputs.moving.bands.at(0));
  auto outputs = detail::ComputeFlow(run,
                                     { take(inputs.fixed, offset),
                                       take(inputs.moving, movingOffset),
                                       inputs.initial ? std::optional(take(*inputs.initial, 0)) : std::nullopt,
                                       inputs.options,
                                       inputs.wantsDeviation,
                                       inputs.wantsCovariance });
  held.clear();
  const std::size_t axes = inputs.fixed.grid.dimension;
  return { TakeRaster(outputs[0], axes, inputs.fixed),
           TakeRaster(outputs[1], 1, inputs.fixed),
           TakeRaster(outputs[2], axes * (axes + 1) / 2, inputs.fixed) };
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
