#ifndef mstree_FlowPipeline_h
#define mstree_FlowPipeline_h

#include "mstree/Monitor.h"
#include "mstree/Flow.h"

#include <memory>
#include <optional>

namespace mstree::detail
{

/** A pixel's channels lie together. */
struct Channels
{
  Grid          grid;
  std::size_t   count = 1;
  const float * values = nullptr;
};

/** The images have 2 or 3 dimensions, all the same. */
struct FlowJob
{
  Channels                fixed;
  Channels                moving;
  std::optional<Channels> initial;
  FlowOptions             options;
  bool                    wantsDeviation = false;
  bool                    wantsCovariance = false;
};

/** The displacement, its deviation and its covariance: on the fixed image's grid, in physical units, and with a pixel's
 *  components together. One that is not wanted is null. */
std::array<std::shared_ptr<float>, 3>
ComputeFlow(Monitor & monitor, const FlowJob & job);

} // namespace mstree::detail

#endif
