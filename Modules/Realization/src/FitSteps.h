#ifndef mstree_FitSteps_h
#define mstree_FitSteps_h

#include "Variogram.h"
#include "mstree/PriorFit.h"

namespace mstree::detail
{

/** Small windows of an image, side by side along one axis, with gaps as wide as themselves between them. */
struct Mosaic
{
  Grid  grid;
  Index window{};

  /** The values less a mean. */
  std::function<std::vector<double>(const Mean & mean)> residuals;
};

/** FitPrior, for measurements that are a lattice of `image` if there is a mosaic of it. */
Prior
FitPriorTo(const Grid &              image,
           const Grid &              grid,
           const MeasurementReader & measurements,
           const Mosaic *            mosaic,
           const FitOptions &        options,
           const Execution &         execution);

} // namespace mstree::detail

#endif
