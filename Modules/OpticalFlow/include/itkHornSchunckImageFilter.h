#ifndef itkHornSchunckImageFilter_h
#define itkHornSchunckImageFilter_h

#include "itkMultiscaleFlowBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class HornSchunckImageFilter
 * \brief Horn and Schunck's flow by successive over-relaxation: the baseline of Luettgen's thesis.
 *
 * It takes steps towards the minimum of (difference - gradient · flow)² / NoiseVariance + |∇ flow|², from 0 or from an
 * initial field. Connect BrightnessConstraintImageFilter's output to SetInput, and its difference. A pixel is missing
 * where they are not finite. The steps needed grow with the image's size, unless the start is the tree's flow.
 *
 * It fails if the inputs are on different grids, or the noise variance is not above 0.
 *
 * \sa MultiscaleRegularizationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT HornSchunckImageFilter
  : public MultiscaleWholeImageFilter<MultiscaleGradientImage<TImage::ImageDimension>,
                                      MultiscaleDisplacementField<TImage::ImageDimension>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(HornSchunckImageFilter);

  using RealImageType = Image<double, TImage::ImageDimension>;
  using DisplacementFieldType = MultiscaleDisplacementField<TImage::ImageDimension>;

  using Self = HornSchunckImageFilter;
  using Superclass = MultiscaleWholeImageFilter<MultiscaleGradientImage<TImage::ImageDimension>, DisplacementFieldType>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(HornSchunckImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(DifferenceImage, RealImageType);
  itkGetInputMacro(DifferenceImage, RealImageType);
  itkSetInputMacro(InitialDisplacementField, DisplacementFieldType);
  itkGetInputMacro(InitialDisplacementField, DisplacementFieldType);

  /** The thesis's R; larger is smoother. */
  itkSetMacro(NoiseVariance, double);
  itkGetConstMacro(NoiseVariance, double);

  itkSetMacro(NumberOfIterations, unsigned);
  itkGetConstMacro(NumberOfIterations, unsigned);

protected:
  HornSchunckImageFilter()
  {
    this->AddRequiredInputName("DifferenceImage");
    this->AddOptionalInputName("InitialDisplacementField");
  }
  ~HornSchunckImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "NoiseVariance: " << m_NoiseVariance << std::endl;
    os << indent << "NumberOfIterations: " << m_NumberOfIterations << std::endl;
  }

  void
  GenerateData() override;

private:
  double   m_NoiseVariance = 2500;
  unsigned m_NumberOfIterations = 100;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkHornSchunckImageFilter.hxx"
#endif

#endif
