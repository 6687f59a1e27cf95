#ifndef itkMultiscalePieces_h
#define itkMultiscalePieces_h

// How the filters request, read and write parts of images. A Box counts from the first pixel of the largest region.

#include "itkMultiscaleBridge.h"
#include "mstree/Pieces.h"

namespace mstree::detail
{

template <unsigned VDimension>
Box
BoxOf(const itk::ImageBase<VDimension> & image, const itk::ImageRegion<VDimension> & region)
{
  Box box;
  for (unsigned axis = 0; axis < VDimension; ++axis)
  {
    box.start[axis] = region.GetIndex(axis) - image.GetLargestPossibleRegion().GetIndex(axis);
    box.size[axis] = static_cast<std::ptrdiff_t>(region.GetSize(axis));
  }
  return box;
}

/** The largest region, if the box does not lie within it. */
template <unsigned VDimension>
itk::ImageRegion<VDimension>
RegionOf(const itk::ImageBase<VDimension> & image, const Box & box)
{
  itk::ImageRegion<VDimension> region = image.GetLargestPossibleRegion();
  if (Intersection(box, BoxOf(image, region)).size == box.size)
  {
    for (unsigned axis = 0; axis < VDimension; ++axis)
    {
      region.SetIndex(axis, region.GetIndex(axis) + box.start[axis]);
      region.SetSize(axis, static_cast<itk::SizeValueType>(box.size[axis]));
    }
  }
  return region;
}

/** Requests a box of an image, which may be null, for as long as it lives. Other filters that share the image then find
 *  their own request again. */
template <unsigned VDimension>
class ScopedRequest
{
public:
  ScopedRequest(const itk::ImageBase<VDimension> * image, const Box & box)
    : m_Image(image != nullptr && CanUpdate(*image, box) ? const_cast<itk::ImageBase<VDimension> *>(image) : nullptr)
    , m_Before(m_Image != nullptr ? image->GetRequestedRegion() : itk::ImageRegion<VDimension>())
  {
    if (m_Image != nullptr)
    {
      m_Image->SetRequestedRegion(RegionOf(*image, box));
      m_Image->PropagateRequestedRegion();
    }
  }

  /** As little as possible: one pixel, which is in memory if any is. */
  explicit ScopedRequest(const itk::ImageBase<VDimension> * image)
    : ScopedRequest(image,
                    { image != nullptr && image->GetBufferedRegion().GetNumberOfPixels() > 0
                        ? BoxOf(*image, image->GetBufferedRegion()).start
                        : Index{} })
  {}

  ScopedRequest(const ScopedRequest &) = delete;
  ScopedRequest &
  operator=(const ScopedRequest &) = delete;

  ~ScopedRequest()
  {
    if (m_Image != nullptr)
    {
      m_Image->SetRequestedRegion(m_Before);
    }
  }

  void
  Update() const
  {
    if (m_Image != nullptr)
    {
      m_Image->UpdateOutputData();
    }
  }

private:
  /** An adaptor has no source of its own, and passes a request on to its image's. */
  static bool
  CanUpdate(const itk::ImageBase<VDimension> & image, const Box & box)
  {
    return image.GetSource() || !image.GetBufferedRegion().IsInside(RegionOf(image, box));
  }

  itk::ImageBase<VDimension> * m_Image;
  itk::ImageRegion<VDimension> m_Before;
};

/** For a filter that requests what it reads only as it runs. What others request of its inputs stands, unless that is
 *  left from a larger image. */
inline void
KeepValidRequests(itk::ProcessObject & filter)
{
  for (itk::DataObject * input : filter.GetInputs())
  {
    if (input != nullptr && !input->VerifyRequestedRegion())
    {
      input->SetRequestedRegionToLargestPossibleRegion();
    }
  }
}

/** Brings a box of an image, which may be null, into memory. */
template <typename TImage>
void
Pull(const TImage * image, const Box & box)
{
  ScopedRequest<TImage::ImageDimension>(image, box).Update();
}

/** The pixels that an image, which may be null, has in memory. */
template <typename TPixel>
class Buffer
{
public:
  /** Throws unless they include the box. */
  template <typename TImage>
  Buffer(const TImage * image, const Box & needed)
    : m_Pixels(BufferedPixels(image))
    , m_Box(image != nullptr ? BoxOf(*image, image->GetBufferedRegion()) : Box())
  {
    if (image != nullptr && (m_Pixels == nullptr || Intersection(m_Box, needed).size != needed.size))
    {
      itkGenericExceptionMacro("an input image is not wholly in memory");
    }
  }

  /** Null for no image. */
  [[nodiscard]] const TPixel *
  From(const Index & pixel) const
  {
    return m_Pixels != nullptr ? m_Pixels.get() + PlaceIn(m_Box, pixel) : nullptr;
  }

  /** The rows of a narrow box lie on different pages, which a processor does not foresee. */
  void
  Prefetch([[maybe_unused]] const Index & pixel, [[maybe_unused]] std::ptrdiff_t count) const
  {
#ifdef __GNUC__
    constexpr std::ptrdiff_t inCacheLine = 64 / sizeof(TPixel);
    const TPixel * const     first = m_Pixels.get() + PlaceIn(m_Box, pixel);
    for (std::ptrdiff_t x = 0; x < std::min(count, 16 * inCacheLine); x += inCacheLine)
    {
      __builtin_prefetch(first + x);
    }
#endif
  }

private:
  std::shared_ptr<const TPixel> m_Pixels;
  Box                           m_Box;
};

/** Sets the pixels of a piece of a region. For the region's first piece, it allocates the region. rowAt(first pixel,
 * its place in the piece) returns a function of the offset along that row. */
template <typename TImage, typename TRowAt>
void
GeneratePiece(TImage & image, const Box & region, const Box & piece, const Execution & execution, const TRowAt & rowAt)
{
  if (piece.start == region.start)
  {
    image.SetBufferedRegion(RegionOf(image, region));
    image.Allocate();
  }
  ForEachPixelInParallel(execution, { 1, piece.size[1], piece.size[2] }, [&](const Index & offset) {
    const Index start{ piece.start[0], piece.start[1] + offset[1], piece.start[2] + offset[2] };
    const auto  value = rowAt(start, LinearIndex(offset, piece.size));
    auto *      out = image.GetBufferPointer() + PlaceIn(region, start);
    for (std::ptrdiff_t x = 0; x < piece.size[0]; ++x)
    {
      out[x] = ToPixel<typename TImage::PixelType>(value(x));
    }
  });
}

/** Lets an image take over a vector's memory. */
class AdoptedPixels : public itk::ImportImageContainer<itk::SizeValueType, double>
{
public:
  static Pointer
  Of(std::vector<double> values)
  {
    auto * own = new AdoptedPixels;
    own->m_Values = std::move(values);
    own->SetImportPointer(own->m_Values.data(), own->m_Values.size());
    Pointer pointer = own;
    own->UnRegister();
    return pointer;
  }

  /** The pixels of an image, which loses them. */
  template <typename TImage>
  static std::vector<double>
  Take(TImage & image)
  {
    auto *              own = dynamic_cast<AdoptedPixels *>(image.GetPixelContainer());
    std::vector<double> values =
      own != nullptr ? std::move(own->m_Values)
                     : std::vector<double>(image.GetBufferPointer(),
                                           image.GetBufferPointer() + image.GetBufferedRegion().GetNumberOfPixels());
    image.ReleaseData();
    return values;
  }

private:
  std::vector<double> m_Values;
};

/** GeneratePiece from the piece's values. */
template <typename TImage>
void
StorePiece(TImage &            image,
           const Box &         region,
           const Box &         piece,
           std::vector<double> values,
           const Execution &   execution)
{
  if constexpr (std::is_same_v<typename TImage::PixelType, double>)
  {
    if (piece.size == region.size)
    {
      image.SetBufferedRegion(RegionOf(image, region));
      image.SetPixelContainer(AdoptedPixels::Of(std::move(values)));
      return;
    }
  }
  GeneratePiece(image, region, piece, execution, [&](const Index &, std::size_t first) {
    return [row = &values[first]](std::ptrdiff_t x) { return row[x]; };
  });
}

} // namespace mstree::detail

#endif
