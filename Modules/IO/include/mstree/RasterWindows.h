#ifndef mstree_RasterWindows_h
#define mstree_RasterWindows_h

#include "mstree/OutputFiles.h"
#include "mstree/Raster.h"

#include <complex>
#include <memory>

/** \file
 * GeoTIFF files, window by window. ENVI and NITF files can be read so too. Every function throws Error, naming the file
 * and the cause. */

namespace mstree
{

class RasterStream;

/** Throws unless the extension is that of a format that can be read and written by windows. */
void
CheckCanStream(const std::string & path);

/** Bounds the memory in which all open files keep their decoded tiles. */
void
SetWindowCache(double bytes);

class WindowReader
{
public:
  /** Of a main image, as ReadRaster. */
  explicit WindowReader(const std::string & path);

  WindowReader(const std::string & path, ReadOptions options);

  /** Without values. */
  [[nodiscard]] const Raster &
  Header() const
  {
    return m_Header;
  }

  /** The cache with which no tile is decoded twice for a window of this width. */
  [[nodiscard]] double
  CacheBytes(std::ptrdiff_t width) const;

  /** Stored values, with NaN where they are missing. */
  void
  Read(std::size_t band, const Box & window, double * values) const;

  /** Of one complex band, or of two that are its parts. */
  void
  Read(const Box & window, std::complex<float> * values) const;

private:
  std::string                   m_Path;
  ReadOptions                   m_Options;
  std::shared_ptr<RasterStream> m_Stream;
  Raster                        m_Header;
};

/** Writes a tiled file. It is cheapest if windows start at multiples of TileSide. */
class WindowWriter
{
public:
  static constexpr std::ptrdiff_t TileSide = 256;

  /** The header's values are not used. */
  WindowWriter(OutputFiles & outputs, const std::string & path, Raster header);

  /** Stored values, which are rounded and clamped to the type. */
  void
  Write(std::size_t band, const Box & window, std::vector<double> values);

  /** It must be called before the outputs are committed. */
  void
  Close();

private:
  std::string                   m_Path;
  Raster                        m_Header;
  std::shared_ptr<RasterStream> m_Stream;
};

} // namespace mstree

#endif
