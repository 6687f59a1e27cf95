#ifndef mstree_TextureLattice_h
#define mstree_TextureLattice_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <algorithm>

/** \file
 * Cutting images into tiles, windows and cells. */

namespace mstree::detail
{

/** A square or a cube. */
constexpr Index
CubeOf(std::ptrdiff_t side, unsigned dimension)
{
  return { side, side, dimension == 3 ? side : 1 };
}

/** Large images are measured in tiles of this side. */
constexpr std::ptrdiff_t
TileSideFor(unsigned dimension)
{
  return dimension == 3 ? 64 : 256;
}

/** How many boxes of a side it takes to cover a size. */
constexpr Index
CountsOf(const Index & size, const Index & side)
{
  return { (size[0] + side[0] - 1) / side[0], (size[1] + side[1] - 1) / side[1], (size[2] + side[2] - 1) / side[2] };
}

/** Where the box at a place of a lattice starts. */
constexpr Index
StartOf(const Index & place, const Index & side)
{
  return { place[0] * side[0], place[1] * side[1], place[2] * side[2] };
}

/** The place of the box that has a pixel. */
constexpr Index
PlaceOf(const Index & pixel, const Index & side)
{
  return { pixel[0] / side[0], pixel[1] / side[1], pixel[2] / side[2] };
}

constexpr Index
Moved(const Index & pixel, const Index & by)
{
  return { pixel[0] + by[0], pixel[1] + by[1], pixel[2] + by[2] };
}

/** A ParallelFor that reports its progress, and so can be aborted, every few items. */
inline void
ForEachInTurns(const Execution & execution, std::size_t count, const std::function<void(std::size_t)> & body)
{
  const std::size_t turn = std::size_t{ 4 } * execution.workers;
  for (std::size_t begin = 0; begin < count; begin += turn)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(count));
    ParallelFor(execution, std::min(turn, count - begin), [&](std::size_t item, unsigned) { body(begin + item); });
  }
}

} // namespace mstree::detail

#endif
