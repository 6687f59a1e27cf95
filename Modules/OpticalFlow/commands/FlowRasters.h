#ifndef mstree_FlowRasters_h
#define mstree_FlowRasters_h

#include "mstree/Flow.h"
#include "mstree/Raster.h"

namespace mstree::cli
{

class Run;

/** The rasters have 2 or 3 dimensions, all the same. */
struct FlowInputs
{
  Raster                fixed;
  Raster                moving;
  std::optional<Raster> initial;
  FlowOptions           options;
  bool                  wantsDeviation = false;
  bool                  wantsCovariance = false;
};

/** On the fixed image's grid, in physical units, with a band for each component. */
struct FlowRasters
{
  Raster displacement;
  Raster deviation;
  Raster covariance;
};

/** Frees the inputs' pixels as soon as it can. */
FlowRasters
ComputeFlow(Run & run, FlowInputs inputs);

/** The moving image on the displacement's grid. What lies outside it is missing, or 0 if its type cannot say so. */
Raster
Warp(Raster moving, const Raster & displacement);

} // namespace mstree::cli

#endif
