#ifndef itkMultiscaleGapFillImageFilter_h
#define itkMultiscaleGapFillImageFilter_h

#include "itkMultiscaleJobImageFilter.h"

namespace itk
{

/** \class MultiscaleGapFillImageFilter
 * \brief Fills the gaps of an image and gives every pixel an error bar: all that `mstree fill` does.
 *
 * Measured pixels stay as they are. The standard deviation is that of a new measurement: the field's error and the
 * noise. The superclass describes the inputs, the options, the cost and the failures.
 *
 * \sa MultiscaleDenoiseImageFilter, MultiscaleEstimationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleGapFillImageFilter
  : public MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleGapFillImageFilter);

  using Self = MultiscaleGapFillImageFilter;
  using Superclass = MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleGapFillImageFilter, MultiscaleJobImageFilter);

protected:
  MultiscaleGapFillImageFilter()
    : Superclass(mstree::Reading::Image)
  {}
  ~MultiscaleGapFillImageFilter() override = default;
};

} // namespace itk

#endif
