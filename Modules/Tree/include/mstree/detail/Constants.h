#ifndef mstree_Constants_h
#define mstree_Constants_h

#include <limits>

namespace mstree::detail
{

constexpr double Pi = 3.14159265358979323846;
constexpr double LogRootTwoPi = 0.91893853320467274178;

/** A measurement's least noise, as a share of the field's variance. It keeps every factorization positive definite:
 *  rounding in a sum of n terms is about n epsilon, and the states have up to some hundreds. */
constexpr double NoiseFloor = 1e-13;
static_assert(NoiseFloor > 256 * std::numeric_limits<double>::epsilon());

/** Of an estimate's time, for its progress. */
constexpr double UpwardShare = 0.3;

} // namespace mstree::detail

#endif
