#include "mstree/GridSweeps.h"

#include "Sweeps.h"
#include "mstree/GridModel.h"

namespace mstree
{
namespace
{
using namespace detail;

Tiling
WholeTiling(const GridModel & model, const SweepPlan::Options & options)
{
  // Enough to fill the lanes of a few threads.
  constexpr std::size_t fewestTiles = 32;

  model.Validate();
  return { model.tree, SweepPlan::MostCopiesInTile(model, options), fewestTiles };
}

} // namespace

GridEstimate
Estimate(const GridModel &         model,
         const MeasurementReader & measurements,
         const EstimateOptions &   options,
         const Execution &         execution)
{
  Sweeps sweeps(model, WholeTiling(model, options), measurements, options, execution, MostKeptBytes);
  sweeps.Up(Stage(execution, 0, UpwardShare), nullptr);
  return sweeps.Down(Stage(execution, UpwardShare, 1), { {}, model.tree.ImageSize() });
}

GridLikelihood
Likelihood(const GridModel &         model,
           const MeasurementReader & measurements,
           const LikelihoodOptions & options,
           const Execution &         execution)
{
  Sweeps         sweeps(model, WholeTiling(model, {}), measurements, {}, execution);
  GridLikelihood likelihood;
  sweeps.Up(Stage(execution, 0, options.computeResiduals ? UpwardShare : 1), &likelihood);
  if (options.computeResiduals)
  {
    likelihood.residuals = sweeps.Down(Stage(execution, UpwardShare, 1), { {}, model.tree.ImageSize() }).mean;
  }
  return likelihood;
}

} // namespace mstree
