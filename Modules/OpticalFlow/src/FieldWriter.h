#ifndef mstree_FieldWriter_h
#define mstree_FieldWriter_h

#include "FlowRow.h"
#include "mstree/Flow.h"

namespace mstree::detail
{

/** Turns the flow u towards the resampled moving image into the physical displacement map(p + u) - p, and its
 * covariance with it. `map` may be empty. The arguments must outlive the writer. */
FlowWriter
MakeFieldWriter(const Grid & grid, const PointMap & map, const FlowBuffers & out);

} // namespace mstree::detail

#endif
