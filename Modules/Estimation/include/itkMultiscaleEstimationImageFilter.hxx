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
  const bool goesByPieces = this->PrepareForPieces();
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    if (!goesByPieces)
    {
      EstimateWhole(execution);
      return;
    }
    const mstree::Prior & prior = this->GetModel()->GetPrior();
    this->SweepByPieces(
      { m_Options.overlapRule, m_Options.computeVariance, prior.hasLocalVariance, prior.noiseVariance },
      execution,
      [&](const mstree::Box & piece, const Data & data, mstree::GridEstimate estimate) {
        Store(this->RequestedBox(), piece, data, std::move(estimate), execution);
      });
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::EstimateWhole(
  const mstree::Execution & execution)
{
  using namespace mstree::detail;
  const MultiscaleModel & model = *this->GetModel();
  const Data              data(*this);
  const mstree::Box       whole = this->WholeBox();
  const unsigned          samples = this->GetNumberOfSamples();
  const double            noiseVariance = model.GetPrior().noiseVariance;
  const bool              isLocal = model.GetPrior().hasLocalVariance && (m_Options.computeVariance || samples > 0);
  const LocalVariance     local = isLocal ? LocalVariance(whole.size, std::cref(data), execution) : LocalVariance();
  mstree::GridEstimate    estimate = model.Estimate(
    std::cref(data), { m_Options.computeVariance || isLocal, m_Options.overlapRule }, Step(execution, 0, samples + 1));

  for (unsigned k = 0; k < samples; ++k)
  {
    // Seeds that differ by 1 must not share their samples.
    const std::uint64_t       seed = m_Seed + 0x9E3779B97F4A7C15U * (k + 1);
    const std::vector<double> error =
      model.SampleError(std::cref(data), m_Options.overlapRule, seed, Step(execution, k + 1, samples + 1));
    Generate(*this->GetSampleOutput(k), execution, [&](const mstree::Index & pixel, std::size_t i) {
      const double factor = isLocal ? local.Factor(pixel, estimate.variance[i] + noiseVariance) : 1;
      const double field = data.Mean(pixel) + estimate.mean[i] + std::sqrt(factor) * error[i];
      return OutputValue(data[i], field, m_KeepMeasuredPixels ? NoiseAt(seed, i) : 0);
    });
  }
  local.Scale(whole, estimate.variance, noiseVariance, execution);
  Store(whole, whole, data, std::move(estimate), execution);
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleEstimationImageFilter<TInputImage, TOutputImage, TMaskImage>::Store(const mstree::Box &       region,
                                                                              const mstree::Box &       piece,
                                                                              const Data &              data,
                                                                              mstree::GridEstimate      estimate,
                                                                              const mstree::Execution & execution)
{
  using mstree::detail::GeneratePiece;
  GeneratePiece(*this->GetOutput(), region, piece, execution, [&](const mstree::Index & start, std::size_t first) {
    return [&, start, row = data.From(start), mean = &estimate.mean[first]](std::ptrdiff_t x) {
      return OutputValue(row[x], data.Mean({ start[0] + x, start[1], start[2] }) + mean[x], 0);
    };
  });
  estimate.mean = std::vector<double>();

  if (m_Options.computeVariance)
  {
    GeneratePiece(
      *this->GetVarianceOutput(), region, piece, execution, [&](const mstree::Index & start, std::size_t first) {
        return [this, row = data.From(start), variance = &estimate.variance[first]](std::ptrdiff_t x) {
          return m_KeepMeasuredPixels ? row[x].gain * row[x].gain * variance[x] + row[x].noiseVariance : variance[x];
        };
      });
  }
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
