#ifndef itkPolarimetricWhiteningImageFilter_h
#define itkPolarimetricWhiteningImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/detail/Whitening.h"

namespace itk
{

/** \class PolarimetricWhiteningImageFilter
 * \brief Combines three complex polarizations into the intensity with the least speckle (Luettgen and Willsky, 4.5).
 *
 * The output is Yᴴ Σ⁻¹ Y, where Y = (HH, HV, VV) and Σ is Y's sample covariance. It has no unit, and its mean over the
 * pixels that gave Σ is 3. Gaussian clutter's speckle contrast falls from 1 to 1 / √3. A pixel is NaN where a channel
 * is missing, or all are 0.
 *
 * It fails if the grids differ, a channel has no phase, or Σ is singular.
 *
 * \sa CovarianceWhiteningImageFilter, MultiscaleTextureClassificationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT PolarimetricWhiteningImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(PolarimetricWhiteningImageFilter);

  using Self = PolarimetricWhiteningImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(PolarimetricWhiteningImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(HH, TImage);
  itkGetInputMacro(HH, TImage);
  itkSetInputMacro(HV, TImage);
  itkGetInputMacro(HV, TImage);
  itkSetInputMacro(VV, TImage);
  itkGetInputMacro(VV, TImage);

  using MaskImageType = MultiscaleMaskImage<TImage>;

  /** If set, Σ comes only from where this is not 0. That keeps bright objects out of it. */
  itkSetInputMacro(ClutterMask, MaskImageType);
  itkGetInputMacro(ClutterMask, MaskImageType);

protected:
  PolarimetricWhiteningImageFilter()
  {
    this->SetPrimaryInputName("HH");
    this->AddRequiredInputName("HV", 1);
    this->AddRequiredInputName("VV", 2);
    this->AddOptionalInputName("ClutterMask");
  }
  ~PolarimetricWhiteningImageFilter() override = default;

  void
  GenerateData() override;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkPolarimetricWhiteningImageFilter.hxx"
#endif

#endif
