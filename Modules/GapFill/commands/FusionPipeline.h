#ifndef mstree_FusionPipeline_h
#define mstree_FusionPipeline_h

#include "mstree/Monitor.h"
#include "mstree/Fusion.h"

namespace mstree::detail
{

struct FusionImage
{
  Grid                  grid;
  const double *        values = nullptr;
  std::optional<double> noiseVariance;
};

/** The first image is the finest. There is an output on the grid of each. */
std::vector<detail::FusionOutput>
Fuse(Monitor & monitor, const std::vector<FusionImage> & images, const Prior & prior, const RealizationOptions & tree);

} // namespace mstree::detail

#endif
