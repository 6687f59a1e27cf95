#ifndef itkMultiscaleMeasurementImageFilter_hxx
#define itkMultiscaleMeasurementImageFilter_hxx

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
  // A local copy cannot alias the output, so its members stay in registers.
  const Data data = *this;
  mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
    mstree::Measurement measurement = data[mstree::LinearIndex(pixel, data.m_Size)];
    // A bad gain must reach the engine's check, not make the pixel look missing.
    measurement.value -= std::isfinite(measurement.gain) ? measurement.gain * data.Mean(pixel) : 0;
    *out++ = measurement;
  });
}

} // namespace itk

#endif
