// A logistic regression of targets against clutter. No feature that grows with brightness may count against a target.

#include "Rules.h"

#include ITK_EIGEN(Cholesky)

#include <numeric>

namespace mstree
{
namespace
{

/** Regions as columns of standardized features, the targets first. */
struct Examples
{
  Matrix       values;
  Eigen::Index targets;

  /** For each feature: whether its weight may be negative. */
  std::vector<bool> isFree;
};

using Rows = std::vector<Eigen::Index>;

constexpr Eigen::Index Folds = 5;

/** Regions count in the fit unless they are in this fold. */
bool
IsInFold(Eigen::Index region, Eigen::Index fold)
{
  return region % Folds == fold;
}

/** Both classes weigh the same, whatever their numbers. */
Vector
Shares(const Examples & examples, Eigen::Index leftOut)
{
  const Eigen::Index count = examples.values.cols();
  Vector shares = Vector::NullaryExpr(count, [&](Eigen::Index i) { return IsInFold(i, leftOut) ? 0.0 : 1.0; });
  shares.head(examples.targets) /= 2 * shares.head(examples.targets).sum();
  shares.tail(count - examples.targets) /= 2 * shares.tail(count - examples.targets).sum();
  return shares;
}

/** A weight for each of the features, 0 beyond `rows`, and then the intercept. Newton's method finds them; one with a
 *  forbidden sign is then held at 0. */
Vector
FitWeights(const Examples & examples, Rows rows, Eigen::Index leftOut)
{
  // The ridge is a prior on the weights, which fades as the rarer class grows.
  constexpr double priorPrecision = 0.15;
  constexpr int    mostSteps = 12;
  // The error after such a step is about its square.
  constexpr double closeEnough = 0.02;

  const Eigen::Index count = examples.values.cols();
  const Vector       shares = Shares(examples, leftOut);
  const Vector isTarget = Vector::NullaryExpr(count, [&](Eigen::Index i) { return i < examples.targets ? 1.0 : 0.0; });
  const double ridge = priorPrecision / static_cast<double>(std::min(examples.targets, count - examples.targets));
  for (;;)
  {
    const auto size = static_cast<Eigen::Index>(rows.size());
    Matrix     x = Matrix::Ones(size + 1, count);
    Vector     w = Vector::Zero(size + 1);
    for (Eigen::Index k = 0; k < size; ++k)
    {
      x.row(k) = examples.values.row(rows[k]);
    }
    Vector penalty = Vector::Constant(size + 1, ridge);
    penalty[size] = 1e-6;
    for (int step = 0; step < mostSteps; ++step)
    {
      const Vector p = (1 + (-x.transpose() * w).array().exp()).inverse();
      const Matrix weighted = x * (shares.array() * p.array() * (1 - p.array())).matrix().asDiagonal();
      Matrix       hessian = weighted * x.transpose();
      hessian.diagonal() += penalty;
      const Vector gradient = x * Vector(shares.cwiseProduct(isTarget - p)) - penalty.cwiseProduct(w);
      const Vector change = hessian.llt().solve(gradient);
      w += change;
      if (change.norm() < closeEnough * w.norm())
      {
        break;
      }
    }
    Vector       weights = Vector::Zero(examples.values.rows() + 1);
    Eigen::Index worst = -1;
    for (Eigen::Index k = 0; k < size; ++k)
    {
      weights[rows[k]] = w[k];
      worst = !examples.isFree[rows[k]] && w[k] < (worst < 0 ? 0 : w[worst]) ? k : worst;
    }
    if (worst < 0)
    {
      weights[examples.values.rows()] = w[size];
      return weights;
    }
    rows.erase(rows.begin() + worst);
  }
}

/** The mean logistic loss of regions under the fit that has not seen them. */
double
ValidationLoss(const Examples & examples, const Rows & rows)
{
  const Eigen::Index size = examples.values.rows();
  const Vector       shares = Shares(examples, -1);
  double             loss = 0;
  for (Eigen::Index fold = 0; fold < Folds; ++fold)
  {
    const Vector weights = FitWeights(examples, rows, fold);
    for (Eigen::Index i = fold; i < examples.values.cols(); i += Folds)
    {
      const double odds = examples.values.col(i).dot(weights.head(size)) + weights[size];
      loss += shares[i] * std::log1p(std::exp(i < examples.targets ? -odds : odds));
    }
  }
  return loss;
}

/** Drops one feature after another, for as long as that lowers the loss. */
Rows
ChooseRows(const Examples & examples)
{
  // Those that the signs hold at 0 go first.
  Rows best(examples.isFree.size());
  std::iota(best.begin(), best.end(), 0);
  const Vector weights = FitWeights(examples, best, -1);
  best.erase(std::remove_if(best.begin(), best.end(), [&](Eigen::Index row) { return weights[row] == 0; }), best.end());
  double least = ValidationLoss(examples, best);
  for (Rows before; before != best && best.size() > 1;)
  {
    before = best;
    for (std::size_t k = 0; k < before.size(); ++k)
    {
      Rows fewer = before;
      fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(k));
      if (const double loss = ValidationLoss(examples, fewer); loss < least)
      {
        least = loss;
        best = fewer;
      }
    }
  }
  return best;
}

/** Where the clutter teaches nothing: the thesis's features as far as they are there, or else all, in equal parts. */
Vector
PlainWeights(const Matrix & targets, const std::vector<SarFeature> & features)
{
  const Vector inverse = (targets.colwise() - targets.rowwise().mean()).rowwise().norm().cwiseInverse();
  Vector       weights = inverse;
  for (Eigen::Index k = 0; k < weights.size(); ++k)
  {
    const SarFeature own = features[k];
    const bool isUsed = own == SarFeature::PeakCfar || own == SarFeature::MeanCfar || own == SarFeature::Discriminant;
    weights[k] = isUsed ? weights[k] : 0;
  }
  return weights.isZero(0) ? inverse : weights;
}

/** The mean and the deviation of the scores that are not in a fold. */
std::pair<double, double>
MomentsBeyond(const Vector & scores, Eigen::Index fold)
{
  const Vector counts =
    Vector::NullaryExpr(scores.size(), [&](Eigen::Index i) { return IsInFold(i, fold) ? 0.0 : 1.0; });
  const double mean = scores.dot(counts) / counts.sum();
  return { mean, std::sqrt(counts.dot((scores.array() - mean).square().matrix()) / (counts.sum() - 1)) };
}

/** Those of the candidates in which the targets differ. */
std::vector<SarFeature>
VaryingFeatures(const std::vector<SarRegion> & targets, const std::vector<SarFeature> & candidates)
{
  std::vector<SarFeature> features;
  for (std::size_t i = 0; i < SarFeatureNames.size(); ++i)
  {
    const auto   feature = static_cast<SarFeature>(i);
    const Matrix values = detail::FeatureMatrix(targets, { feature }, SarRule::TwoClass);
    if ((candidates.empty() || std::count(candidates.begin(), candidates.end(), feature) > 0) &&
        values.maxCoeff() - values.minCoeff() > 1e-5 * values.cwiseAbs().maxCoeff())
    {
      features.push_back(feature);
    }
  }
  if (features.empty())
  {
    detail::RefuseSingular();
  }
  return features;
}

} // namespace

SarDiscriminator
FitTwoClassDiscriminator(const std::vector<SarRegion> &  targets,
                         const std::vector<SarRegion> &  clutter,
                         const std::vector<SarFeature> & candidates,
                         double                          detectionProbability)
{
  // Wider than the one-class gate, since a brighter object shows more of itself.
  constexpr double gateMargin = 1.6;

  SarDiscriminator              rule = detail::GateFor(targets, detectionProbability, gateMargin);
  const std::vector<SarFeature> features = VaryingFeatures(targets, candidates);
  std::vector<SarRegion>        regions = detail::WithinGate(rule, clutter);
  const auto                    rivals = static_cast<Eigen::Index>(regions.size());
  regions.insert(regions.begin(), targets.begin(), targets.end());

  const Matrix values = detail::FeatureMatrix(regions, features, SarRule::TwoClass);
  Examples     examples{ values, static_cast<Eigen::Index>(targets.size()), {} };
  const Matrix own = values.leftCols(examples.targets);
  Vector       scale = Vector::Ones(values.rows());
  Rows         rows;
  if (rivals >= Folds)
  {
    const Vector shares = Shares(examples, -1);
    const Matrix centred = values.colwise() - Vector(values * shares);
    scale = (centred.cwiseAbs2() * shares).cwiseSqrt().cwiseInverse();
    examples.values = scale.asDiagonal() * centred;
    for (const SarFeature feature : features)
    {
      examples.isFree.push_back(feature == SarFeature::FractalDimension || feature == SarFeature::RankFillRatio ||
                                feature == SarFeature::RotationalInertia || feature == SarFeature::Elongation);
    }
    rows = ChooseRows(examples);
  }
  const auto weightsWithout = [&](Eigen::Index fold) {
    const Vector weights =
      rows.empty() ? Vector() : Vector(FitWeights(examples, rows, fold).head(scale.size()).cwiseProduct(scale));
    return weights.isZero(0) ? PlainWeights(own, features) : weights;
  };

  for (Eigen::Index fold = 0; fold < Folds; ++fold)
  {
    const Vector scores = own.transpose() * weightsWithout(fold);
    const auto [mean, deviation] = MomentsBeyond(scores, fold);
    if (!(deviation > 1e-9 * scores.cwiseAbs().maxCoeff()))
    {
      detail::RefuseSingular();
    }
    for (Eigen::Index i = fold; i < scores.size(); i += Folds)
    {
      rule.distances.push_back((mean - scores[i]) / deviation);
    }
  }
  std::sort(rule.distances.begin(), rule.distances.end());

  const Vector weights = weightsWithout(-1);
  const double deviation = MomentsBeyond(own.transpose() * weights, -1).second;
  for (Eigen::Index k = 0; k < weights.size(); ++k)
  {
    if (weights[k] != 0)
    {
      rule.features.push_back(features[k]);
      rule.mean.push_back(own.row(k).mean());
      rule.weights.push_back(weights[k] / deviation);
    }
  }
  return rule;
}

} // namespace mstree
