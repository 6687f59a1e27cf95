#ifndef mstree_Pyramid_h
#define mstree_Pyramid_h

#include "Exposure.h"
#include "mstree/detail/IncrementTree.h"
#include "Resolution.h"
#include "Workspace.h"
#include "mstree/Flow.h"

namespace mstree::detail
{

/** From the finest up. An axis is halved until it has no more than `shortest` pixels. */
std::vector<Resolution>
Resolutions(const Resolution & finest, std::ptrdiff_t shortest);

/** Rows are extended. Gaps are filled smoothly, so that the pixels beside them have derivatives. */
struct Frame
{
  FloatPlane values;

  /** The share of each pixel that was measured. Null if all were. */
  FloatPlane weights;
};

/** An image at the resolutions from `finest` up, with `range` scaled to 0 to 1. Finer frames are empty. An image
 *  of no range shows no motion, so all of it is missing. */
std::vector<Frame>
BuildPyramid(Workspace &                     work,
             const std::vector<Resolution> & resolutions,
             std::size_t                     finest,
             const RowReader &               read,
             const Range &                   range);

/** Low-pass by 1 3 3 1, and keep every second pixel, along the axes on which `coarse` is shorter. */
void
Reduce(const Workspace & work, const FloatPlane & fine, const FloatPlane & coarse);

/** Writes `factor` times a row of the next finer level, of the given size, by linear interpolation. It uses the last of
 *  the thread's scratch rows. */
void
ExpandRow(const Workspace &  work,
          unsigned           worker,
          const FloatPlane & coarse,
          const Index &      size,
          const Index &      row,
          float              factor,
          float *            out);

} // namespace mstree::detail

#endif
