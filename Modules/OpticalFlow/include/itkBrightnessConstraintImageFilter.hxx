#ifndef itkBrightnessConstraintImageFilter_hxx
#define itkBrightnessConstraintImageFilter_hxx

namespace itk
{

template <typename TImage>
void
BrightnessConstraintImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const RowImage fixed = BrightnessOf(this->GetFixedImage(), nullptr, "");
  const RowImage moving = BrightnessOf(this->GetMovingImage(), nullptr, "");
  RequireSameGrid(fixed.grid, moving.grid, "moving image");
  const FlowConstraints<double> out{ AllocateNumbers(this->GetOutput()),
                                     AllocateNumbers(this->GetDifferenceOutput()),
                                     AllocateNumbers(this->GetNoiseVarianceOutput()) };
  const auto                    range = m_IntensityRange != 0 ? std::optional(m_IntensityRange) : std::nullopt;
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    BrightnessConstraints(fixed.grid, fixed.read, moving.read, range, out, execution);
  });
}

} // namespace itk

#endif
