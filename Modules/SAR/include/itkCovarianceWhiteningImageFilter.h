#ifndef itkCovarianceWhiteningImageFilter_h
#define itkCovarianceWhiteningImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/detail/Whitening.h"

#include "itkVectorImage.h"

namespace itk
{

/** \class CovarianceWhiteningImageFilter
 * \brief The polarimetric whitening filter for an image of covariance or coherency matrices.
 *
 * A pixel has the 9 components C11, Re C12, Im C12, Re C13, Im C13, C22, Re C23, Im C23 and C33, or for two
 * polarizations the 4 without a 3. The output is tr(Σ⁻¹ C), where Σ is the mean of C, and is the same in any basis. Its
 * mean is the number of polarizations. A pixel is NaN where a component is, or all are 0.
 *
 * It fails for another number of components, or if Σ is not positive definite.
 *
 * \sa PolarimetricWhiteningImageFilter
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT CovarianceWhiteningImageFilter
  : public MultiscaleWholeImageFilter<VectorImage<float, 2>, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(CovarianceWhiteningImageFilter);

  using Self = CovarianceWhiteningImageFilter;
  using Superclass = MultiscaleWholeImageFilter<VectorImage<float, 2>, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(CovarianceWhiteningImageFilter, MultiscaleWholeImageFilter);

  using MaskImageType = MultiscaleMaskImage<MultiscaleSarImage>;

  /** If set, Σ comes only from where this is not 0. */
  itkSetInputMacro(ClutterMask, MaskImageType);
  itkGetInputMacro(ClutterMask, MaskImageType);

protected:
  CovarianceWhiteningImageFilter() { this->AddOptionalInputName("ClutterMask"); }
  ~CovarianceWhiteningImageFilter() override = default;

  void
  GenerateData() override;
};

} // namespace itk

#endif
