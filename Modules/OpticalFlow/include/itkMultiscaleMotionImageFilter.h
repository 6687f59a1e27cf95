#ifndef itkMultiscaleMotionImageFilter_h
#define itkMultiscaleMotionImageFilter_h

#include "itkMultiscaleFlowBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

#include "itkDataObjectDecorator.h"
#include "itkSymmetricSecondRankTensor.h"
#include "itkTransform.h"

namespace itk
{

/** \class MultiscaleMotionImageFilter
 * \brief What optical flow and registration share: two images in, and a displacement field with its uncertainty out.
 *
 * The output d is on the fixed image's grid, in physical units, and points from the fixed to the moving image:
 *
 *     fixed(p) = moving(p + d(p)).
 *
 * That is what DisplacementFieldTransform and WarpImageFilter take. It includes any initial alignment. The images may
 * lie on different grids. Colour counts by its luma. A pixel is missing where it is NaN or infinite, or where its mask
 * is 0. If the images do not agree after warping, the filter warns and states large deviations.
 *
 * \sa MultiscaleOpticalFlowImageFilter, MultiscaleRegistrationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
class ITK_TEMPLATE_EXPORT MultiscaleMotionImageFilter
  : public MultiscaleWholeImageFilter<TFixedImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleMotionImageFilter);

  using Self = MultiscaleMotionImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TFixedImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;


  itkMultiscaleTypeMacro(MultiscaleMotionImageFilter, MultiscaleWholeImageFilter);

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

  /** After an update. Below mstree::FailedAgreement the match has failed. NaN if it was not judged. */
  itkGetConstMacro(Agreement, double);

protected:
  MultiscaleMotionImageFilter();
  ~MultiscaleMotionImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;

  void
  GenerateOutputInformation() override;

  /** Empty without an initial transform. */
  [[nodiscard]] mstree::detail::PointMap
  TransformMap() const;

  /** Allocates the outputs, and calls match(fixed, moving, buffers, execution), which returns the agreement. */
  template <typename TMatch>
  void
  Match(const TMatch & match);

private:
  bool   m_ComputeStandardDeviation = true;
  bool   m_ComputeCovariance = false;
  double m_Agreement = NAN;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleMotionImageFilter.hxx"
#endif

#endif
