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
mstree::detail::JobInputs
MultiscaleDenoiseImageFilter<TInputImage, TOutputImage, TMaskImage>::MakeInputs(const mstree::Execution & execution)
{
  using namespace mstree::detail;
  JobInputs inputs = Superclass::MakeInputs(execution);
  m_StateImage = m_StateVarianceImage = nullptr;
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
  os << indent << "KeepState: " << m_KeepState << std::endl;
}

} // namespace itk

#endif
