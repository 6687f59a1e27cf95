#ifndef mstree_ScaleAutoregression_h
#define mstree_ScaleAutoregression_h

#include "mstree/SarImage.h"

#include <ostream>

namespace mstree
{

enum class ResidualLaw
{
  Gaussian,
  /** Speckle in decibels, with mean 0. Its deviation is always 5.57, whatever the model states. */
  LogRayleigh
};

inline std::ostream &
operator<<(std::ostream & os, ResidualLaw law)
{
  return os << (law == ResidualLaw::Gaussian ? "Gaussian" : "log-Rayleigh");
}

/** pixel = a₁ parent + a₂ grandparent + ... + white residual, on a pyramid in decibels (Irving's thesis, 4.3). */
struct MultiscaleStochastic_EXPORT ScaleAutoregression
{
  struct Scale
  {
    std::vector<double> coefficients;
    double              deviation = 1;
  };

  ResidualLaw law = ResidualLaw::Gaussian;

  /** The finest first. */
  std::vector<Scale> scales;

  /** How many levels of a pyramid it reads. */
  [[nodiscard]] unsigned
  Levels() const;

  /** Throws Error unless it has a scale, finite coefficients, positive deviations, and at most MaximumSarLevels. */
  void
  Validate() const;
};

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const ScaleAutoregression & model);

/** Least squares over all pixels that are measured along with their ancestors. Throws Error if a scale has too few. */
MultiscaleStochastic_EXPORT ScaleAutoregression
IdentifyAutoregression(const std::vector<SarPyramid> & pyramids, unsigned scales, unsigned order, ResidualLaw law);

/** NaN where the pixel or an ancestor is missing. */
MultiscaleStochastic_EXPORT SarLevel
Residuals(const ScaleAutoregression & model, const SarPyramid & pyramid, unsigned scale);

/** Sample correlations of one scale's residuals, which the model takes to be 0. */
struct Whiteness
{
  /** Between pixels 1, 2 and 3 apart: that of the axis on which it is greater in size. */
  std::array<double, 3> inSpace{};

  /** With the parent's residual; 0 at the model's coarsest scale. */
  double inScale = 0;

  /** White residuals exceed this in size once in a thousand times. */
  double chance = 0;
};

MultiscaleStochastic_EXPORT Whiteness
CheckWhiteness(const ScaleAutoregression & model, const std::vector<SarPyramid> & pyramids, unsigned scale);

} // namespace mstree

#endif
