#ifndef mstree_NoiseModel_h
#define mstree_NoiseModel_h

#include "mstree/Grid.h"

#include <iosfwd>
#include <string>

namespace mstree
{

enum class DenoisingEstimator
{
  /** Adaptive, unless an input or an option belongs to the linear one, or the image is too small. */
  Auto,
  /** A mixture of Gaussian leaves, learnt from the image; it keeps edges. */
  Adaptive,
  /** The papers': one stationary Gaussian prior on a tree, and white noise. */
  Linear
};

/** What is known of an image's noise. Under each kind, its level may vary over the image. */
enum class NoiseKind
{
  /** White or correlated, as the image shows. Its level may also follow the signal. */
  Auto,
  White,
  /** As Auto, but the image's finest grain is taken for noise even where it might be texture. */
  Correlated,
  /** That of a magnitude MR image, white or correlated. Its bias is removed. */
  Rician
};

/** What the adaptive estimator found in one band. */
struct MultiscaleStochastic_EXPORT NoiseFound
{
  /** White, Correlated or Rician. */
  NoiseKind kind = NoiseKind::White;

  /** The median over the image, and the 5% and 95% quantiles, in the image's units. For Rician noise they are those
   *  of the real and imaginary parts. They are 0 if the image has no noise. */
  double deviation = 0;
  double lowDeviation = 0;
  double highDeviation = 0;

  /** Between neighbours, along each axis. */
  Point correlation{};

  bool followsSignal = false;
  bool variesOverImage = false;

  /** Whether a grain that could be correlated noise was taken for texture. NoiseKind::Correlated removes it. */
  bool keepsGrain = false;

  /** Such as "white, deviation 12". */
  [[nodiscard]] std::string
  Describe(unsigned dimension) const;
};

/** As the command spells them. */
MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, DenoisingEstimator estimator);
MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, NoiseKind kind);

} // namespace mstree

#endif
