#ifndef itkMultiscaleEstimationImageFilter_hxx
#define itkMultiscaleEstimationImageFilter_hxx

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleEstimationImageFilter()
{
  this->SetNumberOfRequiredOutputs(2);
  this->SetNthOutput(1, TOutputImage::New());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_Options.computeVariance, this->GetVarianceOutput());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateData()
{
  using namespace mstree;
  const bool             goesByPieces = this->PrepareForPieces();
  const EstimatorOptions options{ m_KeepMeasuredPixels ? Reading::Image : Reading::Field, m_Options, true };
  mstree::detail::RunInFilter(*this, [&](const Execution & execution) {
    const Box  region = goesByPieces ? this->RequestedBox() : this->WholeBox();
    const auto store = [&](const Box & piece, GridEstimate estimate) {
      mstree::detail::StorePiece(*this->GetOutput(), region, piece, std::move(estimate.mean), execution);
      if (m_Options.computeVariance)
      {
        mstree::detail::StorePiece(*this->GetVarianceOutput(), region, piece, std::move(estimate.variance), execution);
      }
    };
    if (goesByPieces)
    {
      this->SweepByPieces(options, execution, store);
      return;
    }
    const auto storeDraw = [&](unsigned number, std::vector<double> draw) {
      mstree::detail::StorePiece(*this->GetSampleOutput(number), region, region, std::move(draw), {});
    };
    const MeasurementReader reader = this->ReaderOf(region);
    store(region,
          Estimator(*this->GetModel(), options)
            .Whole(reader, { this->GetNumberOfSamples(), m_Seed, storeDraw }, execution));
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os,
                                                                                  Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "KeepMeasuredPixels: " << m_KeepMeasuredPixels << std::endl;
  os << indent << "NumberOfSamples: " << this->GetNumberOfSamples() << std::endl;
  os << indent << "Seed: " << m_Seed << std::endl;
  os << indent << "ComputeVariance: " << m_Options.computeVariance << std::endl;
  os << indent << "OverlapRule: " << (m_Options.overlapRule == mstree::OverlapRule::Paper ? "Paper" : "Calibrated")
     << std::endl;
}

} // namespace itk

#endif
