#include "SelfCheck.h"

#include "Calibration.h"
#include "Regions.h"
#include "Tracks.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/Roots.h"

#include <numeric>

namespace mstree::detail
{
namespace
{

/** Fewer trials cannot steer the ladder. */
constexpr std::size_t FewestForLadder = 200;

/** What the measured values say of their bounds and their skew. */
struct Spread
{
  explicit Spread(const std::vector<double> & all)
  {
    std::vector<double> measured;
    std::copy_if(
      all.begin(), all.end(), std::back_inserter(measured), [](double value) { return std::isfinite(value); });
    const auto           values = Eigen::ArrayXd::Map(measured.data(), static_cast<Eigen::Index>(measured.size()));
    const double         low = values.minCoeff();
    const double         high = values.maxCoeff();
    const Eigen::ArrayXd centred = (values - values.mean()) / (high - low);
    const double         deviation = std::sqrt(centred.square().mean());
    skew = centred.cube().mean() / std::pow(deviation, 3);

    // Values that pile up at their least or greatest are cut off there. Those that come close to 0 or 1 and stop, too.
    const auto isPile = [&](double end) {
      return (values == end).count() >= std::max<Eigen::Index>(values.size() / 200, 5);
    };
    const double close = deviation * (high - low) / 2;
    if (low >= 0 && low < close)
    {
      bounds.low = 0;
    }
    else if (isPile(low))
    {
      bounds.low = low;
    }
    if (low >= -1 && high <= 1 && high > 1 - close)
    {
      bounds.high = 1;
    }
    else if (isPile(high))
    {
      bounds.high = high;
    }
  }

  Bounds bounds;
  double skew;
};

/** The field's average over the data, which stands in for its mean, varies by the average covariance. Ten times that
 *  leaves the mean to the data. */
double
VarianceOfMean(const Trials & trials, const Prior & prior, const Grid & grid)
{
  const Grid               physical{ grid.dimension };
  const CovarianceFunction covariance(std::get<Covariance>(prior.field), physical);
  const std::size_t        count = trials.all.size();
  double                   average = 0;
  for (std::size_t k = 0; k < count; ++k)
  {
    const Point & a = trials.all[k].position;
    const Point & b = trials.all[(k * 7919 + count / 2) % count].position;
    average += covariance.At({ a[0] - b[0], a[1] - b[1], a[2] - b[2] }) / static_cast<double>(count);
  }
  return std::clamp(10 * average, 0.0, covariance({}));
}

/** The trials are kriged exactly. Among dense data a tree errs more than it says: by up to a fifth of the variance
 * where the variogram rises as a parabola, and hardly at all where it rises as a line. */
double
LossOfTree(const Prior & prior, const Grid & grid, const Scene & scene)
{
  const auto   values = Eigen::ArrayXd::Map(scene.values.data(), static_cast<Eigen::Index>(scene.values.size()));
  const double mostLoss =
    0.2 * static_cast<double>(values.isFinite().count()) / static_cast<double>((!values.isInf()).count() + 1);

  const CovarianceFunction covariance(std::get<Covariance>(prior.field), grid);
  const auto               variogram = [&](std::ptrdiff_t lag) {
    return covariance({}) - covariance({ lag, 0, 0 }) + prior.noiseVariance + 1e-300;
  };
  return 1 + mostLoss * std::clamp(std::log2(variogram(2) / variogram(1)) - 1, 0.0, 1.0);
}

struct Choice
{
  Prior prior;

  /** The priors of regions that differ, which stand in for it; or none. */
  std::vector<Prior> kinds;
  Calibration        calibration;
  Trials             trials;
};

/** The first fit, unless the ladder predicts better by more than its parameters could by chance. */
Choice
Choose(const std::vector<const Scene *> & scenes,
       const Grid &                       grid,
       const FirstFit &                   first,
       const FitOptions &                 options,
       const Bounds &                     bounds,
       bool                               isOfRoots,
       const Execution &                  execution)
{
  constexpr double chanceOfParameter = 0.3;

  Trials trials(scenes, grid, first.prior.mean, std::sqrt(first.variance), first.prior.hasLocalVariance, execution);
  const std::vector<std::size_t> every = trials.Every();
  Prior                          prior = first.prior;
  Predictions                    predictions(trials, every, Tabulate(trials, prior, grid), execution);
  std::vector<Prior>             kinds;
  if (every.size() >= FewestForLadder && options.family.empty() && !options.refineByLikelihood)
  {
    SetLevels(trials, predictions);
    const auto   noise = options.noiseVariance ? std::optional(*options.noiseVariance / first.variance) : std::nullopt;
    const Ladder ladder(trials, grid, first.finest, first.variogram, noise);
    const Vector x = ladder.Fit(every, execution);
    Predictions  own = ladder.Predict(x, every, false, execution);

    // The scale of the variances is set later, so only the errors count, each against the size of its gap.
    const Eigen::ArrayXd gains =
      (predictions.errors.square() - own.errors.square()) / own.variances / trials.Levels(every);
    const Eigen::ArrayXd squares = own.errors.square() / own.variances / trials.Levels(every);
    const double chance = chanceOfParameter * static_cast<double>(x.size()) * squares.square().mean() / squares.mean();
    const auto   priorAt = [&](const Vector & at) {
      Prior       fitted = first.prior;
      const Prior found = ladder.ToPrior(at);
      fitted.field = found.field;
      fitted.noiseVariance = options.noiseVariance.value_or(found.noiseVariance);
      return fitted;
    };
    const bool maySplit = options.allowsParts && trials.alongTracks.empty();
    for (const Kind & kind : maySplit ? FindKinds(trials, ladder, x, own, execution) : std::vector<Kind>())
    {
      kinds.emplace_back(priorAt(kind.x)).weight = kind.weight;
    }
    if (gains.sum() > chance || !kinds.empty())
    {
      prior = priorAt(x);
      predictions = std::move(own);
    }
  }
  Calibration calibration(trials, predictions, isOfRoots, bounds);
  const auto  finish = [&](Prior & own) {
    own.mean.variance = VarianceOfMean(trials, own, grid);
    own.errorScale = calibration.scale;
    std::for_each(own.errorScale.curve.begin(),
                  own.errorScale.curve.end(),
                  [loss = LossOfTree(own, grid, *scenes[0])](auto & knot) { knot[1] *= loss; });
    own.isOfRoots = isOfRoots;
  };
  finish(prior);
  std::for_each(kinds.begin(), kinds.end(), finish);
  return { std::move(prior), std::move(kinds), std::move(calibration), std::move(trials) };
}

} // namespace

Prior
CheckedPrior(const std::vector<const Scene *> & scenes,
             const Grid &                       grid,
             const FirstFitter &                fit,
             const FitOptions &                 options,
             const Execution &                  execution)
{
  // Far from the data, the mean of a square rests on its variance, which is less sure. So roots must do clearly better.
  constexpr double clearWin = 0.9;
  // Noise alone carries a few measurements beyond the bounds.
  constexpr int mostPercentOutside = 10;

  const FirstFit first = fit({});
  if (first.variance == 0 || !options.checksItself || options.markovOrder > 0)
  {
    Prior prior = first.prior;
    prior.bounds = options.bounds.value_or(Bounds());
    return prior;
  }
  const Execution silent = Stage(execution, 1, 1);
  const Spread    spread(scenes[0]->values);
  const Bounds    bounds = options.bounds.value_or(spread.bounds);
  const Choice    plain = Choose(scenes, grid, first, options, bounds, false, silent);
  Prior           prior = plain.prior;
  prior.bounds = bounds;
  prior.parts = plain.kinds;
  prior.noiseRedundancy = Redundancy(plain.trials.alongTracks, prior.noiseVariance);
  prior.check = plain.calibration.check;

  if (options.allowsParts && std::isfinite(bounds.low) && spread.skew > 1 && !options.noiseVariance &&
      !scenes[0]->noiseVariance)
  {
    const auto                 root = [&](double value) { return ToRoot(value, bounds); };
    const FirstFit             ofRoots = fit(root);
    std::vector<Scene>         changed;
    std::vector<const Scene *> ofChanged;
    changed.reserve(scenes.size());
    for (const Scene * scene : scenes)
    {
      std::vector<double> & values = changed.emplace_back(*scene).values;
      std::transform(values.begin(), values.end(), values.begin(), root);
      ofChanged.push_back(&changed.back());
    }
    if (ofRoots.variance > 0)
    {
      const Choice roots = Choose(ofChanged, grid, ofRoots, options, bounds, true, silent);
      const double squares = roots.calibration.squares.sum() / plain.calibration.squares.sum();
      const double scores = roots.calibration.scores.sum() / plain.calibration.scores.sum();
      const double significance = Significance(plain.trials, plain.calibration.scores - roots.calibration.scores);
      if (std::sqrt(squares) * scores < clearWin && significance > 2)
      {
        prior.parts = roots.kinds.empty() ? std::vector{ roots.prior } : roots.kinds;
        prior.check = roots.calibration.check;
      }
    }
  }
  const auto values =
    Eigen::ArrayXd::Map(scenes[0]->values.data(), static_cast<Eigen::Index>(scenes[0]->values.size()));
  const auto outside = (values.isFinite() && (values < bounds.low || values > bounds.high)).count();
  if (const auto percent = 100 * outside / values.isFinite().count(); percent >= mostPercentOutside)
  {
    prior.check->doubt = std::to_string(percent) + "% of the measurements lie outside the bounds";
  }
  return prior;
}

} // namespace mstree::detail
