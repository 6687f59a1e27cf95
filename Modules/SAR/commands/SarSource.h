#ifndef mstree_SarSource_h
#define mstree_SarSource_h

#include "mstree/cli/detail/WindowedImage.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{

/** A masked image that is in memory or read by windows, and hands out any box either way. */
class SarSource
{
public:
  enum class Pixels
  {
    Real,
    Complex
  };

  /** The mask's path may be empty. */
  SarSource(Run & run, const std::string & path, const std::string & maskPath, Pixels pixels, bool byWindows);

  /** Physical values, `stride` apart. */
  void
  Read(std::size_t band, const Box & window, float * values, std::size_t stride = 1) const;

  void
  Read(const Box & window, std::complex<float> * values) const;

  /** Without values. */
  Raster header;

  std::optional<WindowedImage> windows;

private:
  Raster                           m_Real;
  std::vector<std::complex<float>> m_Complex;
};

/** As ApplyMaskFile. */
void
MaskComplex(ComplexRaster & image, const std::string & maskPath);

/** The files of a polarimetric matrix, and each element's file and band, in the order of detail::PolarimetricPixels. */
struct MatrixFiles
{
  /** One file of real or complex bands, or a folder with a file for each element, named as by PolSARpro and SNAP. */
  explicit MatrixFiles(const std::string & path);

  std::vector<std::string>                         paths;
  std::vector<std::pair<std::size_t, std::size_t>> elements;
  bool                                             isComplex = false;
};

} // namespace mstree::cli

#endif
