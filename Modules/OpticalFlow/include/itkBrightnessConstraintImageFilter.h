#ifndef itkBrightnessConstraintImageFilter_h
#define itkBrightnessConstraintImageFilter_h

#include "itkMultiscaleFlowBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class BrightnessConstraintImageFilter
 * \brief Turns two images into one linear measurement of the flow at each pixel: difference = gradient · flow + noise.
 *
 * As in Luettgen's thesis, both images are smoothed by a binomial filter of 7 pixels. The output is the central
 * difference of their mean, as a physical vector. The difference is fixed less moving, and NaN where either is missing
 * or all blank. The noise variance is the squared gradient a pixel, and at least 10. That floor assumes 8 bits, so
 * intensities are scaled to a range of 255. The constraint holds for motion of a pixel or two.
 *
 * It fails if the images are on different grids.
 *
 * \sa MultiscaleRegularizationImageFilter, HornSchunckImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT BrightnessConstraintImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleGradientImage<TImage::ImageDimension>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(BrightnessConstraintImageFilter);

  using Self = BrightnessConstraintImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleGradientImage<TImage::ImageDimension>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(BrightnessConstraintImageFilter, MultiscaleWholeImageFilter);

  using RealImageType = Image<double, TImage::ImageDimension>;

  itkSetInputMacro(FixedImage, TImage);
  itkGetInputMacro(FixedImage, TImage);
  itkSetInputMacro(MovingImage, TImage);
  itkGetInputMacro(MovingImage, TImage);

  /** The range that becomes 255. The default, 0, stands for that of the two images. */
  itkSetMacro(IntensityRange, double);
  itkGetConstMacro(IntensityRange, double);

  [[nodiscard]] RealImageType *
  GetDifferenceOutput()
  {
    return this->template OutputAs<RealImageType>(1);
  }

  [[nodiscard]] RealImageType *
  GetNoiseVarianceOutput()
  {
    return this->template OutputAs<RealImageType>(2);
  }

protected:
  BrightnessConstraintImageFilter()
  {
    this->SetPrimaryInputName("FixedImage");
    this->AddRequiredInputName("MovingImage", 1);
    this->SetNumberOfRequiredOutputs(3);
    this->SetNthOutput(1, RealImageType::New());
    this->SetNthOutput(2, RealImageType::New());
  }
  ~BrightnessConstraintImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "IntensityRange: " << m_IntensityRange << std::endl;
  }

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override
  {
    return index == 0 ? Superclass::MakeOutput(index) : DataObject::Pointer(RealImageType::New());
  }

  void
  GenerateData() override;

private:
  double m_IntensityRange = 0;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkBrightnessConstraintImageFilter.hxx"
#endif

#endif
