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
  const bool goesByPieces = this->PrepareForPieces();
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const mstree::EstimatorOptions options{ mstree::Reading::Residuals, {}, true };
    const mstree::Box              region = goesByPieces ? this->RequestedBox() : this->WholeBox();
    const auto                     store = [&](const mstree::Box & piece, mstree::GridEstimate residuals) {
      mstree::detail::StorePiece(*this->GetOutput(), region, piece, std::move(residuals.mean), execution);
    };
    mstree::GridLikelihood likelihood = goesByPieces
                                          ? this->SweepByPieces(options, execution, store)
                                          : mstree::Estimator(*this->GetModel(), options)
                                              .Weigh(this->ReaderOf(region), { m_ComputeResiduals }, execution);
    this->GetLogLikelihoodOutput()->Set(likelihood.logLikelihood);
    m_NumberOfMeasuredPixels = likelihood.measuredPixels;
    if (!likelihood.residuals.empty())
    {
      store(region, { std::move(likelihood.residuals), {} });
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
