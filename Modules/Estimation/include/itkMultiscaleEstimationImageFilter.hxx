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
  using namespace mstree::detail;
  const MultiscaleModel &         model = *this->GetModel();
  const typename Superclass::Data data(*this);
  const unsigned                  samples = this->GetNumberOfSamples();
  const bool isLocal = model.GetPrior().hasLocalVariance && (m_Options.computeVariance || samples > 0);
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    const auto stage = [&](unsigned i) { return Stage(execution, i / (samples + 1.0), (i + 1) / (samples + 1.0)); };
    const LocalVariance local =
      isLocal ? LocalVariance(model.GetGrid().size, std::cref(data), execution) : LocalVariance();
    mstree::GridEstimate estimate =
      model.Estimate(std::cref(data), { m_Options.computeVariance || isLocal, m_Options.overlapRule }, stage(0));
    const auto factor = [&](const mstree::Index & pixel, std::size_t i) {
      return isLocal ? local.Factor(pixel, estimate.variance[i] + model.GetPrior().noiseVariance) : 1;
    };

    for (unsigned k = 0; k < samples; ++k)
    {
      // Seeds that differ by 1 must not share their samples.
      const std::uint64_t       seed = m_Seed + 0x9E3779B97F4A7C15U * (k + 1);
      const std::vector<double> error = model.SampleError(std::cref(data), m_Options.overlapRule, seed, stage(k + 1));
      Generate(*this->GetSampleOutput(k), execution, [&](const mstree::Index & pixel, std::size_t i) {
        const double field = data.Mean(pixel) + estimate.mean[i] + std::sqrt(factor(pixel, i)) * error[i];
        return OutputValue(data[i], field, m_KeepMeasuredPixels ? NoiseAt(seed, i) : 0);
      });
    }
    Generate(*this->GetOutput(), execution, [&](const mstree::Index & pixel, std::size_t i) {
      return OutputValue(data[i], data.Mean(pixel) + estimate.mean[i], 0);
    });
    estimate.mean = std::vector<double>();

    if (m_Options.computeVariance)
    {
      Generate(*this->GetVarianceOutput(), execution, [&](const mstree::Index & pixel, std::size_t i) {
        const double variance = factor(pixel, i) * estimate.variance[i];
        return m_KeepMeasuredPixels ? data[i].gain * data[i].gain * variance + data[i].noiseVariance : variance;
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
  os << indent << "NumberOfSamples: " << this->GetNumberOfSamples() << std::endl;
  os << indent << "ComputeVariance: " << m_Options.computeVariance << std::endl;
  os << indent << "OverlapRule: " << (m_Options.overlapRule == mstree::OverlapRule::Paper ? "Paper" : "Calibrated")
     << std::endl;
}

} // namespace itk

#endif
