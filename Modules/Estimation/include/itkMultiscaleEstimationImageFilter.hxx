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
  const mstree::GridModel &       model = this->GetModel()->GetGridModel();
  const typename Superclass::Data data(*this);
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    mstree::GridEstimate estimate = mstree::Estimate(model, std::cref(data), m_Options, execution);

    mstree::detail::Generate(*this->GetOutput(), execution, [&](const mstree::Index & pixel, std::size_t i) {
      const double field = data.Mean(pixel) + estimate.mean[i];
      if (!m_KeepMeasuredPixels)
      {
        return field;
      }
      const auto [value, gain, noiseVariance] = data[i];
      return std::isfinite(value) && std::isfinite(noiseVariance) ? value : gain * field;
    });
    estimate.mean = std::vector<double>();

    if (m_Options.computeVariance)
    {
      mstree::detail::Generate(*this->GetVarianceOutput(), execution, [&](const mstree::Index &, std::size_t i) {
        return m_KeepMeasuredPixels ? data[i].gain * data[i].gain * estimate.variance[i] + data[i].noiseVariance
                                    : estimate.variance[i];
      });
    }
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os,
                                                                                  Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "KeepMeasuredPixels: " << m_KeepMeasuredPixels << std::endl;
  os << indent << "ComputeVariance: " << m_Options.computeVariance << std::endl;
  os << indent << "OverlapRule: " << (m_Options.overlapRule == mstree::OverlapRule::Paper ? "Paper" : "Calibrated")
     << std::endl;
}

} // namespace itk

#endif
