#ifndef itkMultiscaleOpticalFlowImageFilter_h
#define itkMultiscaleOpticalFlowImageFilter_h

#include "itkMultiscaleMotionImageFilter.h"

namespace itk
{

/** \class MultiscaleOpticalFlowImageFilter
 * \brief The dense motion between two images in 2-D or 3-D, with its uncertainty.
 *
 * The images may lie on different grids and have any scale of intensity, but must show the same contrast, up to a gain
 * and an offset. The superclass describes the inputs, the field and its uncertainty.
 * Time and memory are linear in the pixels. Edges of the motion are kept, so the field may fold; SetSmoothness trades
 * detail for fewer folds. Documentation/OpticalFlow.md has the method, and says how far to trust the uncertainty.
 *
 * It fails if the images do not overlap in physical space after the initial alignment, if more than one such alignment
 * is set, or if a mask is not on its image's grid.
 *
 * \sa MultiscaleRegistrationImageFilter, MultiscaleRegularizationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TFixedImage,
          typename TMovingImage = TFixedImage,
          typename TDisplacementField = MultiscaleDisplacementField<TFixedImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MultiscaleOpticalFlowImageFilter
  : public MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleOpticalFlowImageFilter);

  using Self = MultiscaleOpticalFlowImageFilter;
  using Superclass = MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleOpticalFlowImageFilter, MultiscaleMotionImageFilter);

  static constexpr unsigned ImageDimension = Superclass::ImageDimension;

  /** On any grid. Beyond it, its nearest value counts. */
  itkSetInputMacro(InitialDisplacementField, TDisplacementField);
  itkGetInputMacro(InitialDisplacementField, TDisplacementField);

  /** Starts from the shift between the centres of mass of the measured pixels. Off by default. */
  itkSetMacro(AlignCentersOfMass, bool);
  itkGetConstMacro(AlignCentersOfMass, bool);
  itkBooleanMacro(AlignCentersOfMass);

  itkSetEnumMacro(Preset, mstree::FlowPreset);
  itkGetEnumMacro(Preset, mstree::FlowPreset);

  /** Divides the prior's variances: 1 by default, from 0.001 to 1000. */
  itkSetMacro(Smoothness, double);
  itkGetConstMacro(Smoothness, double);

  /** For the preset Paper only; see mstree::FlowOptions. */
  itkSetEnumMacro(PaperVariant, mstree::PaperVariant);
  itkGetEnumMacro(PaperVariant, mstree::PaperVariant);
  itkSetMacro(NumberOfIterations, unsigned);
  itkGetConstMacro(NumberOfIterations, unsigned);

protected:
  MultiscaleOpticalFlowImageFilter();
  ~MultiscaleOpticalFlowImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateData() override;

private:
  [[nodiscard]] mstree::detail::PointMap
  InitialMap() const;

  mstree::FlowPreset   m_Preset = mstree::FlowPreset::Default;
  double               m_Smoothness = 1;
  mstree::PaperVariant m_PaperVariant = mstree::PaperVariant::Tree;
  unsigned             m_NumberOfIterations = 0;
  bool                 m_AlignCentersOfMass = false;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleOpticalFlowImageFilter.hxx"
#endif

#endif
