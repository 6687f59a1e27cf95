#ifndef itkMultiscaleJobImageFilter_h
#define itkMultiscaleJobImageFilter_h

#include "itkMultiscalePrior.h"
#include "itkMultiscaleStreamingImageFilter.h"
#include "mstree/detail/EstimationJob.h"
#include "mstree/detail/MemoryPlan.h"

namespace itk
{

/** \class MultiscaleJobImageFilter
 * \brief What the filters that do a whole job share: from an image with gaps to an estimate and its standard deviation.
 *
 * \code
 * image, mask --> for each label:  trend of the covariates --> fit, unless a prior is given --> realization --> sweeps
 * \endcode
 *
 * Only the input is needed. The outputs are in its units, and have its metadata. The time is linear in the pixels.
 * A pixel is missing where it is NaN or infinite, or where the mask is 0. SetNoiseVariance fixes the noise in the fit,
 * or overrides the prior's; a noise variance image does so in the estimate alone.
 *
 * The filter streams, unless it has labels, covariates, regions, samples, validation or a search for outliers, or
 * refines its fit. The first request for a part reads the input twice, piece by piece; later ones read their own region
 * and a margin.
 *
 * It fails if too few pixels are measured to fit a prior, if another image is on another grid, or if a prior does not
 * suit the image. It warns if the fit's self-check doubts the error bars.
 *
 * \sa MultiscaleGapFillImageFilter, MultiscaleDenoiseImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage, typename TOutputImage, typename TMaskImage>
class ITK_TEMPLATE_EXPORT MultiscaleJobImageFilter
  : public MultiscaleStreamingImageFilter<TInputImage, TOutputImage, MultiscaleRealImage<TInputImage>, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleJobImageFilter);

  using RealImageType = MultiscaleRealImage<TInputImage>;
  using NumberImageType = Image<unsigned, TInputImage::ImageDimension>;

  using Self = MultiscaleJobImageFilter;
  using Superclass = MultiscaleStreamingImageFilter<TInputImage, TOutputImage, RealImageType, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleJobImageFilter, MultiscaleStreamingImageFilter);

  /** Sets everything; the setters below change one option each. */
  void
  SetOptions(const mstree::JobOptions & options);
  itkGetConstReferenceMacro(Options, mstree::JobOptions);

  itkMultiscaleOptionMacro(Preset, mstree::Preset, m_Options.tree.preset);
  itkMultiscaleOptionMacro(Order, std::optional<unsigned>, m_Options.tree.order);
  itkMultiscaleOptionMacro(Overlap, std::optional<mstree::Point>, m_Options.tree.overlap);
  itkMultiscaleOptionMacro(Validate, bool, m_Options.validate);
  itkMultiscaleOptionMacro(Seed, std::uint64_t, m_Options.seed);

  itkMultiscaleOptionMacro(HolesOnly, bool, m_Options.fit.gaps.holesOnly);
  itkMultiscaleOptionMacro(MaximumDistance, double, m_Options.fit.gaps.maximumDistance);
  itkMultiscaleOptionMacro(DropOutliers, bool, m_Options.dropsOutliers);

  /** Where it is 0, pixels are neither used nor estimated: they stay as they are, with the deviation NaN. */
  itkSetInputMacro(DomainImage, TMaskImage);
  itkGetInputMacro(DomainImage, TMaskImage);

  /** On by default. When off, that output is empty. */
  itkMultiscaleOptionMacro(ComputeStandardDeviation, bool, m_Options.computeDeviation);

  void
  SetNumberOfSamples(unsigned count);

  /** In place of the fit: one prior, or one for each label. */
  void
  SetPrior(const MultiscalePrior * prior, unsigned label = 0);
  void
  SetPrior(const mstree::Prior & prior, unsigned label = 0)
  {
    this->SetPrior(MultiscalePrior::Of(prior).GetPointer(), label);
  }

  /** Each label, from 0, is an independent field. Pixels labelled mstree::NoLabel are left as they are. */
  itkSetInputMacro(LabelImage, NumberImageType);
  itkGetInputMacro(LabelImage, NumberImageType);

  /** An image that the mean follows, such as height. */
  void
  AddCovariate(const RealImageType * image);

  /** Numbered regions, whose means the report gets, with their error variances; 0 is left out. */
  itkSetInputMacro(RegionImage, NumberImageType);
  itkGetInputMacro(RegionImage, NumberImageType);

  /** In bytes, for the filter's work and the requested outputs. It chooses pieces and threads that fit, or fails with
   *  the least that would do. The default, 0, is no limit. */
  itkSetMacro(MaximumMemory, double);
  itkGetConstMacro(MaximumMemory, double);

  /** Or the pieces themselves. The default, 0, takes the size of the requested region. */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

  /** Takes the image for one of fewer axes; the others must be one pixel long. One type then serves for all images. */
  itkSetClampMacro(NumberOfAxes, unsigned, 1, TInputImage::ImageDimension);
  itkGetConstMacro(NumberOfAxes, unsigned);

  /** It hears the times of the stages, and must outlive the updates. */
  void
  SetMonitor(mstree::Monitor * monitor)
  {
    m_Monitor = monitor;
  }

  [[nodiscard]] RealImageType *
  GetStandardDeviationOutput()
  {
    return this->template OutputAs<RealImageType>(1);
  }

  [[nodiscard]] TOutputImage *
  GetSampleOutput(unsigned number)
  {
    return this->GetOutput(2 + number);
  }

  /** For one of the options' probabilities. */
  [[nodiscard]] TOutputImage *
  GetQuantileOutput(unsigned number)
  {
    return this->GetOutput(2 + m_Options.samples + number);
  }

  /** Of the last update: the priors that were used, the covariates' multiples, and the scores. */
  itkGetConstReferenceMacro(Report, mstree::JobReport);

protected:
  explicit MultiscaleJobImageFilter(mstree::Reading reading);
  ~MultiscaleJobImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override
  {
    return index == 1 ? DataObject::Pointer(RealImageType::New()) : Superclass::MakeOutput(index);
  }

  void
  GenerateOutputInformation() override;

  [[nodiscard]] bool
  CanStream() const override;

  /** The job reads its own pieces, so this is the whole image or one pixel. */
  [[nodiscard]] mstree::Box
  FirstInputBox() const override;

  void
  GenerateData() override;

  /** A subclass may change what the job gets. */
  [[nodiscard]] virtual mstree::detail::JobInputs
  MakeInputs(const mstree::Execution & execution);

  /** A subclass may compute results otherwise, and run the job for what it leaves. */
  virtual void
  RunJob(mstree::detail::EstimationJob &                 job,
         const mstree::Box &                             region,
         const mstree::detail::EstimationJob::Receiver & receive,
         const mstree::Execution &                       execution)
  {
    job.Run(region, receive, execution);
  }

  /** The memory that it takes for that, with so many pixels requested. */
  [[nodiscard]] virtual double
  WorkingBytes(std::size_t /*pixels*/) const
  {
    return 0;
  }

  /** With the noise variance that was set. */
  [[nodiscard]] mstree::JobOptions
  OptionsInUse() const;

private:
  using Superclass::SetGain;
  using Superclass::SetGainImage;

  [[nodiscard]] mstree::Grid
  GridInUse() const;

  /** Sets m_PiecePixels, which is 0 for no pieces, and m_Threads. */
  void
  Plan();

  mstree::Reading    m_Reading;
  mstree::JobOptions m_Options;
  unsigned           m_Priors = 0;
  unsigned           m_Covariates = 0;
  unsigned           m_NumberOfAxes = TInputImage::ImageDimension;
  double             m_MaximumMemory = 0;
  SizeValueType      m_PixelsPerPiece = 0;
  mstree::Monitor    m_Nobody;
  mstree::Monitor *  m_Monitor = nullptr;

  std::size_t                                    m_PiecePixels = 0;
  unsigned                                       m_Threads = 0;
  std::unique_ptr<mstree::detail::EstimationJob> m_Job;
  TimeStamp                                      m_JobTime;
  mstree::JobReport                              m_Report;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleJobImageFilter.hxx"
#endif

namespace itk
{
/** The command's and Python's, which the library holds. */
extern template class MultiscaleStochastic_EXPORT
  MultiscaleJobImageFilter<Image<double, 3>, Image<double, 3>, Image<unsigned char, 3>>;
} // namespace itk

#endif
