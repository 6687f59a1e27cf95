#ifndef mstree_CoarseToFine_h
#define mstree_CoarseToFine_h

#include "FieldWriter.h"
#include "Recipe.h"

namespace mstree::detail
{

/** The flow between two images on one grid, by tree solves inside a pyramid with warping; Documentation/OpticalFlow.md
 * describes it. Returns their agreement. */
double
CoarseToFine(const Grid &       grid,
             const RowReader &  fixed,
             const RowReader &  moving,
             const Recipe &     recipe,
             bool               computeCovariance,
             const FlowWriter & write,
             const Execution &  execution);

} // namespace mstree::detail

#endif
