#include "mstree/detail/TreeShape.h"

#include "mstree/Error.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

namespace mstree::detail
{
namespace
{

/** The axis along which a box is shortest, among those on which it does not yet cover the image. */
unsigned
AxisToGrow(const Index & box, const Index & size, const Point & pixelLengths)
{
  unsigned best = MaximumDimension;
  double   shortest = HUGE_VAL;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const double length = static_cast<double>(box[axis]) * pixelLengths[axis];
    if (box[axis] < size[axis] && length < shortest)
    {
      best = axis;
      shortest = length;
    }
  }
  return best;
}

double
Fraction(double value)
{
  return value - std::floor(value);
}

} // namespace

std::ptrdiff_t
OverlapOf(double fraction, std::ptrdiff_t width)
{
  constexpr double widestInProportion = 64;

  const auto   pixels = static_cast<double>(width);
  const double overlap = fraction * std::min(pixels, std::sqrt(pixels * widestInProportion));
  return overlap < 1 ? 0 : std::min<std::ptrdiff_t>(std::lround(overlap), width / 2);
}

Point
PixelLengths(const LagCovariance & covariance, const Index & size)
{
  constexpr std::ptrdiff_t probe = 4;
  constexpr std::ptrdiff_t farthest = 64;

  const double variance = covariance({});
  const auto   variogram = [&](unsigned axis, std::ptrdiff_t distance) {
    Index lag{};
    lag[axis] = distance;
    return variance - covariance(lag);
  };

  // Each axis is measured by how soon it varies as much as the roughest does within the probe. A level near the sill
  // would be reached by none.
  double level = 0;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    level = size[axis] > 1 ? std::max(level, variogram(axis, probe)) : level;
  }
  level = std::min(level, 0.8 * variance);

  Point lengths{ 1, 1, 1 };
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    std::ptrdiff_t distance = 1;
    while (distance < std::min(farthest, 4 * size[axis]) && size[axis] > 1 && variogram(axis, distance) < level * 0.999)
    {
      ++distance;
    }
    lengths[axis] = 1 / static_cast<double>(distance);
  }
  return lengths;
}

GridTree
ShapeTree(const Index & size, const Point & pixelLengths, const RealizationOptions & options)
{
  if (PixelCount(size) <= options.order)
  {
    return { size, size, {} };
  }

  Index box{ 1, 1, 1 };
  for (;;)
  {
    const unsigned axis = AxisToGrow(box, size, pixelLengths);
    Index          larger = box;
    larger[axis] = std::min(2 * box[axis], size[axis]);
    if (PixelCount(larger) > LeafLimit(options))
    {
      break;
    }
    box = larger;
  }

  const Index                  leaf = box;
  std::vector<GridTree::Split> splits;
  for (unsigned axis = 0; (axis = AxisToGrow(box, size, pixelLengths)) < MaximumDimension;)
  {
    splits.push_back({ axis, OverlapOf(options.overlap[axis], box[axis]) });
    box[axis] = 2 * box[axis] - splits.back().overlap;
  }
  return { size, leaf, splits };
}

void
RefuseExcessiveOverlap(double redundancy, const Index & size)
{
  if (redundancy > 32 && redundancy * static_cast<double>(PixelCount(size)) > 0x1p26)
  {
    throw Error("this overlap makes " + std::to_string(std::lround(redundancy)) +
                " copies of each pixel, and the limit for an image of this size is 32; choose a smaller overlap");
  }
}

Eigen::Index
SummaryLimit(double pixels, double nodes, const RealizationOptions & options)
{
  const Eigen::Index half = options.order / 2;
  if (options.tolerance > 0)
  {
    return half;
  }
  // A level costs its nodes times the cube of the summary. Growing more slowly than the cube root of the node's pixels
  // keeps the sum over the levels linear, and levels of few nodes cost nothing to speak of.
  const double doublings = std::log2(pixels / LeafPixels);
  const double grown = 1.15 * std::sqrt(options.order) * std::exp2(0.27 * doublings);
  const double free = std::max(options.order / 64.0, 1.0) * std::cbrt(3e5 / nodes);
  // The kernels work in blocks of 4.
  return std::min(half, 4 * std::max<Eigen::Index>(std::lround(std::max(grown, free) / 4), 1));
}

Box
Core(const GridTree & tree, std::size_t level)
{
  Box core{ {}, tree.NodeSize(level) };
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const auto next = std::find_if(tree.Splits().begin() + static_cast<std::ptrdiff_t>(level),
                                   tree.Splits().end(),
                                   [&](const GridTree::Split & split) { return split.axis == axis; });
    if (next != tree.Splits().end() && next->overlap > 1 && 7 * next->overlap <= core.size[axis])
    {
      core.start[axis] = std::min<std::ptrdiff_t>(next->overlap, 3);
    }
    core.size[axis] = std::min(core.size[axis] - 2 * core.start[axis], tree.ImageSize()[axis]);
  }
  return core;
}

std::vector<Index>
Surroundings(const Box & core, const Index & node, const Index & image, const Point & pixelLengths, std::size_t count)
{
  Point  areas{};
  double totalArea = 0;
  double longest = 0;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const double length = static_cast<double>(core.size[axis]) * pixelLengths[axis];
    areas[axis] = node[axis] < image[axis] ? 1 / length : 0;
    totalArea += areas[axis];
    longest = std::max(longest, length);
  }

  // Points come in pairs, mirrored through the centre, so that neither side of a boundary is favoured. Multiples of
  // irrational numbers spread them evenly over the faces and the depths.
  std::set<Index>   points;
  const std::size_t pairs = std::max<std::size_t>(count / 4, 1);
  for (std::size_t i = 0; i < 2 * pairs; ++i)
  {
    const bool isNear = i < pairs;
    const auto turn = static_cast<double>(i % pairs) + 0.5;
    double     along = turn / static_cast<double>(pairs) * totalArea;
    unsigned   face = 0;
    for (; face + 1 < MaximumDimension && along >= areas[face]; ++face)
    {
      along -= areas[face];
    }
    along /= areas[face];
    const double reach = isNear ? 1 : 2 * std::pow(longest / pixelLengths[face], Fraction(turn * 0.41421356237));
    const auto   depth = std::clamp<std::ptrdiff_t>(std::lround(reach), 1, image[face] - node[face] + core.start[face]);

    Index point{};
    Index mirrored{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      if (axis == face)
      {
        point[axis] = -depth;
      }
      else if (image[axis] > 1)
      {
        const double past = static_cast<double>(depth) * pixelLengths[face] / pixelLengths[axis];
        const auto   margin =
          node[axis] < image[axis] ? std::clamp<std::ptrdiff_t>(std::lround(past), 1, isNear ? 1 : image[axis]) : 0;
        point[axis] = static_cast<std::ptrdiff_t>(along * static_cast<double>(core.size[axis] + 2 * margin)) - margin;
        along = Fraction(turn * 0.61803398875);
      }
      mirrored[axis] = core.start[axis] + core.size[axis] - 1 - point[axis];
      point[axis] += core.start[axis];
    }
    points.insert({ point, mirrored });
  }
  return { points.begin(), points.end() };
}

} // namespace mstree::detail
