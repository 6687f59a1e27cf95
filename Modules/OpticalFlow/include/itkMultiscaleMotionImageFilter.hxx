#ifndef itkMultiscaleMotionImageFilter_hxx
#define itkMultiscaleMotionImageFilter_hxx

namespace itk
{

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MultiscaleMotionImageFilter()
{
  this->SetPrimaryInputName("FixedImage");
  this->AddRequiredInputName("MovingImage", 1);
  for (const char * name : { "FixedMaskImage", "MovingMaskImage", "InitialTransform" })
  {
    this->AddOptionalInputName(name);
  }
  this->SetNumberOfRequiredOutputs(3);
  this->SetNthOutput(1, DeviationImageType::New());
  this->SetNthOutput(2, CovarianceImageType::New());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
DataObject::Pointer
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeOutput(
  ProcessObject::DataObjectPointerArraySizeType index)
{
  if (index == 0)
  {
    return Superclass::MakeOutput(index);
  }
  return index == 1 ? DataObject::Pointer(DeviationImageType::New()) : DataObject::Pointer(CovarianceImageType::New());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_ComputeStandardDeviation, this->GetStandardDeviationOutput());
  this->EmptyUnless(m_ComputeCovariance, this->GetCovarianceOutput());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
mstree::detail::PointMap
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::TransformMap() const
{
  const TransformType * transform = this->GetInitialTransform();
  if (transform == nullptr)
  {
    return {};
  }
  return [=](const mstree::Point & point) {
    return mstree::detail::PointOf(transform->TransformPoint(typename TransformType::InputPointType(point.data())));
  };
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
template <typename TMatch>
void
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::Match(const TMatch & match)
{
  using namespace mstree::detail;
  const RowImage    fixed = BrightnessOf(this->GetFixedImage(), this->GetFixedMaskImage(), "fixed mask");
  const RowImage    moving = BrightnessOf(this->GetMovingImage(), this->GetMovingMaskImage(), "moving mask");
  const FlowBuffers out{ AllocateNumbers(this->GetOutput()),
                         AllocateNumbers(this->GetStandardDeviationOutput()),
                         AllocateNumbers(this->GetCovarianceOutput()) };
  RunInFilter(*this, [&](const mstree::Execution & execution) { m_Agreement = match(fixed, moving, out, execution); });
  if (m_Agreement < mstree::FailedAgreement)
  {
    itkWarningMacro("" << FailedMatchWarning);
  }
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>::PrintSelf(std::ostream & os,
                                                                                      Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "ComputeStandardDeviation: " << m_ComputeStandardDeviation << std::endl;
  os << indent << "ComputeCovariance: " << m_ComputeCovariance << std::endl;
}

} // namespace itk

#endif
