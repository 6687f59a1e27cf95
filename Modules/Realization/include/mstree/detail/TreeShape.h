#ifndef mstree_TreeShape_h
#define mstree_TreeShape_h

#include "mstree/Realization.h"

namespace mstree::detail
{

/** Leaves have up to this many pixels: fewer would spend the time on bookkeeping, more on their dense matrices. */
constexpr std::size_t LeafPixels = 16;

inline std::size_t
LeafLimit(const RealizationOptions & options)
{
  return options.order < 32 ? std::min<std::size_t>(LeafPixels / 2, options.order) : LeafPixels;
}

/** The pixels that two siblings of this width share. */
std::ptrdiff_t
OverlapOf(double fraction, std::ptrdiff_t width);

/** The length of a pixel along each axis, in a unit in which the field varies about equally fast along all. */
Point
PixelLengths(const LagCovariance & covariance, const Index & size);

/** A tree whose nodes are as near to cubes as they can be, given the lengths of a pixel: that keeps their boundaries,
 *  and so what their summaries must hold, small. */
GridTree
ShapeTree(const Index & size, const Point & pixelLengths, const RealizationOptions & options);

/** Time and memory grow with the copies of a pixel, which grow very fast with the overlap. */
void
RefuseExcessiveOverlap(double redundancy, const Index & size);

/** The most that the summary of a node may hold, given its pixels and how many such nodes there are. */
Eigen::Index
SummaryLimit(double pixels, double nodes, const RealizationOptions & options);

/** A node less the edge that counts as its surroundings. A narrow overlap hides a seam only if the summary pins the
 *  shared pixels. A wide one needs no help, and pinning it would crowd out the far field and understate the errors. */
Box
Core(const GridTree & tree, std::size_t level);

/** About `count` pixels that stand for all that surrounds a node at the origin: half of them next to it, and the rest
 *  ever more thinly farther out. On an overlapped tree they include the overlap. */
std::vector<Index>
Surroundings(const Box & core, const Index & node, const Index & image, const Point & pixelLengths, std::size_t count);

} // namespace mstree::detail

#endif
