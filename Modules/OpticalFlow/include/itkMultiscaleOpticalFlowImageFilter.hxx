#ifndef itkMultiscaleOpticalFlowImageFilter_hxx
#define itkMultiscaleOpticalFlowImageFilter_hxx

#include "itkVectorLinearInterpolateNearestNeighborExtrapolateImageFunction.h"

namespace itk
{

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MultiscaleOpticalFlowImageFilter()
{
  this->AddOptionalInputName("InitialDisplacementField");
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
mstree::detail::PointMap
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::InitialMap() const
{
  const TDisplacementField * field = this->GetInitialDisplacementField();
  if (field == nullptr)
  {
    return this->TransformMap();
  }
  if (this->GetInitialTransform() != nullptr)
  {
    itkExceptionMacro("set an initial transform or an initial displacement field, but not both");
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
    const Point<double, ImageDimension> start(point.data());
    return mstree::detail::PointOf(start + interpolator->Evaluate(start));
  };
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleOpticalFlowImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateData()
{
  const mstree::detail::PointMap initial = this->InitialMap();
  const mstree::FlowOptions      options{
    m_Preset, m_Smoothness, m_PaperVariant, m_NumberOfIterations, m_AlignCentersOfMass
  };
  this->Match([&](const auto & fixed, const auto & moving, const auto & out, const mstree::Execution & execution) {
    return mstree::detail::EstimateFlow(fixed, moving, initial, options, out, execution);
  });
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
}

} // namespace itk

#endif
