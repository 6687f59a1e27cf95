#ifndef mstree_Planes_h
#define mstree_Planes_h

#include "Pyramid.h"
#include "mstree/Matrix.h"

/** \file
 * Whole planes on a pyramid's resolutions. New ones come from the workspace's arena, and have extended rows. */

namespace mstree::detail
{

/** So many pixels further along an axis, for Eigen's arithmetic. */
inline Eigen::Map<Eigen::ArrayXf>
RowOf(const FloatPlane & plane, std::ptrdiff_t y, std::ptrdiff_t z, unsigned axis = 0, std::ptrdiff_t steps = 0)
{
  return { plane.Row(y, z, axis, steps), plane.size[0] };
}

/** Null for a null plane. */
template <std::size_t VCount>
std::array<const float *, VCount>
RowsOf(const std::array<FloatPlane, VCount> & planes, std::ptrdiff_t y, std::ptrdiff_t z)
{
  std::array<const float *, VCount> rows{};
  std::transform(planes.begin(), planes.end(), rows.begin(), [=](const FloatPlane & plane) {
    return plane ? plane.Row(y, z) : nullptr;
  });
  return rows;
}

/** Sets each row to value(y, z). */
template <typename TValue>
void
Assign(const Workspace & work, const FloatPlane & plane, const TValue & value)
{
  ForEachRow(work.execution, plane.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
    RowOf(plane, y, z) = value(y, z);
    Extend(plane.Row(y, z), plane.size[0]);
  });
}

/** Calls visit(k, i, j) for a symmetric matrix's upper triangle, where k is the entry's place among a node's numbers.
 */
template <typename TVisitor>
void
ForEachEntry(unsigned dimension, const TVisitor & visit)
{
  for (unsigned i = 0; i < dimension; ++i)
  {
    for (unsigned j = i; j < dimension; ++j)
    {
      visit(dimension + SymmetricIndex(dimension, i, j), i, j);
    }
  }
}

/** Multiplies a frame's weights by those of another, if that has any. */
void
LeaveOutGaps(const Workspace & work, const Frame & frame, const Frame & other);

/** A level's unit, in that of the finest. */
inline float
SideOf(const std::vector<Resolution> & resolutions, std::size_t level)
{
  return static_cast<float>(resolutions[level].Unit() / resolutions[0].Unit());
}

/** Carries a plane to the resolution of `to`, by reducing or expanding it a level at a time. Expanded again and again,
 *  its numbers are the coefficients of a quadratic B-spline. */
void
Transfer(Workspace & work, const std::vector<Resolution> & resolutions, FloatPlane from, const FloatPlane & to);

FloatPlane
Transferred(Workspace & work, const std::vector<Resolution> & resolutions, const FloatPlane & from, std::size_t level);

/** Adds so much of the second difference along each axis, in pixels of the least spacing. A quarter is the filter 1
 * 2 1. */
void
Blur(Workspace & work, const Resolution & resolution, const FloatPlane & plane, float share);

/** Linear or cubic interpolation at a position in pixels. Beyond the plane, its nearest value counts. */
template <int VTaps>
float
Interpolated(const FloatPlane & plane, const Eigen::Vector3f & position)
{
  using Taps = Eigen::Array<float, VTaps, 1>;
  Index               first{};
  std::array<Taps, 3> weights;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const float inside = std::max(0.0F, std::min(position[axis], static_cast<float>(plane.size[axis] - 1)));
    const auto  whole = static_cast<std::ptrdiff_t>(inside);
    const float t = inside - static_cast<float>(whole);
    const float s = 1 - t;
    first[axis] = whole + 1 - VTaps / 2;
    if constexpr (VTaps == 2)
    {
      weights[axis] = { s, t };
    }
    else
    {
      const float step = t * t * (3 - 2 * t);
      weights[axis] = Taps(0, 1 - step, step, 0) - 0.5F * s * t * Taps(s, -t, -s, t);
    }
  }
  const bool isFlat = plane.size[2] == 1;
  Taps       sum = Taps::Zero();
  for (int k = 0; k < (isFlat ? 1 : VTaps); ++k)
  {
    for (int j = 0; j < VTaps; ++j)
    {
      sum += (isFlat ? 1 : weights[2][k]) * weights[1][j] * Taps::Map(plane.Row(first[1] + j, first[2] + k) + first[0]);
    }
  }
  return (sum * weights[0]).sum();
}

} // namespace mstree::detail

#endif
