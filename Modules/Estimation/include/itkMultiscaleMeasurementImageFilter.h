#ifndef itkMultiscaleMeasurementImageFilter_h
#define itkMultiscaleMeasurementImageFilter_h

#include "itkMultiscaleModel.h"
#include "itkMultiscaleStreamingImageFilter.h"
#include "mstree/detail/Passes.h"

namespace itk
{

/** \class MultiscaleMeasurementImageFilter
 * \brief The inputs of a filter that takes an image as measurements of a MultiscaleModel.
 *
 * The estimator and the likelihood stream, and their results are then those of the whole image to rounding. The first
 * request for a part of the output reads the whole input once, piece by piece. After that, a request reads its own
 * region and a margin. Samples and nonstationary models need the whole image in memory.
 *
 * MultiscaleObservationImageFilter has the mask, the gain and the noise variance, which by default is that of the
 * model's prior.
 *
 * The filter fails if the model or another image is on another grid, or if a measured pixel has a negative or NaN noise
 * variance, or a gain that is not finite.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleMeasurementImageFilter
  : public MultiscaleStreamingImageFilter<TInputImage, TOutputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleMeasurementImageFilter);

  using Self = MultiscaleMeasurementImageFilter;
  using Superclass = MultiscaleStreamingImageFilter<TInputImage, TOutputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleMeasurementImageFilter, MultiscaleStreamingImageFilter);

  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

  /** Reads the inputs in pieces of about so many pixels, whatever is requested. The default, 0, takes the size of the
   *  requested region. The margin around a piece is the narrower, the larger the pieces are. */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

protected:
  MultiscaleMeasurementImageFilter();
  ~MultiscaleMeasurementImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  /** The inputs' pixels, or those of a box, once they are in memory. */
  class Data : public Superclass::Pixels
  {
  public:
    Data(const Self & filter, const mstree::Box & box);

    explicit Data(const Self & filter)
      : Data(filter, filter.WholeBox())
    {}

    /** A mstree::MeasurementReader, for the field without its mean. */
    void
    operator()(const mstree::Box & box, mstree::Measurement * out) const;

    [[nodiscard]] double
    Mean(const mstree::Index & pixel) const
    {
      return m_FirstMean +
             (m_MeanSteps[0] * static_cast<double>(pixel[0]) + m_MeanSteps[1] * static_cast<double>(pixel[1]) +
              m_MeanSteps[2] * static_cast<double>(pixel[2]));
    }

  private:
    double        m_FirstMean = 0;
    mstree::Point m_MeanSteps{};
  };

  [[nodiscard]] bool
  CanStream() const override
  {
    return false;
  }

  [[nodiscard]] mstree::Box
  FirstInputBox() const override;

  /** Whether this update goes by pieces. If not, it brings the inputs into memory whole. */
  bool
  PrepareForPieces();

  /** The inputs' own values, with the mean. The box must be in memory. */
  [[nodiscard]] mstree::MeasurementReader
  ReaderOf(const mstree::Box & box) const
  {
    return static_cast<typename Superclass::Pixels>(Data(*this, box));
  }

  /** Goes up the tree, unless an earlier request did, and down to each piece of the requested box. */
  mstree::GridLikelihood
  SweepByPieces(mstree::EstimatorOptions                 options,
                const mstree::Execution &                execution,
                const mstree::detail::Passes::Receiver & receive);

private:
  [[nodiscard]] std::size_t
  PiecePixels() const
  {
    return mstree::detail::PixelsPerPiece(this->WholeBox().size, this->RequestedBox(), m_PixelsPerPiece);
  }

  [[nodiscard]] bool
  HasPasses() const
  {
    return m_Passes && this->IsUnchangedSince(m_PassTime);
  }

  SizeValueType                           m_PixelsPerPiece = 0;
  std::unique_ptr<mstree::detail::Passes> m_Passes;
  TimeStamp                               m_PassTime;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleMeasurementImageFilter.hxx"
#endif

#endif
