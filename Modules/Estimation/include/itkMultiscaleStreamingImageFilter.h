#ifndef itkMultiscaleStreamingImageFilter_h
#define itkMultiscaleStreamingImageFilter_h

#include "itkMultiscaleObservationImageFilter.h"

namespace itk
{

/** \class MultiscaleStreamingImageFilter
 * \brief A filter of observations that can compute just the region that is requested of its outputs.
 *
 * All outputs get the same region. One that is left from an image of another size counts as the whole.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage, typename TOutputImage, typename TRealImage, typename TMaskImage>
class ITK_TEMPLATE_EXPORT MultiscaleStreamingImageFilter
  : public MultiscaleObservationImageFilter<TInputImage, TOutputImage, TRealImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleStreamingImageFilter);

  using Self = MultiscaleStreamingImageFilter;
  using Superclass = MultiscaleObservationImageFilter<TInputImage, TOutputImage, TRealImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleStreamingImageFilter, MultiscaleObservationImageFilter);

protected:
  using BaseImageType = ImageBase<TInputImage::ImageDimension>;

  MultiscaleStreamingImageFilter() = default;
  ~MultiscaleStreamingImageFilter() override = default;

  /** If not, everything is requested whole. */
  [[nodiscard]] virtual bool
  CanStream() const = 0;

  /** What the filter reads first, for the requested box. */
  [[nodiscard]] virtual mstree::Box
  FirstInputBox() const = 0;

  /** Empty if the primary output is. */
  [[nodiscard]] mstree::Box
  RequestedBox() const
  {
    return mstree::detail::BoxOf(*this->GetOutput(), this->GetOutput()->GetRequestedRegion());
  }

  void
  GenerateOutputRequestedRegion(DataObject * output) override
  {
    const auto * asked = dynamic_cast<const BaseImageType *>(output);
    const auto & largest = this->GetOutput()->GetLargestPossibleRegion();
    auto         region = asked != nullptr && this->CanStream() ? asked->GetRequestedRegion() : largest;
    if (region.GetNumberOfPixels() == 0 || !largest.IsInside(region) || (region == m_Requested && largest != m_Largest))
    {
      region = largest;
    }
    m_Requested = region;
    m_Largest = largest;
    for (DataObject * own : this->GetOutputs())
    {
      if (auto * image = dynamic_cast<BaseImageType *>(own))
      {
        image->SetRequestedRegion(image->GetLargestPossibleRegion() == largest ? region
                                                                               : image->GetLargestPossibleRegion());
      }
    }
  }

  void
  GenerateInputRequestedRegion() override
  {
    Superclass::GenerateInputRequestedRegion();
    for (DataObject * input : this->GetInputs())
    {
      if (auto * image = dynamic_cast<BaseImageType *>(input); image != nullptr && this->CanStream())
      {
        image->SetRequestedRegion(mstree::detail::RegionOf(*image, this->FirstInputBox()));
      }
    }
  }

  /** Whether less than the whole image is requested, or is to be read at a time. */
  [[nodiscard]] bool
  NeedsPieces(std::size_t pixelsPerPiece) const
  {
    const std::size_t requested = mstree::PixelCount(RequestedBox().size);
    const std::size_t all = mstree::PixelCount(this->WholeBox().size);
    return this->CanStream() && (pixelsPerPiece < all || (requested > 0 && requested < all));
  }

  [[nodiscard]] bool
  IsUnchangedSince(const TimeStamp & time) const
  {
    return std::max(this->GetMTime(), this->GetOutput()->GetPipelineMTime()) < time.GetMTime();
  }

  /** Otherwise a region with unwritten pieces would pass for up to date. */
  void
  ReleasingOnFailure(const std::function<void()> & work)
  {
    try
    {
      work();
    }
    catch (...)
    {
      for (DataObject * output : this->GetOutputs())
      {
        output->ReleaseData();
      }
      throw;
    }
  }

  /** Brings a box of each input image into memory. */
  void
  PullInputs(const mstree::Box & box)
  {
    for (DataObject * input : this->GetInputs())
    {
      mstree::detail::Pull(dynamic_cast<const BaseImageType *>(input), box);
    }
  }

private:
  typename TOutputImage::RegionType m_Requested;
  typename TOutputImage::RegionType m_Largest;
};

} // namespace itk

#endif
