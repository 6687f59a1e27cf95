#ifndef mstree_Multilinear_h
#define mstree_Multilinear_h

#include "mstree/Grid.h"

namespace mstree::detail
{

/** Interpolates the values at a box of a lattice's points, in memory order. along(axis) is the place in the lattice's
 *  steps: not before the box's first point, and less than a step beyond its last, whose value holds there. */
template <typename T, typename TAlong>
double
Multilinear(const T * first, const Box & points, const TAlong & along)
{
  Point shares{};
  Index steps{};
  for (std::ptrdiff_t axis = 0, stride = 1; axis < MaximumDimension; stride *= points.size[axis++])
  {
    const double at = along(axis);
    const auto   point = static_cast<std::ptrdiff_t>(at);
    first += (point - points.start[axis]) * stride;
    shares[axis] = at - static_cast<double>(point);
    steps[axis] = point + 1 < points.start[axis] + points.size[axis] ? stride : 0;
  }
  const auto line = [&](const T * start) { return start[0] + shares[0] * (start[steps[0]] - start[0]); };
  const auto plane = [&](const T * start) {
    return (1 - shares[1]) * line(start) + shares[1] * line(start + steps[1]);
  };
  return steps[2] == 0 ? plane(first) : (1 - shares[2]) * plane(first) + shares[2] * plane(first + steps[2]);
}

} // namespace mstree::detail

#endif
