#ifndef itkTwoParameterCfarImageFilter_h
#define itkTwoParameterCfarImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class TwoParameterCfarImageFilter
 * \brief (pixel - mean) / deviation, of a rectangular ring around each pixel (Irving's thesis, C.3).
 *
 * The input is real: usually decibels, such as level 0 of MultiscaleSarPyramidImageFilter. A guard area keeps a target
 * out of its own ring. The ring leaves out what is NaN, infinite or beyond the image; with fewer than 8 pixels left, or
 * none to test, the output is NaN. The cost does not depend on the stencil's size.
 *
 * It fails if the image is smaller than the stencil.
 *
 * \sa MultiscaleSarPrescreenFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT TwoParameterCfarImageFilter : public MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(TwoParameterCfarImageFilter);

  using Self = TwoParameterCfarImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(TwoParameterCfarImageFilter, MultiscaleWholeImageFilter);

  /** How far the guard area reaches from the pixel, as a physical length. The default is 32. */
  itkSetMacro(Guard, double);
  itkGetConstMacro(Guard, double);

  /** The ring's width, as a physical length; it gets at least 2 pixels. The default is 8. */
  itkSetMacro(Ring, double);
  itkGetConstMacro(Ring, double);

protected:
  TwoParameterCfarImageFilter() = default;
  ~TwoParameterCfarImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Guard: " << m_Guard << std::endl;
    os << indent << "Ring: " << m_Ring << std::endl;
  }

  void
  GenerateData() override;

private:
  double m_Guard = 32;
  double m_Ring = 8;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkTwoParameterCfarImageFilter.hxx"
#endif

#endif
