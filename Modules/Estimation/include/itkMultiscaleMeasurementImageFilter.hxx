#ifndef itkMultiscaleMeasurementImageFilter_hxx
#define itkMultiscaleMeasurementImageFilter_hxx

#include <utility>

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleMeasurementImageFilter()
{
  this->AddRequiredInputName("Model");
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::Data::Data(const Self & filter)
  : Superclass::Pixels(filter, filter.GetModel()->GetPrior().noiseVariance)
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*filter.GetInput());
  if (filter.GetModel()->GetGeometry() == nullptr)
  {
    itkGenericExceptionMacro("the model is empty: update its realization filter, or set its geometry and model");
  }
  RequireSameGrid(grid, filter.GetModel()->GetGrid(), "model");

  const mstree::Mean & mean = filter.GetModel()->GetPrior().mean;
  m_Size = grid.size;
  m_FirstMean = mean.At(grid.origin);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    m_MeanSteps[axis] = mstree::Mean{ 0, mean.gradient }.At(grid.step[axis]);
  }
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::Data::operator()(
  const mstree::Box &   box,
  mstree::Measurement * out) const
{
  mstree::ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](const mstree::Index & start) {
    // A local copy cannot alias the output, so its members stay in registers.
    const Data            data = *this;
    const std::size_t     first = mstree::LinearIndex(start, data.m_Size);
    mstree::Measurement * row = std::exchange(out, out + box.size[0]);
    for (std::ptrdiff_t x = 0, width = box.size[0]; x < width; ++x)
    {
      const auto [value, gain, noiseVariance] = data[first + x];
      // A bad gain must reach the engine's check, not make the pixel look missing.
      const double mean = std::isfinite(gain) ? gain * data.Mean({ start[0] + x, start[1], start[2] }) : 0;
      row[x] = { value - mean, gain, noiseVariance };
    }
  });
}

} // namespace itk

#endif
