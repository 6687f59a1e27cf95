#ifndef mstree_ScatteredPoints_h
#define mstree_ScatteredPoints_h

#include "mstree/PriorFit.h"

#include <cmath>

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
 * Spatial Processes"). So it takes about a second for any number of points. The automatic mean is a constant. If all
 * points have their own noise variance, the prior's is their median. Throws Error if there are fewer than
 * MinimumPixelsToFit points, or all lie in one place. */
MultiscaleStochastic_EXPORT Prior
FitPrior(const std::vector<ScatteredPoint> & points,
         unsigned                            dimension,
         const FitOptions &                  options = {},
         const Execution &                   execution = {});

} // namespace mstree

#endif
