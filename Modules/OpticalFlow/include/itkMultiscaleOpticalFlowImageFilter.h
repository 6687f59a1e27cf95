#ifndef itkMultiscaleOpticalFlowImageFilter_h
#define itkMultiscaleOpticalFlowImageFilter_h

#include "itkMultiscaleFlowBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

#include "itkDataObjectDecorator.h"
#include "itkSymmetricSecondRankTensor.h"
#include "itkTransform.h"

namespace itk
{

/** \class MultiscaleOpticalFlowImageFilter
 * \brief The dense motion between two images in 2-D or 3-D, with its uncertainty.
 *
 * The output d is on the fixed image's grid, in physical units, and points from the fixed to the moving image:
 *
 *     fixed(p) = moving(p + d(p)).
 *
 * That is what DisplacementFieldTransform and WarpImageFilter take. It includes the initial transform or field.
 *
 * The images may lie on different grids and have any scale of intensity, but must show the same contrast, up to a gain
 * and an offset. Colour counts by its luma. A pixel is missing where it is NaN or infinite, or where its mask is 0.
 * Time and memory are linear in the pixels. Edges of the motion are kept, so the field may fold; SetSmoothness trades
 * detail for fewer folds. Documentation/OpticalFlow.md has the method, and says how far to trust the uncertainty.
 *
 * It fails if the images do not overlap in physical space after the initial alignment, if more than one such alignment
 * is set, or if a mask is not on its image's grid.
 *
 * \sa MultiscaleRegularizationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TFixedImage,
          typename TMovingImage = TFixedImage,
          typename TDisplacementField = MultiscaleDisplacementField<TFixedImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MultiscaleOpticalFlowImageFilter
  : public MultiscaleWholeImageFilter<TFixedImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleOpticalFlowImageFilter);

  using Self = MultiscaleOpticalFlowImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TFixedImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleOpticalFlowImageFilter, MultiscaleWholeImageFilter);

  static constexpr unsigned ImageDimension = TFixedImage::ImageDimension;
  static_assert(TMovingImage::ImageDimension == ImageDimension &&
                  TDisplacementField::PixelType::Dimension == ImageDimension,
                "The images and the field's vectors need one dimension.");

  using DisplacementFieldType = TDisplacementField;
  using MaskImageType = MultiscaleMaskImage<TFixedImage>;
  using TransformType = Transform<double, ImageDimension, ImageDimension>;
  using DeviationImageType = Image<float, ImageDimension>;
  using CovarianceImageType = Image<SymmetricSecondRankTensor<float, ImageDimension>, ImageDimension>;

  itkSetInputMacro(FixedImage, TFixedImage);
  itkGetInputMacro(FixedImage, TFixedImage);
  itkSetInputMacro(MovingImage, TMovingImage);
  itkGetInputMacro(MovingImage, TMovingImage);

  itkSetInputMacro(FixedMaskImage, MaskImageType);
  itkGetInputMacro(FixedMaskImage, MaskImageType);
  itkSetInputMacro(MovingMaskImage, MaskImageType);
  itkGetInputMacro(MovingMaskImage, MaskImageType);

  /** From fixed to moving points, as ITK's registrations give it. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, TransformType);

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

  /** On by default. An output that is not computed is empty. */
  itkSetMacro(ComputeStandardDeviation, bool);
  itkGetConstMacro(ComputeStandardDeviation, bool);
  itkBooleanMacro(ComputeStandardDeviation);

  /** Off by default, for its memory. */
  itkSetMacro(ComputeCovariance, bool);
  itkGetConstMacro(ComputeCovariance, bool);
  itkBooleanMacro(ComputeCovariance);

  /** The root of the trace of the error covariance, in physical units. */
  [[nodiscard]] DeviationImageType *
  GetStandardDeviationOutput()
  {
    return this->template OutputAs<DeviationImageType>(1);
  }

  [[nodiscard]] CovarianceImageType *
  GetCovarianceOutput()
  {
    return this->template OutputAs<CovarianceImageType>(2);
  }

protected:
  MultiscaleOpticalFlowImageFilter();
  ~MultiscaleOpticalFlowImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;

  void
  GenerateOutputInformation() override;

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
  bool                 m_ComputeStandardDeviation = true;
  bool                 m_ComputeCovariance = false;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleOpticalFlowImageFilter.hxx"
#endif

#endif
