#ifndef mstree_FitSteps_h
#define mstree_FitSteps_h

#include "SelfCheck.h"
#include "mstree/PriorFit.h"

namespace mstree::detail
{

/** Small windows of an image, side by side along one axis, with gaps as wide as themselves between them. */
struct Mosaic
{
  Grid  grid;
  Index window{};

  /** NaN in the gaps and between the windows. */
  Scene scene;
};

/** FitPrior, for a scene on `grid`, which is a lattice of `image` if there is a mosaic of it. */
Prior
FitPriorTo(const Grid &       image,
           const Grid &       grid,
           const Scene &      scene,
           const Mosaic *     mosaic,
           const FitOptions & options,
           const Execution &  execution);

} // namespace mstree::detail

#endif
