#ifndef itkMultiscaleMeasurementImageFilter_hxx
#define itkMultiscaleMeasurementImageFilter_hxx

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleMeasurementImageFilter()
{
  this->AddRequiredInputName("Model");
  this->AddOptionalInputName("MaskImage");
  this->AddOptionalInputName("NoiseVarianceImage");
  this->AddOptionalInputName("GainImage");
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::Data::Data(const Self & filter)
  : m_Values(filter.GetInput(), filter.GetMaskImage())
  , m_Gains(mstree::detail::WholeBuffer(filter.GetGainImage()))
  , m_NoiseVariances(mstree::detail::WholeBuffer(filter.GetNoiseVarianceImage()))
  , m_Gain(filter.GetGain())
  , m_NoiseVariance(filter.GetNoiseVariance().value_or(filter.GetModel()->GetPrior().noiseVariance))
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*filter.GetInput());
  RequireSameGrid(grid, filter.GetModel()->GetGrid(), "model");
  if (m_Gains != nullptr)
  {
    RequireSameGrid(grid, GridOf(*filter.GetGainImage()), "gain image");
  }
  if (m_NoiseVariances != nullptr)
  {
    RequireSameGrid(grid, GridOf(*filter.GetNoiseVarianceImage()), "noise variance image");
  }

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

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os,
                                                                                   Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "NoiseVariance: " << (m_NoiseVariance ? std::to_string(*m_NoiseVariance) : "the prior's")
     << std::endl;
  os << indent << "Gain: " << m_Gain << std::endl;
}

} // namespace itk

#endif
