#ifndef itkMultiscalePriorFitFilter_hxx
#define itkMultiscalePriorFitFilter_hxx

namespace itk
{

template <typename TInputImage, typename TMaskImage>
MultiscalePriorFitFilter<TInputImage, TMaskImage>::MultiscalePriorFitFilter()
{
  this->SetNumberOfRequiredInputs(1);
  this->AddOptionalInputName("MaskImage");
  this->SetPrimaryOutput(MultiscalePrior::New());
}

template <typename TInputImage, typename TMaskImage>
void
MultiscalePriorFitFilter<TInputImage, TMaskImage>::GenerateData()
{
  const mstree::detail::MaskedPixels pixels(this->GetInput(), this->GetMaskImage());
  const mstree::Grid                 grid = mstree::detail::GridOf(*this->GetInput());
  const auto                         read = [&](const mstree::Box & box, mstree::Measurement * out) {
    mstree::ForEachPixel(
      box, [&](const mstree::Index & pixel) { *out++ = { pixels[mstree::LinearIndex(pixel, grid.size)] }; });
  };
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    this->GetOutput()->Set(mstree::FitPrior(grid, read, m_Options, execution));
  });
}

template <typename TInputImage, typename TMaskImage>
void
MultiscalePriorFitFilter<TInputImage, TMaskImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "MeanModel: " << static_cast<int>(m_Options.mean) << std::endl;
  os << indent << "NoiseVariance: " << (m_Options.noiseVariance ? std::to_string(*m_Options.noiseVariance) : "fitted")
     << std::endl;
  os << indent << "MarkovOrder: " << m_Options.markovOrder << std::endl;
  os << indent << "RefineByLikelihood: " << m_Options.refineByLikelihood << std::endl;
}

} // namespace itk

#endif
