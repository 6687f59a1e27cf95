#ifndef mstree_FlowSmoothing_h
#define mstree_FlowSmoothing_h

#include "Workspace.h"

namespace mstree::detail
{

/** Over 5 by 5 pixels, along axis 0 and the axis `across`. It removes outliers and keeps edges. */
void
Median(const Workspace & work, const FloatPlane & from, unsigned across, const FloatPlane & to);

/** Averages 5 pixels along each axis, but not across steps well above `reach`. It levels the stairs that a tree and a
 *  median leave on a slope. `sliceScale` is the pixels' width over the slices' distance. */
void
Soften(Workspace & work, const FloatPlane & plane, float reach, float sliceScale);

} // namespace mstree::detail

#endif
