#ifndef mstree_ScatteredPoints_h
#define mstree_ScatteredPoints_h

#include "mstree/PriorFit.h"

#include <cmath>
#include <cstdint>

namespace mstree
{

struct ScatteredPoint
{
  /** In physical units. */
  Point position{};

  /** A point whose value or position is not finite is left out. */
  double value = 0;

  /** NaN stands for the prior's. */
  double noiseVariance = NAN;

  [[nodiscard]] bool
  IsMeasured() const
  {
    return std::isfinite(value) && std::isfinite(position[0] + position[1] + position[2]) && noiseVariance != HUGE_VAL;
  }
};

/** Fits a mean, one or two anisotropic terms and a noise variance by maximum likelihood, in which a bounded sample of
 * the points is each predicted from its neighbours (Vecchia, "Estimation and Model Identification for Continuous
 * Spatial Processes"). It then checks itself as an image's fit does. That takes about a second for any number of
 * points, and does not depend on their order. The automatic mean is a constant. If all points have their own noise
 * variance, the prior's is their median. Throws Error if there are fewer than MinimumPixelsToFit points, or all lie in
 * one place. */
MultiscaleStochastic_EXPORT Prior
FitPrior(const std::vector<ScatteredPoint> & points,
         unsigned                            dimension,
         const FitOptions &                  options = {},
         const Execution &                   execution = {});

/** The same, checked against the gaps that the points leave on this grid, within a domain that may be empty for all. */
MultiscaleStochastic_EXPORT Prior
FitPrior(const std::vector<ScatteredPoint> & points,
         const Grid &                        grid,
         const std::vector<std::uint8_t> &   domain,
         const FitOptions &                  options,
         const Execution &                   execution = {});

/** A grid of square pixels that covers the measured points: north up, with pixel centres at multiples of the spacing.
 *  Throws Error if there is no such point, or the spacing does not suit their extent. */
MultiscaleStochastic_EXPORT Grid
GridAround(const std::vector<ScatteredPoint> & points, unsigned dimension, double spacing);

} // namespace mstree

#endif
