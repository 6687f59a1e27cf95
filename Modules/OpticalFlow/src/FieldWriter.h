#ifndef mstree_FieldWriter_h
#define mstree_FieldWriter_h

#include "mstree/Flow.h"

namespace mstree::detail
{

/** The results at a row of pixels, along the grid's axes. */
struct FlowRow
{
  std::ptrdiff_t y = 0;
  std::ptrdiff_t z = 0;

  /** The physical length that the numbers count in. */
  double unit = 1;

  std::array<const float *, 3> flow{};

  /** The upper triangle by rows, if it was asked for. */
  std::array<const float *, 6> covariance{};
};

/** Several threads call it at once. */
using FlowWriter = std::function<void(const FlowRow & row)>;

/** Turns the flow u towards the resampled moving image into the physical displacement map(p + u) - p, and its
 * covariance with it. `map` may be empty. The arguments must outlive the writer. */
FlowWriter
MakeFieldWriter(const Grid & grid, const PointMap & map, const FlowBuffers & out);

} // namespace mstree::detail

#endif
