#ifndef itkMultiscaleDenoiseImageFilter_hxx
#define itkMultiscaleDenoiseImageFilter_hxx

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleDenoiseImageFilter()
  : Superclass(mstree::Reading::Field)
{
  this->AddOptionalInputName("OldImage");
  this->AddOptionalInputName("OldVarianceImage");
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::SetJointBands(
  std::shared_ptr<mstree::JointBands> bands,
  std::size_t                         band)
{
  m_Band = bands ? band : 0;
  m_Bands = std::move(bands);
  this->Modified();
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
bool
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::SelectsAdaptive() const
{
  std::string linearInput = HasState() ? "a state" : "";
  for (const auto & [input, name] : { std::pair("Prior0", "a prior"),
                                      { "Covariate0", "covariates" },
                                      { "LabelImage", "labels" },
                                      { "RegionImage", "regions" },
                                      { "NoiseVarianceImage", "a noise variance image" } })
  {
    if (this->ProcessObject::GetInput(input) != nullptr)
    {
      linearInput = name;
    }
  }
  return mstree::detail::DenoisingChoice{ m_Estimator, m_Noise }.IsAdaptive(this->OptionsInUse(), linearInput);
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
double
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::WorkingBytes(std::size_t pixels) const
{
  using mstree::JointBands;
  const double perPixel = mstree::detail::AdaptiveJob::BytesPerPixel(m_Bands ? JointBands::GroupSize : 1);
  return SelectsAdaptive() ? JointBands::LeastWorkingBytes + perPixel * static_cast<double>(pixels) : 0;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::RunJob(
  mstree::detail::EstimationJob &                 job,
  const mstree::Box &                             region,
  const mstree::detail::EstimationJob::Receiver & receive,
  const mstree::Execution &                       execution)
{
  m_NoiseFound.reset();
  if (m_AdaptiveJob)
  {
    m_NoiseFound = m_AdaptiveJob->Run(job, region, receive, execution);
  }
  else
  {
    job.Run(region, receive, execution);
  }
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::detail::JobInputs
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::MakeInputs(const mstree::Execution & execution)
{
  using namespace mstree::detail;
  JobInputs inputs = Superclass::MakeInputs(execution);
  m_StateImage = m_StateVarianceImage = nullptr;
  m_AdaptiveJob.reset();
  if (SelectsAdaptive())
  {
    const double bytes = this->GetMaximumMemory() > 0 ? mstree::JointBands::LeastWorkingBytes : m_WorkingMemory;
    m_AdaptiveJob.emplace(
      inputs, this->OptionsInUse(), DenoisingChoice{ m_Estimator, m_Noise }, m_Bands, m_Band, bytes);
  }
  if (!HasState())
  {
    return inputs;
  }
  if (!inputs.labels.empty() || (this->GetOldImage() != nullptr && inputs.priors.empty()))
  {
    itkExceptionMacro("a state goes without labels, and an old one needs a prior");
  }
  const mstree::JobOptions options = this->OptionsInUse();
  if (inputs.priors.empty())
  {
    inputs.priors.push_back(FitByPieces(inputs.grid, inputs.open, 0, options.Fit(), Stage(execution, 0, 0)));
  }

  const mstree::Grid grid = GridOf(*this->GetInput());
  const mstree::Box  whole{ {}, grid.size };
  const auto         state = std::make_shared<std::vector<mstree::Measurement>>(mstree::PixelCount(grid.size));
  inputs.open(whole)(whole, state->data());
  std::vector<double> values(state->size(), NAN);
  std::vector<double> variances = values;
  if (this->GetOldImage() != nullptr)
  {
    values = ValuesOn(grid, this->GetOldImage(), "old image");
    variances = ValuesOn(grid, this->GetOldVarianceImage(), "old variance image");
  }
  const double noiseVariance = options.Adopt(inputs.priors[0]).noiseVariance;
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    mstree::Measurement & own = (*state)[i];
    own = mstree::Merge({ values[i], 1, variances[i] },
                        { own.value, 1, inputs.hasOwnNoise ? own.noiseVariance : noiseVariance });
    values[i] = own.value;
    variances[i] = own.noiseVariance = IsMissing(own) ? HUGE_VAL : own.noiseVariance;
  }
  for (const auto & [image, pixels] : { std::pair(&m_StateImage, &values), { &m_StateVarianceImage, &variances } })
  {
    *image = RealImageType::New();
    (*image)->CopyInformation(this->GetInput());
    StorePiece(**image, whole, whole, std::move(*pixels), {});
  }

  inputs.hasOwnNoise = true;
  inputs.open = [state, whole](const mstree::Box &) {
    return [state, whole](const mstree::Box & box, mstree::Measurement * out) {
      mstree::ForEachPixel(box, [&](const mstree::Index & pixel) { *out++ = (*state)[PlaceIn(whole, pixel)]; });
    };
  };
  return inputs;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Estimator: " << m_Estimator << std::endl;
  os << indent << "Noise: " << m_Noise << std::endl;
  os << indent << "JointBands: " << (m_Bands ? "band " + std::to_string(m_Band) : "none") << std::endl;
  os << indent << "WorkingMemory: " << m_WorkingMemory << std::endl;
  os << indent << "KeepState: " << m_KeepState << std::endl;
}

} // namespace itk

#endif
