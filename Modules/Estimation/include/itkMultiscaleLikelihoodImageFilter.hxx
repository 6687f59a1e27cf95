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
    const auto store =
      [&](const mstree::Box & region, const mstree::Box & piece, const std::vector<double> & residuals) {
        mstree::detail::GeneratePiece(
          *this->GetOutput(), region, piece, execution, [&](const mstree::Index &, std::size_t first) {
            return [row = &residuals[first]](std::ptrdiff_t x) { return row[x]; };
          });
      };
    const auto receive = [&](const mstree::Box & piece, const auto &, const mstree::GridEstimate & residuals) {
      store(this->RequestedBox(), piece, residuals.mean);
    };
    const mstree::GridLikelihood likelihood =
      goesByPieces ? this->SweepByPieces({}, execution, receive)
                   : this->GetModel()->Likelihood(typename Superclass::Data(*this), { m_ComputeResiduals }, execution);
    this->GetLogLikelihoodOutput()->Set(likelihood.logLikelihood);
    m_NumberOfMeasuredPixels = likelihood.measuredPixels;
    if (!likelihood.residuals.empty())
    {
      store(this->WholeBox(), this->WholeBox(), likelihood.residuals);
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
