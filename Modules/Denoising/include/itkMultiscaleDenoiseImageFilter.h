#ifndef itkMultiscaleDenoiseImageFilter_h
#define itkMultiscaleDenoiseImageFilter_h

#include "itkMultiscaleJobImageFilter.h"
#include "mstree/detail/AdaptiveJob.h"

namespace itk
{

/** \class MultiscaleDenoiseImageFilter
 * \brief Estimates the field behind a noisy image, with an error bar: all that `mstree denoise` does.
 *
 * Every pixel is replaced, and the standard deviation is that of the field's error. Both are in the input's units, and
 * the time is linear in the pixels.
 *
 * By default the estimator is mstree::AdaptiveDenoiser, which finds the noise and keeps edges. Padding stays as it is,
 * with a deviation of 0, and gaps get the linear estimate. It streams: the first request reads a bounded sample of the
 * input, and each one its own region and a margin.
 *
 * The linear estimator is the superclass's, which describes its inputs, options and failures. Any of those selects it:
 * a prior, a noise variance, labels, covariates, regions, a state, samples, quantiles, validation, bounds, a search for
 * outliers, or an option of the tree or the fit. It also stands in where the image is too small to learn from. The
 * filter fails if that contradicts SetEstimator or SetNoise. With either of those set, a noise variance is the adaptive
 * estimator's.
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

  itkSetEnumMacro(Estimator, mstree::DenoisingEstimator);
  itkGetEnumMacro(Estimator, mstree::DenoisingEstimator);

  itkSetEnumMacro(Noise, mstree::NoiseKind);
  itkGetEnumMacro(Noise, mstree::NoiseKind);

  /** Says that the input is this one of several bands, which the adaptive estimator then reads in its place. */
  void
  SetJointBands(std::shared_ptr<mstree::JointBands> bands, std::size_t band);

  /** The bytes that the adaptive estimator works in, beside its results. Less is slower, and no result depends on it.
   *  Under SetMaximumMemory it takes the least. */
  itkSetClampMacro(WorkingMemory, double, mstree::JointBands::LeastWorkingBytes, HUGE_VAL);
  itkGetConstMacro(WorkingMemory, double);

  /** Whether the inputs and options select the adaptive estimator. Throws mstree::Error if they conflict. */
  [[nodiscard]] bool
  SelectsAdaptive() const;

  /** Of the last update; nothing if that was linear. */
  [[nodiscard]] const std::optional<mstree::NoiseFound> &
  GetNoiseFound() const
  {
    return m_NoiseFound;
  }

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

  void
  RunJob(mstree::detail::EstimationJob &                 job,
         const mstree::Box &                             region,
         const mstree::detail::EstimationJob::Receiver & receive,
         const mstree::Execution &                       execution) override;

  [[nodiscard]] double
  WorkingBytes(std::size_t pixels) const override;

private:
  [[nodiscard]] bool
  HasState() const
  {
    return m_KeepState || this->GetOldImage() != nullptr;
  }

  mstree::DenoisingEstimator                 m_Estimator = mstree::DenoisingEstimator::Auto;
  mstree::NoiseKind                          m_Noise = mstree::NoiseKind::Auto;
  std::shared_ptr<mstree::JointBands>        m_Bands;
  std::size_t                                m_Band = 0;
  double                                     m_WorkingMemory = 8 * mstree::JointBands::LeastWorkingBytes;
  std::optional<mstree::detail::AdaptiveJob> m_AdaptiveJob;
  std::optional<mstree::NoiseFound>          m_NoiseFound;

  bool                            m_KeepState = false;
  typename RealImageType::Pointer m_StateImage;
  typename RealImageType::Pointer m_StateVarianceImage;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleDenoiseImageFilter.hxx"
#endif

#endif
