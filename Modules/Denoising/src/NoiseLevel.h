#ifndef mstree_denoising_NoiseLevel_h
#define mstree_denoising_NoiseLevel_h

#include "NoiseSpectrum.h"

#include <optional>

namespace mstree::denoising
{

/** The noise's variance at a pixel. Its logarithm is a constant, plus a function of the signal and one of the place,
 *  both linear between evenly spaced knots. */
struct NoiseLevel
{
  /** Without the factor that a Rician law has. */
  [[nodiscard]] double
  Scale(double signal, const Index & pixel) const;

  /** Sets the noise of a layer. */
  void
  Apply(Layer & layer, const Index & leaf) const;

  double variance = 0;

  /** For Rician noise, the value that stands for a magnitude of 0. */
  std::optional<double> ricianZero;

  /** The signals at the first and last knot, and the knots' values; there may be none. */
  std::array<double, 2> signals{};
  Vector                bySignal;

  /** Likewise; these knots span the image. */
  Index  image{};
  Index  knots{};
  Vector byPlace;
};

/** The simplest level that explains the blocks which look like noise. `level` gives the image and the Rician zero. */
NoiseLevel
FitLevel(const NoiseBlocks & blocks, const NoiseSpectrum & spectrum, NoiseLevel level);

} // namespace mstree::denoising

#endif
