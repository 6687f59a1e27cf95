#ifndef mstree_TreeShape_h
#define mstree_TreeShape_h

#include "mstree/Realization.h"

namespace mstree::detail
{

/** Leaves have up to this many pixels: fewer would spend the time on bookkeeping, more on their dense matrices. */
constexpr std::size_t LeafPixels = 16;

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
RefuseExcessiveOverlap(const GridTree & tree);

/** The most that the summary of a level below the root may hold. */
Eigen::Index
SummaryLimit(const GridTree & tree, std::size_t level, const RealizationOptions & options);

/** About `count` pixels that stand for all that surrounds a node at the origin: half of them next to it, and the rest
 *  ever more thinly farther out. On an overlapped tree they include the overlap. */
std::vector<Index>
Surroundings(const GridTree & tree, std::size_t level, const Point & pixelLengths, std::size_t count);

} // namespace mstree::detail

#endif
