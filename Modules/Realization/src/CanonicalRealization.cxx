// Irving's stationary realization ("Multiscale Stochastic Realization and Model Identification with Applications to
// Large-Scale Estimation Problems", 3.5.2): one problem a level.

#include "Realizers.h"
#include "mstree/detail/Canonical.h"
#include "mstree/detail/TreeShape.h"

#include <cmath>

namespace mstree
{

GridModel
RealizeStationary(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options,
                  const Execution &          execution)
{
  using namespace detail;
  Grid{ MaximumDimension, size }.Validate();
  options.Validate();
  if (options.method != RealizationMethod::Canonical)
  {
    return RealizeBoundaries(covariance, size, options, execution);
  }
  const double            variance = covariance({});
  const CanonicalRealizer realizer(covariance, execution);
  const Point             pixelLengths = PixelLengths(covariance, size);
  GridModel               model{ ShapeTree(size, pixelLengths, options), {} };
  const GridTree &        tree = model.tree;
  RefuseExcessiveOverlap(tree.Redundancy(), size);
  const double blur = BlurFor(tree.Redundancy() > 1, options);

  auto [state, stateCovariance] = LeafState(realizer, { {}, tree.NodeSize(0) });
  for (std::size_t level = 0; level < tree.RootLevel(); ++level)
  {
    execution.Report(static_cast<double>(level) / static_cast<double>(tree.RootLevel()));
    const Eigen::Index limit = SummaryLimit(
      static_cast<double>(PixelCount(tree.NodeSize(0)) << level), static_cast<double>(tree.NodeCount(level)), options);
    const auto outside = [&](std::size_t count) {
      return Surroundings(Core(tree, level), tree.NodeSize(level), size, pixelLengths, count);
    };
    const Summary summary = Summarize(realizer, state, stateCovariance, { limit, options.tolerance, blur, outside });
    model.levels.push_back({ stateCovariance, summary.coupling });

    Functionals sibling = summary.functionals;
    sibling.pixels = Shifted(sibling.pixels, tree.SiblingShift(level));
    std::tie(state, stateCovariance) = Join(realizer, summary.functionals, sibling);
  }
  model.levels.push_back({ stateCovariance, Matrix(stateCovariance.rows(), 0) });

  model.levels[0].covariance *= variance;
  model.levels[0].coupling *= std::sqrt(variance);
  execution.Report(1);
  return model;
}

} // namespace mstree
