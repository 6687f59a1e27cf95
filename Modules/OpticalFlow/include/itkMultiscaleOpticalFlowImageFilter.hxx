#ifndef itkMultiscaleOpticalFlowImageFilter_hxx
#define itkMultiscaleOpticalFlowImageFilter_hxx

#include "itkVectorLinearInterpolateNearestNeighborExtrapolateImageFunction.h"

namespace itk
{

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MultiscaleOpticalFlowImageFilter()
{
  this->SetPrimaryInputName("FixedImage");
  this->AddRequiredInputName("MovingImage", 1);
  for (const char * name : { "FixedMaskImage", "MovingMaskImage", "InitialTransform", "InitialDisplacementField" })
  {
    this->AddOptionalInputName(name);
  }
  this->SetNumberOfRequiredOutputs(3);
  this->SetNthOutput(1, DeviationImageType::New());
  this->SetNthOutput(2, CovarianceImageType::New());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
DataObject::Pointer
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeOutput(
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
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_ComputeStandardDeviation, this->GetStandardDeviationOutput());
  this->EmptyUnless(m_ComputeCovariance, this->GetCovarianceOutput());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
mstree::detail::PointMap
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::InitialMap() const
{
  using PointType = typename TransformType::InputPointType;
  const auto fromItk = [](const PointType & point) {
    mstree::Point result{};
    std::copy(point.begin(), point.end(), result.begin());
    return result;
  };
  const TransformType *      transform = this->GetInitialTransform();
  const TDisplacementField * field = this->GetInitialDisplacementField();
  if (transform != nullptr && field != nullptr)
  {
    itkExceptionMacro("set an initial transform or an initial displacement field, but not both");
  }
  if (transform != nullptr)
  {
    return [=](const mstree::Point & point) { return fromItk(transform->TransformPoint(PointType(point.data()))); };
  }
  if (field == nullptr)
  {
    return {};
  }

  const auto * numbers = mstree::detail::Numbers(field);
  const auto   count = ImageDimension * field->GetBufferedRegion().GetNumberOfPixels();
  if (!std::all_of(numbers, numbers + count, [](double number) { return std::isfinite(number); }))
  {
    itkExceptionMacro("the initial displacement field is not finite everywhere");
  }
  const auto interpolator =
    VectorLinearInterpolateNearestNeighborExtrapolateImageFunction<TDisplacementField, double>::New();
  interpolator->SetInputImage(field);
  return [=](const mstree::Point & point) {
    const PointType start(point.data());
    return fromItk(start + interpolator->Evaluate(start));
  };
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateData()
{
  using namespace mstree::detail;
  const RowImage            fixed = BrightnessOf(this->GetFixedImage(), this->GetFixedMaskImage(), "fixed mask");
  const RowImage            moving = BrightnessOf(this->GetMovingImage(), this->GetMovingMaskImage(), "moving mask");
  const PointMap            initial = this->InitialMap();
  const mstree::FlowOptions options{
    m_Preset, m_Smoothness, m_PaperVariant, m_NumberOfIterations, m_AlignCentersOfMass
  };
  const FlowBuffers out{ AllocateNumbers(this->GetOutput()),
                         AllocateNumbers(this->GetStandardDeviationOutput()),
                         AllocateNumbers(this->GetCovarianceOutput()) };
  RunInFilter(
    *this, [&](const mstree::Execution & execution) { EstimateFlow(fixed, moving, initial, options, out, execution); });
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::PrintSelf(std::ostream & os,
                                                                                           Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Preset: " << m_Preset << std::endl;
  os << indent << "Smoothness: " << m_Smoothness << std::endl;
  os << indent << "PaperVariant: " << m_PaperVariant << std::endl;
  os << indent << "NumberOfIterations: " << m_NumberOfIterations << std::endl;
  os << indent << "AlignCentersOfMass: " << m_AlignCentersOfMass << std::endl;
  os << indent << "ComputeStandardDeviation: " << m_ComputeStandardDeviation << std::endl;
  os << indent << "ComputeCovariance: " << m_ComputeCovariance << std::endl;
}

} // namespace itk

#endif
