#ifndef itkMultiscaleDenoiseImageFilter_h
#define itkMultiscaleDenoiseImageFilter_h

#include "itkMultiscaleJobImageFilter.h"

namespace itk
{

/** \class MultiscaleDenoiseImageFilter
 * \brief Estimates the field behind a noisy image, with an error bar: all that `mstree denoise` does.
 *
 * Every pixel is replaced, and the standard deviation is that of the field's error. The superclass describes the
 * inputs, the options, the cost and the failures.
 *
 * A state is all that the images so far say of the field: their values merged by precision, and the noise variances of
 * those. With one, the filter takes in a new image without the old ones, and cannot stream.
 *
 * \sa MultiscaleGapFillImageFilter, MultiscaleMergeImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleDenoiseImageFilter
  : public MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleDenoiseImageFilter);

  using Self = MultiscaleDenoiseImageFilter;
  using Superclass = MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleDenoiseImageFilter, MultiscaleJobImageFilter);

  using typename Superclass::RealImageType;

  /** The state of an earlier run, which needs a prior. */
  itkSetInputMacro(OldImage, RealImageType);
  itkGetInputMacro(OldImage, RealImageType);
  itkSetInputMacro(OldVarianceImage, RealImageType);
  itkGetInputMacro(OldVarianceImage, RealImageType);

  /** Whether to make a state although there is no old one. */
  itkSetMacro(KeepState, bool);
  itkGetConstMacro(KeepState, bool);
  itkBooleanMacro(KeepState);

  /** Of the last update, or null. A variance is infinite where nothing is measured. */
  itkGetModifiableObjectMacro(StateImage, RealImageType);
  itkGetModifiableObjectMacro(StateVarianceImage, RealImageType);

protected:
  MultiscaleDenoiseImageFilter();
  ~MultiscaleDenoiseImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  [[nodiscard]] bool
  CanStream() const override
  {
    return Superclass::CanStream() && !HasState();
  }

  [[nodiscard]] mstree::detail::JobInputs
  MakeInputs(const mstree::Execution & execution) override;

private:
  [[nodiscard]] bool
  HasState() const
  {
    return m_KeepState || this->GetOldImage() != nullptr;
  }

  bool                            m_KeepState = false;
  typename RealImageType::Pointer m_StateImage;
  typename RealImageType::Pointer m_StateVarianceImage;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleDenoiseImageFilter.hxx"
#endif

#endif
