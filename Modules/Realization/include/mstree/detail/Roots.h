#ifndef mstree_Roots_h
#define mstree_Roots_h

#include "mstree/Prior.h"

#include <algorithm>

/** \file
 * From a prior's Gaussian field to the values that it stands for. */

namespace mstree::detail
{

inline double
ToRoot(double value, const Bounds & bounds)
{
  return std::isfinite(value) ? std::sqrt(std::max(value - bounds.low, 0.0)) : value;
}

/** A draw or a quantile of the field, as a value. */
inline double
ToValue(double field, bool isRoot, const Bounds & bounds)
{
  const double positive = std::max(field, 0.0);
  return std::clamp(isRoot ? bounds.low + positive * positive : field, bounds.low, bounds.high);
}

/** A mean and a variance of the field, as those of the value. */
inline std::array<double, 2>
ToMoments(double mean, double variance, bool isRoot, const Bounds & bounds)
{
  if (!isRoot)
  {
    return { ToValue(mean, false, bounds), variance };
  }
  const double square = std::max(mean, 0.0) * mean;
  return { std::min(bounds.low + square + std::min(variance, square), bounds.high),
           4 * square * variance + 2 * variance * variance };
}

} // namespace mstree::detail

#endif
