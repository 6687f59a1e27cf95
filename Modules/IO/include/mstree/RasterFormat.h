#ifndef mstree_RasterFormat_h
#define mstree_RasterFormat_h

#include "mstree/Plugin.h"
#include "mstree/Raster.h"

#include "itkImageIOBase.h"

#include <complex>
#include <functional>

/** \file
 * File formats as a plugin's extensions. A plain itk::ImageIOBase with its factory is found too, and needs none of
 * this. Paths are absolute. Whatever is thrown reaches the user after the file's name. */

namespace mstree
{

enum class RasterPart
{
  Header,
  All
};

/** An open file that is read or written by windows. Values are stored ones, and NaN is read where they are missing. */
class RasterStream
{
public:
  virtual ~RasterStream() = default;

  virtual void
  Read(std::size_t band, const Box & window, double * values) = 0;

  /** Of a complex band, which counts as two in the header. */
  virtual void
  Read(std::size_t band, const Box & window, std::complex<float> * values) = 0;

  virtual void
  Write(std::size_t band, const Box & window, const double * values) = 0;

  virtual void
  Close() = 0;

  /** Without values. */
  Raster header;

  /** The pixels that are decoded together. */
  Index tile{ 1, 1, 1 };
};

struct RasterFormat
{
  static constexpr const char * Kind = "format";

  /** What can be written. An empty list allows all. */
  struct Capacity
  {
    /** 0 for a format that is only read. With 4, the bands of a series of volumes become further axes. */
    unsigned                 dimensions = 0;
    std::vector<SampleType>  types{};
    std::vector<std::size_t> bandCounts{};

    /** Without them, it is given physical values, and NaN for what is missing. */
    bool hasScaleAndNoData = false;

    /** Its values count in the pixels of another image, and it claims no place. */
    bool countsInPixels = false;
  };

  std::string name;

  /** In lower case, with the dot. "*" stands for any name that no other format reads, and "/" for a folder. Where
   *  formats share an extension, the one registered last is asked first. */
  std::vector<std::string> extensions;

  Capacity capacity{};

  /** Gives nothing to leave the file to the next format. */
  std::function<std::optional<Raster>(const std::string & path, RasterPart part, const ReadOptions & options)> read{};

  /** The values are storable in the raster's type, and may be used up. */
  std::function<void(const std::string & path, Raster & raster)> write{};

  /** Optional. Throws Error for what the capacity allows and the format cannot hold. There may be no values yet. */
  std::function<void(const Raster & raster)> check{};

  /** Optional, for windows. The first gives null for a file that cannot be read so. */
  std::function<std::shared_ptr<RasterStream>(const std::string & path)>                        open{};
  std::function<std::shared_ptr<RasterStream>(const std::string & path, const Raster & header)> create{};
};

/** A format that goes through one of ITK's ImageIO classes. A pixel's components become bands. */
RasterFormat
ImageIOFormat(const std::string &                                name,
              const std::vector<std::string> &                   extensions,
              const std::function<itk::ImageIOBase::Pointer()> & make,
              const RasterFormat::Capacity &                     capacity = {});

template <typename TImageIO>
itk::ImageIOBase::Pointer
MakeImageIO()
{
  return TImageIO::New().GetPointer();
}

} // namespace mstree

#endif
