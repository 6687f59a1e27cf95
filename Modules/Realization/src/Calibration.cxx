#include "Calibration.h"

#include "mstree/detail/Crps.h"
#include "mstree/detail/Roots.h"

#include <map>
#include <numeric>
#include <set>

namespace mstree::detail
{
namespace
{
using Eigen::ArrayXd;

/** The square of the normal distribution's 97.5% point. */
constexpr double SquaredBar = 3.8414588;

/** So many patches say as much of a factor as the belief that it is 1, or that of the other sizes of gap. */
constexpr double PatchesOfBelief = 20;

constexpr std::size_t FewestTrials = 30;
constexpr std::size_t TrialsForKnot = 300;
constexpr std::size_t MostKnots = 6;
constexpr double      LeastFactor = 1e-3;
constexpr double      GreatestFactor = 1e12;

double
Closeness(const Index & lag)
{
  const std::ptrdiff_t farthest = std::max({ std::abs(lag[0]), std::abs(lag[1]), std::abs(lag[2]) });
  return farthest > 1 ? 0 : std::array{ 1.0, 0.5, 0.25, 0.125 }[std::abs(lag[0]) + std::abs(lag[1]) + std::abs(lag[2])];
}

/** Fills in a map of factors, if one predicts the squared standardized errors better than chance. Returns each trial's
 *  factor without its own patch. */
ArrayXd
FitMap(const Trials & trials, ArrayXd squares, CellMap & map)
{
  constexpr double wildest = 30;

  // A map would take the error of a track for that of the places along it.
  if (!trials.alongTracks.empty())
  {
    return ArrayXd::Ones(squares.size());
  }
  const auto count = static_cast<double>(squares.size());
  squares = squares.min(wildest * squares.mean());
  Matrix rows(squares.size(), 2);
  rows << squares / squares.mean(), Vector::Ones(squares.size());
  ArrayXd best = ArrayXd::Ones(squares.size());
  double  bestGain = 0;
  for (const double trialsInCell : { 128.0, 32.0, 8.0 })
  {
    if (!(count > 6 * trialsInCell && squares.mean() > 0))
    {
      continue;
    }
    const TrialCells cells(trials, count / trialsInCell);
    const Matrix     around = cells.PooledWithoutPatch(rows);
    for (const double pull : { 0.5, 3.0, 20.0, 100.0 })
    {
      const ArrayXd factors = (around.col(0).array() + pull) / (around.col(1).array() + pull);
      const ArrayXd gains = rows.col(0).array() * (1 - factors.inverse()) - factors.log();
      if (gains.mean() > bestGain && Significance(trials, gains) > 2)
      {
        const Matrix pooled = cells.Pooled(rows);
        const Vector values = (pooled.col(0).array() + pull) / (pooled.col(1).array() + pull);
        map = cells.map;
        map.values.assign(values.data(), values.data() + values.size());
        best = factors;
        bestGain = gains.mean();
      }
    }
  }
  return best;
}

/** The logarithm of the factor that covers 95% of some trials, drawn towards a belief. The mean of the ranks around
 * that quantile is steadier than the quantile itself. */
double
LogFactor(const Trials & trials, const std::vector<std::size_t> & some, const ArrayXd & needed, double belief)
{
  std::vector<double>   logs;
  std::set<std::size_t> patches;
  for (const std::size_t k : some)
  {
    logs.push_back(std::log(std::clamp(needed[k], LeastFactor, GreatestFactor)));
    patches.insert(trials.all[k].patch);
  }
  std::sort(logs.begin(), logs.end());
  const auto rank = [&](double share) {
    return logs.begin() + std::min<std::ptrdiff_t>(std::lround(share * logs.size()), logs.size() - 1);
  };
  const double own =
    std::accumulate(rank(0.93), rank(0.97) + 1, 0.0) / static_cast<double>(rank(0.97) + 1 - rank(0.93));
  const auto count = static_cast<double>(patches.size());
  // A gross fault is no chance.
  const double trust = 1 - PatchesOfBelief / (count + PatchesOfBelief) / std::max(std::abs(own - belief), 1.0);
  return belief + trust * (own - belief);
}

ErrorScale
FitCurve(const Trials & trials, std::vector<std::size_t> some, const ArrayXd & variances, const ArrayXd & needed)
{
  ErrorScale scale;
  if (some.empty())
  {
    return scale;
  }
  std::stable_sort(some.begin(), some.end(), [&](std::size_t a, std::size_t b) { return variances[a] < variances[b]; });
  const double      overall = LogFactor(trials, some, needed, 0);
  const std::size_t knots = std::clamp<std::size_t>(some.size() / TrialsForKnot, 1, MostKnots);
  for (std::size_t knot = 0; knot < knots; ++knot)
  {
    const std::vector own(some.begin() + knot * some.size() / knots, some.begin() + (knot + 1) * some.size() / knots);
    const double      variance = variances[own[own.size() / 2]];
    const double      factor = std::exp(knots > 1 ? LogFactor(trials, own, needed, overall) : overall);
    if (scale.curve.empty() || variance > 1.1 * scale.curve.back()[0])
    {
      scale.curve.push_back({ variance, factor });
    }
    else
    {
      scale.curve.back()[1] = std::sqrt(scale.curve.back()[1] * factor);
    }
  }
  return scale;
}

ArrayXd
LocalFactors(const Trials & trials, const Predictions & predictions)
{
  const double unit = trials.deviation * trials.deviation;
  return ArrayXd::NullaryExpr(predictions.variances.size(), [&](Eigen::Index k) {
    return trials.all[k].local.Factor({}, unit * predictions.variances[k]);
  });
}

std::string
Doubt(const Trials & trials, double coverage)
{
  constexpr double mostUntested = 0.25;
  constexpr double leastCoverage = 0.88;

  const auto percent = [](double share) { return std::to_string(std::lround(100 * share)) + '%'; };
  if (trials.all.size() < FewestTrials)
  {
    return "there are too few measurements to test them";
  }
  if (trials.untested > mostUntested)
  {
    return percent(trials.untested) + " of the gaps' pixels lie much farther from the data than any test can reach";
  }
  return coverage < leastCoverage
           ? "scaled on one half of the data, they cover only " + percent(coverage) + " of the other"
           : "";
}

} // namespace

TrialCells::TrialCells(const Trials & own, double count)
  : trials(own)
{
  Eigen::Array3d low = Eigen::Array3d::Constant(HUGE_VAL);
  Eigen::Array3d high = -low;
  for (const Trial & trial : trials.all)
  {
    low = low.min(Eigen::Array3d(trial.position.data()));
    high = high.max(Eigen::Array3d(trial.position.data()));
  }
  // Cubes as small as that count allows.
  const Eigen::Array3d extent = high - low;
  const auto           sizeFor = [&](double side) { return (extent / side).round().max(1).eval(); };
  double               side = std::max(extent.maxCoeff(), 1e-300);
  while (extent.maxCoeff() > 0 && sizeFor(side / 1.1).prod() <= count)
  {
    side /= 1.1;
  }
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    map.size[axis] = std::lround(sizeFor(side)[axis]);
    map.spacing[axis] = extent[axis] > 0 ? extent[axis] / static_cast<double>(map.size[axis]) : 1;
    map.origin[axis] = low[axis] + (extent[axis] > 0 ? map.spacing[axis] / 2 : 0);
  }
  for (const Trial & trial : trials.all)
  {
    Index cell{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      cell[axis] = std::clamp<std::ptrdiff_t>(
        std::lround((trial.position[axis] - map.origin[axis]) / map.spacing[axis]), 0, map.size[axis] - 1);
    }
    cells.push_back(LinearIndex(cell, map.size));
  }
}

Matrix
TrialCells::Pooled(const Matrix & rows) const
{
  Matrix sums = Matrix::Zero(PixelCount(map.size), rows.cols());
  Matrix pooled = sums;
  for (Eigen::Index k = 0; k < rows.rows(); ++k)
  {
    sums.row(cells[k]) += rows.row(k);
  }
  ForEachPixel({ {}, map.size }, [&](const Index & cell) {
    ForEachPixel(Grown({ cell }, 1, map.size), [&](const Index & other) {
      pooled.row(LinearIndex(cell, map.size)) += Closeness(LagOf(other, cell)) * sums.row(LinearIndex(other, map.size));
    });
  });
  return pooled;
}

Matrix
TrialCells::PooledWithoutPatch(const Matrix & rows) const
{
  const Matrix                                    pooled = Pooled(rows);
  std::map<std::size_t, std::vector<std::size_t>> inPatch;
  for (std::size_t k = 0; k < cells.size(); ++k)
  {
    inPatch[trials.all[k].patch].push_back(k);
  }
  Matrix around(rows.rows(), rows.cols());
  for (std::size_t k = 0; k < cells.size(); ++k)
  {
    around.row(k) = pooled.row(cells[k]);
    for (const std::size_t other : inPatch[trials.all[k].patch])
    {
      around.row(k) -= Closeness(LagOf(PixelAt(cells[other], map.size), PixelAt(cells[k], map.size))) * rows.row(other);
    }
  }
  return around;
}

double
Significance(const Trials & trials, const ArrayXd & differences)
{
  const double                  mean = differences.mean();
  std::map<std::size_t, double> ofPatches;
  for (Eigen::Index k = 0; k < differences.size(); ++k)
  {
    ofPatches[trials.all[k].patch] += differences[k] - mean;
  }
  double squares = 1e-300;
  for (const auto & [patch, sum] : ofPatches)
  {
    squares += sum * sum;
  }
  return differences.sum() / std::sqrt(squares);
}

void
SetLevels(Trials & trials, const Predictions & predictions)
{
  const ArrayXd squares = predictions.errors.square() / predictions.variances;
  ArrayXd       factors = LocalFactors(trials, predictions);
  CellMap       unused;
  factors *= FitMap(trials, squares / factors, unused);
  // The errors over them stay as large on average, and so the prior keeps the data's variance.
  factors *= squares.sum() > 0 ? (squares / factors).sum() / squares.sum() : 1;
  for (std::size_t k = 0; k < trials.all.size(); ++k)
  {
    trials.all[k].level = factors[k];
  }
}

Calibration::Calibration(const Trials & trials, const Predictions & predictions, bool isOfRoots, const Bounds & bounds)
  : squares(trials.all.size())
  , scores(trials.all.size())
{
  const std::size_t count = trials.all.size();
  const double      deviation = trials.deviation;
  const ArrayXd     variances = predictions.variances * deviation * deviation;
  ArrayXd           factors = LocalFactors(trials, predictions);

  // A trial's error as a value, and its variance, if the field's is scaled by a further factor.
  const auto outcome = [&](std::size_t k, double factor) {
    const double truth = trials.all[k].mean + deviation * trials.all[k].values.back();
    const double error = deviation * predictions.errors[k];
    const auto [mean, variance] = ToMoments(truth - error, factor * factors[k] * variances[k], isOfRoots, bounds);
    return std::pair(isOfRoots || mean != truth - error ? ToValue(truth, isOfRoots, bounds) - mean : error, variance);
  };
  const auto covers = [&](std::size_t k, double factor) {
    const auto [error, variance] = outcome(k, factor);
    return error * error <= SquaredBar * variance;
  };
  for (std::size_t k = 0; k < count; ++k)
  {
    check.coverageBefore += covers(k, 1) ? 1.0 / static_cast<double>(count) : 0;
  }

  factors *= FitMap(trials, predictions.errors.square() / predictions.variances / factors, scale.map);
  ArrayXd needed(count);
  for (std::size_t k = 0; k < count; ++k)
  {
    double low = LeastFactor;
    double high = GreatestFactor;
    while (high > 1.01 * low)
    {
      const double middle = std::sqrt(low * high);
      (covers(k, middle) ? high : low) = middle;
    }
    needed[k] = high;
  }

  // Each half of the patches judges the curve of the other.
  std::array<std::vector<std::size_t>, 2> halves;
  std::vector<std::size_t>                every = trials.Every();
  for (const std::size_t k : every)
  {
    halves[trials.all[k].patch % 2].push_back(k);
  }
  scale.curve = FitCurve(trials, every, variances, needed).curve;
  // Between lines no trial is quite like the real gaps, and those that look across set the least factor.
  every.erase(std::remove_if(every.begin(), every.end(), [&](std::size_t k) { return !trials.all[k].isAcross; }),
              every.end());
  const double least = every.size() >= FewestTrials ? std::exp(LogFactor(trials, every, needed, 0)) : 0;
  // Where tracks cross, such trials come at every depth.
  const ErrorScale across = FitCurve(trials, every, variances, needed);
  for (auto & [variance, factor] : scale.curve)
  {
    factor = std::max(factor, !trials.alongTracks.empty() && least > 0 ? across.OnCurve(variance) : least);
  }
  if (trials.hasSurveyLines && !across.curve.empty())
  {
    // A hidden line leaves a gap twice as wide as the real ones, and detail between the lines is never seen. The
    // smoother a prior is, the more it promises for the narrower gap, so only a part of that promise is believed.
    constexpr double fall = 100;
    constexpr double allowance = 3;

    const double tested = across.curve[0][0];
    const double factor = scale.OnCurve(tested);
    scale.curve.erase(scale.curve.begin(), std::find_if(scale.curve.begin(), scale.curve.end(), [=](const auto & knot) {
                        return knot[0] > tested;
                      }));
    scale.curve.insert(scale.curve.begin(), { { tested / fall, allowance * factor }, { tested, factor } });
  }
  for (const int half : { 0, 1 })
  {
    const ErrorScale other = FitCurve(trials, halves[1 - half], variances, needed);
    for (const std::size_t k : halves[half])
    {
      check.coverage += covers(k, other.OnCurve(variances[k])) ? 1.0 / static_cast<double>(count) : 0;
      const auto [error, variance] = outcome(k, scale.OnCurve(variances[k]));
      squares[k] = error * error;
      check.unexplained +=
        squares[k] > OutlierDeviations * OutlierDeviations * variance ? 1.0 / static_cast<double>(count) : 0;
      scores[k] = Crps(error, variance);
    }
  }
  check.trials = count;
  check.rootMeanSquareError = std::sqrt(squares.mean());
  check.doubt = Doubt(trials, check.coverage);
}

} // namespace mstree::detail
