#ifndef mstree_FlowVerdict_h
#define mstree_FlowVerdict_h

#include "Planes.h"

namespace mstree::detail
{

/** What the images, once warped, say of a flow. The tree's covariance holds only near the right match. */
struct FlowVerdict
{
  /** See FailedAgreement. */
  float agreement = 1;

  /** To be added to each component's, on the same level and in its squared unit. It is in the arena. */
  FloatPlane variance;
};

/** From the images and the flow at one level. Where the images disagree, the flow may be off by as much as it varies
 * nearby. */
FlowVerdict
JudgeFlow(Workspace &        work,
          const Resolution & resolution,
          const FloatPlane & fixed,
          const Frame &      warped,
          const FlowPlanes & flow);

} // namespace mstree::detail

#endif
