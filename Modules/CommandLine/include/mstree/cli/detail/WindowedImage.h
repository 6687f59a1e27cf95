#ifndef mstree_WindowedImage_h
#define mstree_WindowedImage_h

#include "mstree/Mask.h"
#include "mstree/cli/Run.h"
#include "mstree/Polygons.h"
#include "mstree/RasterWindows.h"

namespace mstree::cli
{

/** A mask or a domain, from a raster or from polygons, read by windows. */
struct WindowedMask
{
  WindowedMask(const std::string & path, const Raster & image);

  /** For a band of the image, as ApplyRule leaves it. */
  [[nodiscard]] std::vector<double>
  Read(std::size_t band, const Box & window, const MaskRule & rule = {}) const;

  std::optional<WindowReader> raster;
  std::vector<Polygon>        polygons;
};

/** An input and its mask, read by windows. That time counts as the run's "files". */
class WindowedImage
{
public:
  /** The mask's path may be empty. */
  WindowedImage(Run & run, const std::string & path, const std::string & maskPath);

  [[nodiscard]] const Raster &
  Header() const
  {
    return m_Image.Header();
  }

  /** What reading a window of this width takes beyond its values, with the cache that the outputs share. */
  [[nodiscard]] double
  Bytes(std::ptrdiff_t width) const;

  /** Sets the cache for windows of this width. */
  void
  Prepare(std::ptrdiff_t width) const;

  /** NaN where a pixel is missing or masked. */
  void
  ReadStored(std::size_t band, const Box & window, double * values) const;

  void
  ReadPhysical(std::size_t band, const Box & window, double * values) const;

  /** As mstree::Brightness. */
  void
  ReadBrightness(const Box & window, double * values) const;

  void
  ReadComplex(const Box & window, std::complex<float> * values) const;

private:
  [[nodiscard]] double
  CacheBytes(std::ptrdiff_t width) const;

  void
  ApplyMaskTo(std::size_t band, const Box & window, double * values) const;

  Run &                       m_Run;
  WindowReader                m_Image;
  std::optional<WindowedMask> m_Mask;

  /** The hidden pixels and all that were read; null without a mask. The mask is judged when the last copy goes. */
  std::shared_ptr<std::array<double, 2>> m_MaskCounts;
};

/** The preview of an image that comes piece by piece. */
class PiecePreview
{
public:
  explicit PiecePreview(const Grid & grid);

  /** `value` gets a place in the piece. */
  void
  Add(const Box & piece, const std::function<double(std::size_t)> & value);

  Preview preview;

private:
  Index m_Size;

  /** Where each of the preview's values lies in the image. */
  Preview m_Places;
};

} // namespace mstree::cli

#endif
