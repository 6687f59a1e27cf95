#include "Regions.h"

#include "Calibration.h"
#include "mstree/SymmetricEigen.h"

#include <numeric>

namespace mstree::detail
{
namespace
{
using Eigen::ArrayXd;
using Eigen::ArrayXXd;

constexpr std::size_t MostKinds = 4;
constexpr std::size_t FewestOfKind = 150;
constexpr double      TrialsInCell = 30;

/** Each kind costs a run of the estimator, so it must lower the loss of a trial by this much. */
constexpr double LeastGain = 0.05;

/** Twice the negative log-density of Student's t, whose tails keep single trials from deciding. */
ArrayXd
Losses(const ArrayXd & errors, const ArrayXd & variances)
{
  constexpr double freedom = 8;
  return (freedom + 1) * (errors.square() / variances / freedom).log1p() + variances.log();
}

/** Some kinds, and how they do together. */
struct Blend
{
  Blend(const TrialCells & cells, const ArrayXd & levels, std::vector<Vector> own, std::vector<Predictions> found)
    : xs(std::move(own))
    , predictions(std::move(found))
  {
    Matrix each(levels.size(), xs.size());
    for (std::size_t k = 0; k < xs.size(); ++k)
    {
      each.col(k) = Losses(predictions[k].errors, levels * predictions[k].variances);
    }
    const auto weightsFor = [](const Matrix & pooled) {
      constexpr double softness = 10;
      const ArrayXXd   odds = ((pooled.colwise() - pooled.rowwise().minCoeff()) / -softness).array().exp();
      return ArrayXXd(odds.colwise() / odds.rowwise().sum());
    };
    ofCells = weightsFor(cells.Pooled(each));
    const ArrayXXd ofTrials = weightsFor(cells.PooledWithoutPatch(each));
    errors = variances = ArrayXd::Zero(levels.size());
    for (std::size_t k = 0; k < xs.size(); ++k)
    {
      errors += ofTrials.col(k) * predictions[k].errors;
      variances += ofTrials.col(k) * predictions[k].variances;
    }
    losses = Losses(errors, levels * variances);
  }

  std::vector<Vector>      xs;
  std::vector<Predictions> predictions;

  /** The weights, with a column for each kind. */
  ArrayXXd ofCells;

  /** Each under weights that its own patch had no say in. */
  ArrayXd errors;
  ArrayXd variances;
  ArrayXd losses;
};

/** A score test. Each trial pulls at the parameters; if neighbours pull alike, and otherwise than those elsewhere, the
 *  result is the two sides. It is empty if they do not. */
std::array<std::vector<std::size_t>, 2>
Sides(const TrialCells & cells, const std::vector<std::size_t> & members, const Predictions & own)
{
  constexpr double wildest = 3;

  const ArrayXd scales = (own.variances * cells.trials.Levels(members)).rsqrt();
  const ArrayXd z = (own.errors * scales).min(wildest).max(-wildest);
  const Vector  ofLevel = (1 - z.square()) / 2;
  Matrix        pulls = (z * scales).matrix().asDiagonal() * own.errorSlopes + ofLevel.asDiagonal() * own.logSlopes;
  // The size of the errors has a map of its own.
  pulls -= ofLevel * (ofLevel.transpose() * pulls) / ofLevel.squaredNorm();
  pulls.rowwise() -= pulls.colwise().mean();
  const auto [spreads, axes] = DecomposeSymmetric(Matrix(pulls.transpose() * pulls));
  pulls *= axes * (spreads.array().abs() + 0.01 * spreads.maxCoeff() + 1e-300).rsqrt().matrix().asDiagonal();

  Matrix rows = Matrix::Zero(static_cast<Eigen::Index>(cells.cells.size()), pulls.cols());
  for (std::size_t k = 0; k < members.size(); ++k)
  {
    rows.row(members[k]) = pulls.row(k);
  }
  const Matrix around = cells.PooledWithoutPatch(rows);
  const auto [agreements, directions] =
    DecomposeSymmetric(Matrix(rows.transpose() * around + around.transpose() * rows));
  Eigen::Index best = 0;
  agreements.maxCoeff(&best);
  const Vector direction = directions.col(best);

  std::array<std::vector<std::size_t>, 2> sides;
  const double significance = Significance(cells.trials, (rows * direction).array() * (around * direction).array());
  if (significance > 4)
  {
    const Vector ofCells = cells.Pooled(rows) * direction;
    for (const std::size_t k : members)
    {
      sides[ofCells[cells.cells[k]] > 0 ? 1 : 0].push_back(k);
    }
  }
  return sides;
}

} // namespace

std::vector<Kind>
FindKinds(const Trials &    trials,
          const Ladder &    ladder,
          const Vector &    x,
          Predictions &     predictions,
          const Execution & execution)
{
  constexpr int    steps = 5;
  constexpr double stiffness = 1;

  const std::vector<std::size_t> every = trials.Every();
  const ArrayXd                  levels = trials.Levels(every);
  const TrialCells               cells(trials, static_cast<double>(every.size()) / TrialsInCell);
  Blend                          blend(cells, levels, { x }, { predictions });
  for (std::size_t next = 0; next < blend.xs.size() && blend.xs.size() < MostKinds;)
  {
    std::vector<std::size_t> members;
    std::copy_if(every.begin(), every.end(), std::back_inserter(members), [&](std::size_t k) {
      return blend.ofCells(cells.cells[k], next) > 0.5;
    });
    const Vector start = blend.xs[next];
    const auto   sides = members.size() < 2 * FewestOfKind
                           ? std::array<std::vector<std::size_t>, 2>()
                           : Sides(cells, members, ladder.Predict(start, members, true, execution));
    if (std::min(sides[0].size(), sides[1].size()) < FewestOfKind)
    {
      ++next;
      continue;
    }
    auto xs = blend.xs;
    auto found = blend.predictions;
    xs[next] = ladder.Improve(start, sides[0], steps, stiffness, execution);
    xs.push_back(ladder.Improve(start, sides[1], steps, stiffness, execution));
    found[next] = ladder.Predict(xs[next], every, false, execution);
    found.push_back(ladder.Predict(xs.back(), every, false, execution));
    Blend split(cells, levels, std::move(xs), std::move(found));
    // The errors themselves must gain, since the sizes of the error bars are set later.
    const ArrayXd gains = blend.losses - Losses(split.errors, levels * blend.variances);
    if (gains.mean() > LeastGain && Significance(trials, gains) > 3)
    {
      blend = std::move(split);
    }
    else
    {
      ++next;
    }
  }

  std::vector<Kind> kinds;
  for (std::size_t k = 0; k < blend.xs.size() && blend.xs.size() > 1; ++k)
  {
    const ArrayXd weights = blend.ofCells.col(k).max(1e-6);
    kinds.push_back({ blend.xs[k], cells.map });
    kinds.back().weight.values.assign(weights.data(), weights.data() + weights.size());
  }
  predictions.errors = blend.errors;
  predictions.variances = blend.variances;
  return kinds;
}

} // namespace mstree::detail
