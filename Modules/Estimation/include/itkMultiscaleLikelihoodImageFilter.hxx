#ifndef itkMultiscaleLikelihoodImageFilter_hxx
#define itkMultiscaleLikelihoodImageFilter_hxx

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleLikelihoodImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleLikelihoodImageFilter()
{
  this->SetNumberOfRequiredOutputs(2);
  this->SetNthOutput(1, DecoratedDouble::New());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleLikelihoodImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_ComputeResiduals, this->GetOutput());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleLikelihoodImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateData()
{
  const typename Superclass::Data data(*this);
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const auto likelihood = this->GetModel()->Likelihood(std::cref(data), { m_ComputeResiduals }, execution);
    this->GetLogLikelihoodOutput()->Set(likelihood.logLikelihood);
    m_NumberOfMeasuredPixels = likelihood.measuredPixels;
    if (m_ComputeResiduals)
    {
      mstree::detail::Generate(
        *this->GetOutput(), execution, [&](const mstree::Index &, std::size_t i) { return likelihood.residuals[i]; });
    }
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleLikelihoodImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os,
                                                                                  Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "ComputeResiduals: " << m_ComputeResiduals << std::endl;
  os << indent << "LogLikelihood: " << this->GetLogLikelihood() << std::endl;
  os << indent << "NumberOfMeasuredPixels: " << m_NumberOfMeasuredPixels << std::endl;
}

} // namespace itk

#endif
