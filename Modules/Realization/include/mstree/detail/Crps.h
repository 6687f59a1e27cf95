#ifndef mstree_Crps_h
#define mstree_Crps_h

#include "mstree/detail/Constants.h"

#include <cmath>

namespace mstree::detail
{

/** The continuous ranked probability score of a Gaussian prediction. */
inline double
Crps(double error, double variance)
{
  const double deviation = std::sqrt(variance);
  const double u = error / deviation / std::sqrt(2);
  return deviation > 0 ? error * std::erf(u) + deviation * (std::sqrt(2) * std::exp(-u * u) - 1) / std::sqrt(Pi)
                       : std::abs(error);
}

} // namespace mstree::detail

#endif
