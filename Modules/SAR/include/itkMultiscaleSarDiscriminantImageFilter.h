#ifndef itkMultiscaleSarDiscriminantImageFilter_h
#define itkMultiscaleSarDiscriminantImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class MultiscaleSarDiscriminantImageFilter
 * \brief The multiresolution discriminant of the window around each pixel of a complex image (Irving's thesis, 4.3.1).
 *
 * It is the log-likelihood ratio of the man-made autoregression and the best of the clutter's: positive where the
 * window looks man-made. No gain on the image changes it. Windows move in steps of a pixel of the coarsest scale, 4 by
 * default, and stay inside the image. An image of just the window's size, such as the centre of a chip, gets its one
 * discriminant at every pixel. Within a scene the value differs a little, because the pyramid then sees the window's
 * surroundings.
 *
 * It fails if the image has no phase, or is smaller than the window.
 *
 * \sa MultiscaleSarScoreFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarDiscriminantImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarDiscriminantImageFilter);

  using Self = MultiscaleSarDiscriminantImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarDiscriminantImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(Model, MultiscaleSarModel);
  itkGetInputMacro(Model, MultiscaleSarModel);

protected:
  MultiscaleSarDiscriminantImageFilter() { this->AddRequiredInputName("Model"); }
  ~MultiscaleSarDiscriminantImageFilter() override = default;

  void
  GenerateData() override;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarDiscriminantImageFilter.hxx"
#endif

#endif
