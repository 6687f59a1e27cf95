#include "mstree/detail/BoxSweeps.h"
#include "CheckedMeasurement.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/Dense.h"

namespace mstree
{
namespace
{
using namespace detail;

/** A direction of a summary with less of its prior variance left than this is known. */
constexpr double KnownShare = 1e-10;

Vector
WithPriorMean(const BoxModel::Node & leaf, const Vector & mean)
{
  return leaf.mean.size() > 0 ? Vector(leaf.mean + mean) : mean;
}

} // namespace

GridEstimate
Estimate(const BoxModel &          model,
         const MeasurementReader & measurements,
         const EstimateOptions &   options,
         const Execution &         execution)
{
  model.Validate();
  std::vector<Vector> means(model.nodes.size());
  std::vector<Vector> variances(model.nodes.size());
  BoxSweeps(model, PixelData(model, measurements, options.overlapRule), Stage(execution, 0, UpwardShare))
    .Smooth([&](std::size_t node) { return model.nodes[node].IsLeaf(); },
            [&](std::size_t leaf, const BoxSweeps::Posterior & posterior) {
              means[leaf] = WithPriorMean(model.nodes[leaf], posterior.mean);
              variances[leaf] = posterior.covariance.diagonal().cwiseMax(0);
            },
            Stage(execution, UpwardShare, 1));
  return { Project(model, means), options.computeVariance ? Project(model, variances) : std::vector<double>() };
}

GridLikelihood
Likelihood(const BoxModel &          model,
           const MeasurementReader & measurements,
           const LikelihoodOptions & options,
           const Execution &         execution)
{
  model.Validate();
  if (model.Overlaps())
  {
    throw Error("the likelihood of a nonstationary model needs a plain tree: set the overlap to 0");
  }
  const BoxSweeps sweeps(
    model, PixelData(model, measurements, OverlapRule::Calibrated), Stage(execution, 0, UpwardShare));
  if (!std::isfinite(sweeps.LogLikelihood()))
  {
    throw Error("a measurement has no likelihood, because its variance under the model is 0");
  }
  std::vector<Measurement> all(PixelCount(model.size));
  measurements({ {}, model.size }, all.data());
  GridLikelihood likelihood{ sweeps.LogLikelihood(),
                             all.size() - std::count_if(all.begin(), all.end(), IsMissing),
                             {} };
  if (options.computeResiduals)
  {
    likelihood.residuals.resize(all.size());
    const auto place = [&](std::size_t leaf, const Vector & innovations) {
      const double * next = innovations.data();
      ForEachCopy(model, leaf, [&](Eigen::Index, std::size_t pixel, double) {
        likelihood.residuals[pixel] = IsMissing(all[pixel]) ? NAN : *next++;
      });
    };
    sweeps.Whiten(place, Stage(execution, UpwardShare, 1));
  }
  return likelihood;
}

BoxModel
Condition(const BoxModel & model, const MeasurementReader & measurements, const Execution & execution)
{
  model.Validate();
  BoxModel posterior = model;

  // Each summary gets unit covariance again, by the whitening that its parent chooses.
  std::vector<Matrix> whitenings(model.nodes.size());
  const auto          renew = [&](std::size_t node, const BoxSweeps::Posterior & given) {
    BoxModel::Node & own = posterior.nodes[node];
    GridModel::Level matrices{ given.covariance,
                               Times(given.coupling, std::exchange(whitenings[node], {}).transpose()) };
    if (own.IsLeaf())
    {
      own.mean = WithPriorMean(own, given.mean);
    }
    else
    {
      std::array<Matrix, 2> parts;
      for (std::size_t side = 0; side < 2 && own.children[side] != BoxModel::None; ++side)
      {
        const auto [start, k] = SummaryOf(model, own, side);
        parts[side] = PivotedRoot(given.covariance.block(start, start, k, k), KnownShare).Whitening();
        whitenings[own.children[side]] = parts[side];
      }
      matrices = WithWhiteChildren(matrices, parts[0], parts[1]);
    }
    own.matrices = std::make_shared<const GridModel::Level>(std::move(matrices));
  };
  BoxSweeps(model, PixelData(model, measurements, OverlapRule::Calibrated), Stage(execution, 0, UpwardShare))
    .Smooth([](std::size_t) { return true; }, renew, Stage(execution, UpwardShare, 1));
  return posterior;
}

} // namespace mstree
