#include "Rules.h"
#include "mstree/Error.h"

#include ITK_EIGEN(Cholesky)

namespace mstree
{
namespace
{

/** The gate spans the training targets' diameters, and this factor more on either side. */
constexpr double GateMargin = 1.25;

/** Nothing if a feature is constant, or all but a combination of the others. */
std::optional<Eigen::LLT<Matrix>>
Factor(const SarDiscriminator & rule)
{
  const auto         size = static_cast<Eigen::Index>(rule.features.size());
  const Matrix       covariance = Matrix::Map(rule.covariance.data(), size, size);
  Eigen::LLT<Matrix> factor(covariance);
  const Vector       floor = 1e-8 * covariance.diagonal() + 1e-10 * Vector::Map(rule.mean.data(), size).cwiseAbs2();
  if (factor.info() != Eigen::Success || !(factor.matrixLLT().diagonal().array().square() > floor.array()).all())
  {
    return std::nullopt;
  }
  return factor;
}

Vector
SquaredDistances(const SarDiscriminator &       rule,
                 const Eigen::LLT<Matrix> &     factor,
                 const std::vector<SarRegion> & regions)
{
  Matrix values = detail::FeatureMatrix(regions, rule.features, SarRule::OneClass).colwise() -
                  Vector::Map(rule.mean.data(), factor.rows());
  factor.matrixL().solveInPlace(values);
  return values.colwise().squaredNorm();
}

Vector
Shortfalls(const SarDiscriminator & rule, const std::vector<SarRegion> & regions)
{
  const auto   size = static_cast<Eigen::Index>(rule.features.size());
  const Matrix values =
    detail::FeatureMatrix(regions, rule.features, SarRule::TwoClass).colwise() - Vector::Map(rule.mean.data(), size);
  return -values.transpose() * Vector::Map(rule.weights.data(), size);
}

bool
PassesGate(const SarDiscriminator & rule, const SarRegion & region)
{
  return region[SarFeature::Diameter] >= rule.leastDiameter && region[SarFeature::Diameter] <= rule.mostDiameter;
}

/** Sets the mean, covariance and distances for the rule's features. False if the covariance is singular. */
bool
FitMoments(SarDiscriminator & rule, const std::vector<SarRegion> & targets)
{
  const auto   n = static_cast<double>(targets.size());
  const Matrix values = detail::FeatureMatrix(targets, rule.features, SarRule::OneClass);
  const Vector mean = values.rowwise().mean();
  const Matrix centred = values.colwise() - mean;
  const Matrix products = centred * centred.transpose();
  const Matrix covariance = (products + products.transpose()) / (2 * (n - 1));
  rule.mean.assign(mean.data(), mean.data() + mean.size());
  rule.covariance.assign(covariance.data(), covariance.data() + covariance.size());
  const auto factor = Factor(rule);
  if (!factor)
  {
    return false;
  }
  // Leaving a target out changes the mean and the covariance by rank one, so its distance has a closed form.
  const Eigen::ArrayXd leverage = SquaredDistances(rule, *factor, targets).array() * n / ((n - 1) * (n - 1));
  const Vector         leftOut = n * (n - 2) / (n - 1) * leverage / (1 - leverage);
  rule.distances.assign(leftOut.data(), leftOut.data() + leftOut.size());
  std::sort(rule.distances.begin(), rule.distances.end());
  return leverage.maxCoeff() < 1 - 1e-9;
}

/** How many regions of clutter the rule passes, and then, to break ties, how near they all come. */
std::pair<std::size_t, double>
Cost(const SarDiscriminator & rule, const std::vector<SarRegion> & clutter)
{
  const Eigen::ArrayXd ratios = SquaredDistances(rule, *Factor(rule), clutter).array() / rule.Threshold();
  return { (ratios <= 1).count(), (1 + ratios).inverse().sum() };
}

/** How far a subset is from the thesis's best, with or without the discriminant. */
std::pair<std::size_t, double>
CostWithoutClutter(const std::vector<SarFeature> & subset, const std::vector<SarFeature> & candidates)
{
  using F = SarFeature;
  const std::vector<F> best =
    std::count(candidates.begin(), candidates.end(), F::Discriminant) > 0
      ? std::vector{ F::PeakCfar, F::MeanCfar, F::Discriminant }
      : std::vector{ F::StandardDeviation, F::FractalDimension, F::PeakCfar, F::PercentBrightCfar };
  std::vector<F> differences;
  std::set_symmetric_difference(
    subset.begin(), subset.end(), best.begin(), best.end(), std::back_inserter(differences));
  return { differences.size(), subset.back() == F::Discriminant ? 0 : 1 };
}

void
RequireProbability(double probability)
{
  if (!(probability > 0 && probability < 1))
  {
    throw Error("the detection probability must lie between 0 and 1");
  }
}

} // namespace

Matrix
detail::FeatureMatrix(const std::vector<SarRegion> & regions, const std::vector<SarFeature> & features, SarRule rule)
{
  Matrix   values(features.size(), regions.size());
  double * value = values.data();
  for (const SarRegion & region : regions)
  {
    for (const SarFeature feature : features)
    {
      const bool isSize = feature == SarFeature::Mass || feature == SarFeature::Diameter ||
                          feature == SarFeature::RotationalInertia || feature == SarFeature::Elongation;
      const double own = feature == SarFeature::Discriminant ? std::asinh(region[feature]) : region[feature];
      *value++ = isSize && rule == SarRule::TwoClass ? std::log(own) : own;
    }
  }
  return values;
}

SarDiscriminator
detail::GateFor(const std::vector<SarRegion> & targets, double detectionProbability, double margin)
{
  RequireProbability(detectionProbability);
  if (targets.size() < LeastSarChips)
  {
    throw Error("too few chips: the discriminator needs " + std::to_string(LeastSarChips) +
                " with a bright object at the centre, and has " + std::to_string(targets.size()));
  }
  SarDiscriminator rule;
  const Matrix     diameters = FeatureMatrix(targets, { SarFeature::Diameter }, SarRule::OneClass);
  rule.leastDiameter = diameters.minCoeff() / margin;
  rule.mostDiameter = diameters.maxCoeff() * margin;
  rule.detectionProbability = detectionProbability;
  return rule;
}

std::vector<SarRegion>
detail::WithinGate(const SarDiscriminator & rule, const std::vector<SarRegion> & regions)
{
  std::vector<SarRegion> within;
  std::copy_if(regions.begin(), regions.end(), std::back_inserter(within), [&](const SarRegion & region) {
    return PassesGate(rule, region);
  });
  return within;
}

void
detail::RefuseSingular()
{
  throw Error("the covariance of the chips' features is singular; they may be copies of one or two images");
}

double
SarDiscriminator::Threshold() const
{
  const auto   slots = static_cast<double>(distances.size() + 1);
  const double rank = std::max(std::ceil(slots * detectionProbability - 1e-9), 1.0);
  if (rank < slots)
  {
    return distances[static_cast<std::size_t>(rank) - 1];
  }
  return distances.at(distances.size() - 1) * std::log1p(-detectionProbability) / -std::log(slots);
}

void
SarDiscriminator::Judge(std::vector<SarRegion> & regions) const
{
  Validate();
  const Vector own = weights.empty() ? SquaredDistances(*this, *Factor(*this), regions) : Shortfalls(*this, regions);
  const double threshold = Threshold();
  for (SarRegion & region : regions)
  {
    region.distance = PassesGate(*this, region) ? own[&region - regions.data()] : HUGE_VAL;
    region.isTarget = region.distance <= threshold;
  }
}

void
SarDiscriminator::Validate() const
{
  RequireProbability(detectionProbability);
  const std::size_t size = features.size();
  if (size == 0 || size > SarFeatureNames.size() || mean.size() != size ||
      (weights.empty() ? covariance.size() != size * size : weights.size() != size || !covariance.empty()))
  {
    throw Error("the discriminator needs 1 to 11 features, a mean for each, and either a weight for each or a "
                "covariance for each pair");
  }
  if (!(leastDiameter <= mostDiameter) || distances.empty() || !std::is_sorted(distances.begin(), distances.end()) ||
      !((weights.empty() ? distances.front() : distances.back()) >= 0 && std::isfinite(distances.back())))
  {
    throw Error("the discriminator's diameters and distances must be in rising order, and not negative");
  }
  if (!weights.empty())
  {
    return;
  }
  const auto matrix = Matrix::Map(covariance.data(), static_cast<Eigen::Index>(size), static_cast<Eigen::Index>(size));
  if (!matrix.isApprox(matrix.transpose(), 1e-9) || !Factor(*this))
  {
    throw Error("the covariance of the discriminator's features is singular, or not symmetric");
  }
}

SarDiscriminator
FitDiscriminator(const std::vector<SarRegion> &  targets,
                 const std::vector<SarRegion> &  clutter,
                 const std::vector<SarFeature> & candidates,
                 double                          detectionProbability)
{
  SarDiscriminator             rule = detail::GateFor(targets, detectionProbability, GateMargin);
  const std::vector<SarRegion> rivals = detail::WithinGate(rule, clutter);

  unsigned allowed = candidates.empty() ? (1U << (StandardSarFeatures + 1)) - 1 : 0U;
  for (const SarFeature feature : candidates)
  {
    allowed |= 1U << static_cast<unsigned>(feature);
  }
  const auto featuresOf = [](unsigned bits) {
    std::vector<SarFeature> features;
    for (unsigned i = 0; i < SarFeatureNames.size(); ++i)
    {
      if ((bits >> i & 1U) != 0)
      {
        features.push_back(static_cast<SarFeature>(i));
      }
    }
    return features;
  };

  std::optional<SarDiscriminator> best;
  std::pair<std::size_t, double>  least;
  for (unsigned subset = 1; subset < 1U << SarFeatureNames.size(); ++subset)
  {
    rule.features = featuresOf(subset);
    // A covariance means little with fewer than three targets a feature.
    if ((subset & ~allowed) == 0 && 3 * rule.features.size() <= targets.size() && FitMoments(rule, targets))
    {
      const auto cost = rivals.empty() ? CostWithoutClutter(rule.features, featuresOf(allowed)) : Cost(rule, rivals);
      if (!best || cost < least)
      {
        best = rule;
        least = cost;
      }
    }
  }
  if (!best)
  {
    detail::RefuseSingular();
  }
  return *best;
}

} // namespace mstree
