#ifndef mstree_SinglePass_h
#define mstree_SinglePass_h

#include "FieldWriter.h"

namespace mstree::detail
{

/** The flow between two images on one grid by FlowPreset::Paper. */
void
SinglePass(const Grid &        grid,
           const RowReader &   fixed,
           const RowReader &   moving,
           const FlowOptions & options,
           bool                computeCovariance,
           const FlowWriter &  write,
           const Execution &   execution);

} // namespace mstree::detail

#endif
