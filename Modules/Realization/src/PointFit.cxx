#include "mstree/Extensions.h"
#include "PointFit.h"
#include "TermShape.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/ScatteredPoints.h"
#include "mstree/SymmetricEigen.h"

#include ITK_EIGEN(Cholesky)

#include <algorithm>
#include <cstring>
#include <numeric>
#include <string>
#include <utility>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

constexpr std::size_t MostPoints = 60000;
constexpr std::size_t MostTargets = 1000;
constexpr Count       Neighbours = 15;

/** A point, last, and its neighbours. Lengths are in units of the points' extent, and the variance is 1. */
struct Vicinity
{
  Eigen::Matrix3Xd positions;
  Vector           values;
  Vector           noiseVariances;
};

using Points = std::vector<ScatteredPoint>;

/** At most MostPoints of the measured points, in a random order that does not depend on the given one. */
Points
Shuffled(const std::vector<ScatteredPoint> & points)
{
  std::vector<std::pair<double, std::size_t>> keys;
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    if (points[i].IsMeasured())
    {
      keys.emplace_back(KeyOf(points[i]), i);
    }
  }
  Points     sample(std::min(keys.size(), MostPoints));
  const auto end = keys.begin() + static_cast<std::ptrdiff_t>(sample.size());
  std::nth_element(keys.begin(), end, keys.end());
  std::sort(keys.begin(), end);
  std::transform(keys.begin(), end, sample.begin(), [&](const auto & key) { return points[key.second]; });
  return sample;
}

Eigen::Vector3d
PositionOf(const ScatteredPoint & point)
{
  return Eigen::Vector3d(point.position.data());
}

Mean
FitMean(const Points & points, MeanModel model)
{
  const auto      count = static_cast<double>(points.size());
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  double          offset = 0;
  for (const ScatteredPoint & point : points)
  {
    centre += PositionOf(point) / count;
    offset += (point.value - points[0].value) / count;
  }
  Mean mean{ points[0].value + offset };
  if (model == MeanModel::Planar)
  {
    Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
    Eigen::Vector3d products = Eigen::Vector3d::Zero();
    for (const ScatteredPoint & point : points)
    {
      spread += (PositionOf(point) - centre) * (PositionOf(point) - centre).transpose();
      products += (PositionOf(point) - centre) * (point.value - mean.value);
    }
    const auto [values, vectors] = DecomposeSymmetric(spread);
    const Vector inverses = (values.array() > 1e-12 * values[0]).select(values.cwiseInverse(), 0);
    Eigen::Vector3d::Map(mean.gradient.data()) = vectors * inverses.asDiagonal() * vectors.transpose() * products;
    Eigen::Vector3d::Map(mean.origin.data()) = centre;
  }
  return mean;
}

/** Early points have far neighbours and late ones near, so the targets thin out evenly over the scales. */
std::vector<Vicinity>
Vicinities(const Points & points, const Execution & execution)
{
  std::vector<std::size_t> targets;
  const double             growth =
    points.size() > MostTargets ? std::log(static_cast<double>(points.size()) / 100) / MostTargets : 0;
  for (std::size_t i = 0; i < points.size(); i += 1 + static_cast<std::size_t>(growth * static_cast<double>(i)))
  {
    targets.push_back(i);
  }
  std::vector<Vicinity> all(targets.size());
  ParallelFor(execution, targets.size(), [&](std::size_t item, unsigned) {
    const std::size_t                           target = targets[item];
    std::vector<std::pair<double, std::size_t>> near(target);
    for (std::size_t i = 0; i < target; ++i)
    {
      near[i] = { (PositionOf(points[i]) - PositionOf(points[target])).squaredNorm(), i };
    }
    const Count count = std::min<Count>(static_cast<Count>(target), Neighbours);
    std::partial_sort(near.begin(), near.begin() + count, near.end());
    Vicinity & own = all[item] = { Eigen::Matrix3Xd(3, count + 1), Vector(count + 1), Vector(count + 1) };
    for (Count i = 0; i <= count; ++i)
    {
      const ScatteredPoint & point = points[i < count ? near[i].second : target];
      own.positions.col(i) = PositionOf(point) - PositionOf(points[target]);
      own.values[i] = point.value;
      own.noiseVariances[i] = point.noiseVariance;
    }
  });
  return all;
}

/** The parameters are the noise's logarithm, then for each term the logarithm of its variance and its TermShape. */
class Problem
{
public:
  struct Seed
  {
    CovarianceTerm term;
    double         range;
    double         variance;
  };

  Problem(const std::vector<Vicinity> & data, unsigned dimension, const std::vector<Seed> & seeds)
    : m_Data(data)
    , m_Dimension(dimension)
    , m_Seeds(seeds)
    , m_Start(Vector::Zero(First(seeds.size())))
    , m_Stiffness(Matrix::Identity(m_Start.size(), m_Start.size()) / 16)
  {
    // Weak pulls settle what the data leave open: towards the start, and towards isotropy.
    m_Start[0] = std::log(0.01);
    for (std::size_t term = 0; term < seeds.size(); ++term)
    {
      const Count first = First(term);
      m_Start[first] = std::log(seeds[term].variance);
      m_Start.segment(first + 1, dimension).setConstant(std::log(seeds[term].range));
      m_Stiffness.diagonal().segment(first + 1, TermShape::Parameters(dimension)).array() += 16;
      m_Stiffness.block(first + 1, first + 1, dimension, dimension).array() -= 8.0 / dimension;
      m_Stiffness.diagonal().segment(first + 1, dimension).array() -= 8;
    }
  }

  /** Fisher scoring. Returns the cost, with a penalty for each parameter, and the prior. */
  [[nodiscard]] std::pair<double, Prior>
  Solve(double unit) const
  {
    Vector x = m_Start;
    Matrix now = Predict(x);
    double cost = Cost(x, now);
    double gain = 1;
    for (int rounds = 25; gain > 0.05 && rounds > 0; --rounds)
    {
      Vector step = Step(x, now);
      step /= std::max(step.cwiseAbs().maxCoeff() / 1.5, 1.0);
      gain = 0;
      for (int attempt = 0; attempt < 5 && gain == 0; ++attempt, step /= 3)
      {
        Matrix next = Predict(x + step);
        if (const double lower = Cost(x + step, next); lower < cost)
        {
          gain = std::exchange(cost, lower) - lower;
          x += step;
          now.swap(next);
        }
      }
    }
    Covariance covariance;
    for (std::size_t term = 0; term < m_Seeds.size(); ++term)
    {
      covariance.terms.push_back(ShapeOf(term, x).ToTerm(m_Seeds[term].term, std::exp(x[First(term)]), unit));
    }
    const Prior prior{ covariance, {}, std::exp(x[0]) };
    // Too rough a model predicts nearly as well as the right one, while too smooth a one does not, and is too sure.
    const CovarianceTerm & last = m_Seeds.back().term;
    const double           doubt = last.type == TermType::Matern ? 3 * (last.smoothness - 0.5) : 0;
    return { cost + static_cast<double>(x.size()) + doubt, prior };
  }

private:
  [[nodiscard]] Count
  First(std::size_t term) const
  {
    return static_cast<Count>(1 + term * (1 + TermShape::Parameters(m_Dimension)));
  }

  [[nodiscard]] TermShape
  ShapeOf(std::size_t term, const Vector & x) const
  {
    return { &x[First(term) + 1], m_Dimension, 1e-7, 2 };
  }

  /** A row for each target: the error of its prediction, and the logarithm of that error's variance. */
  [[nodiscard]] Matrix
  Predict(const Vector & x) const
  {
    using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, Neighbours + 1, Neighbours + 1>;
    std::vector<double (*)(double, double)> correlations;
    std::vector<Eigen::Matrix3d>            toRanges(m_Seeds.size(), Eigen::Matrix3d::Zero());
    for (std::size_t term = 0; term < m_Seeds.size(); ++term)
    {
      correlations.push_back(FamilyOf(m_Seeds[term].term).correlation);
      toRanges[term].topLeftCorner(m_Dimension, m_Dimension) = ShapeOf(term, x).ToRanges();
    }
    const Vector variances = x.array().exp();
    Matrix       predictions(m_Data.size(), 2);
    for (Count target = 0; target < predictions.rows(); ++target)
    {
      const auto & [positions, values, noise] = m_Data[target];
      const Count n = values.size();
      Small       covariance = Small::Zero(n, n);
      covariance.diagonal() += noise.array().isNaN().select(variances[0], noise);
      for (std::size_t term = 0; term < m_Seeds.size(); ++term)
      {
        const Small scaled = toRanges[term].lazyProduct(positions);
        for (Count j = 0; j < n; ++j)
        {
          covariance(j, j) += (1 + 1e-7) * variances[First(term)];
          for (Count i = j + 1; i < n; ++i)
          {
            const double r = (scaled.col(i).head<3>() - scaled.col(j).head<3>()).norm();
            covariance(i, j) += variances[First(term)] * correlations[term](r, m_Seeds[term].term.smoothness);
          }
        }
      }
      const Eigen::LLT<Small> factor(covariance);
      const double            deviation = factor.matrixLLT()(n - 1, n - 1);
      predictions.row(target) << factor.matrixL().solve(values)[n - 1] * deviation, 2 * std::log(deviation);
    }
    return predictions;
  }

  [[nodiscard]] double
  Cost(const Vector & x, const Matrix & predictions) const
  {
    const auto logs = predictions.col(1).array();
    return ((predictions.col(0).array().square() * (-logs).exp() + logs).sum() +
            (x - m_Start).dot(m_Stiffness * (x - m_Start))) /
           2;
  }

  [[nodiscard]] Vector
  Step(const Vector & x, const Matrix & now) const
  {
    constexpr double nudge = 1e-4;

    const Vector scales = (-now.col(1) / 2).array().exp();
    const Vector z = now.col(0).cwiseProduct(scales);
    Matrix       ofErrors(now.rows(), x.size());
    Matrix       ofLogs(now.rows(), x.size());
    for (Count i = 0; i < x.size(); ++i)
    {
      const Matrix slopes = (Predict(x + nudge * Vector::Unit(x.size(), i)) - now) / nudge;
      ofErrors.col(i) = slopes.col(0).cwiseProduct(scales);
      ofLogs.col(i) = slopes.col(1);
    }
    const Vector gradient = ofErrors.transpose() * z + ofLogs.transpose() * ((1 - z.array().square()) / 2).matrix() +
                            m_Stiffness * (x - m_Start);
    return -Matrix(ofErrors.transpose() * ofErrors + ofLogs.transpose() * ofLogs / 2 + m_Stiffness)
              .llt()
              .solve(gradient);
  }

  const std::vector<Vicinity> & m_Data;
  unsigned                      m_Dimension;
  const std::vector<Seed> &     m_Seeds;
  Vector                        m_Start;
  Matrix                        m_Stiffness;
};

/** The median of the points' own noise variances, if all have one. */
std::optional<double>
OwnNoise(const Points & points)
{
  std::vector<double> own(points.size());
  std::transform(
    points.begin(), points.end(), own.begin(), [](const ScatteredPoint & point) { return point.noiseVariance; });
  if (std::any_of(own.begin(), own.end(), [](double variance) { return variance < 0; }))
  {
    throw Error("a point's noise variance is negative");
  }
  if (std::any_of(own.begin(), own.end(), [](double variance) { return std::isnan(variance); }))
  {
    return std::nullopt;
  }
  std::sort(own.begin(), own.end());
  return own[own.size() / 2];
}

} // namespace

double
detail::KeyOf(const ScatteredPoint & point)
{
  std::uint64_t key = 0;
  for (const double number : { point.position[0], point.position[1], point.position[2], point.value })
  {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof(bits));
    key = static_cast<std::uint64_t>(0x1p62 * (NormalStream(key, bits).Uniform() + 1));
  }
  return static_cast<double>(key);
}

FirstFit
detail::FitToPoints(const std::vector<ScatteredPoint> &   points,
                    unsigned                              dimension,
                    const std::function<double(double)> & change,
                    const FitOptions &                    options,
                    const Execution &                     execution)
{
  Points sample = Shuffled(points);
  if (sample.size() < MinimumPixelsToFit || dimension < 1 || dimension > MaximumDimension || options.markovOrder > 0)
  {
    throw Error("fitting a prior to points takes at least " + std::to_string(MinimumPixelsToFit) +
                " in 1 to 3 dimensions, and gives no Markov field; there are " + std::to_string(sample.size()));
  }
  for (ScatteredPoint & point : sample)
  {
    point.value = change ? change(point.value) : point.value;
  }
  const std::optional<double> known = options.noiseVariance ? options.noiseVariance : OwnNoise(sample);
  Prior                       prior{ {}, FitMean(sample, options.mean), known.value_or(0) };
  prior.Validate();

  double variance = 0;
  double extent = 0;
  for (ScatteredPoint & point : sample)
  {
    point.value -= prior.mean.At(point.position);
    variance += point.value * point.value / static_cast<double>(sample.size());
    extent = std::max(extent, (PositionOf(point) - PositionOf(sample[0])).norm());
  }
  if (extent == 0 || !std::isfinite(extent + variance))
  {
    throw Error(extent == 0 ? "all points lie in one place" : "the points' positions or values are too large");
  }
  if (variance <= 1e-28 * prior.mean.value * prior.mean.value)
  {
    return { prior, 0, {} };
  }
  const Eigen::Vector3d first = PositionOf(sample[0]);
  for (ScatteredPoint & point : sample)
  {
    Eigen::Vector3d::Map(point.position.data()) = (PositionOf(point) - first) / extent;
    point.value /= std::sqrt(variance);
    point.noiseVariance = (std::isnan(point.noiseVariance) ? known.value_or(NAN) : point.noiseVariance) / variance;
  }

  const std::vector<Vicinity> data = Vicinities(sample, execution);
  execution.Report(0.1);
  const double near = std::min(std::pow(static_cast<double>(sample.size()), -1.0 / dimension), 0.05);
  std::vector<std::vector<Problem::Seed>> candidates{ { { MaternTerm(1.5), near, 0.3 }, { MaternTerm(0.5), 0.2, 0.7 } },
                                                      { { MaternTerm(0.5), 0.15, 1 } },
                                                      { { MaternTerm(1.5), 0.06, 1 } },
                                                      { { MaternTerm(2.5), 0.04, 1 } } };
  if (!options.family.empty())
  {
    const CovarianceTerm own = TermToFit(options.family);
    candidates = { { { own, near, 0.3 }, { own, 0.2, 0.7 } }, { { own, 0.1, 1 } } };
  }
  std::vector<std::pair<double, Prior>> fits(candidates.size());
  ParallelFor(execution, fits.size(), [&](std::size_t i, unsigned) {
    fits[i] = Problem(data, dimension, candidates[i]).Solve(extent);
  });
  const Prior & best = std::min_element(fits.begin(), fits.end(), [](const auto & a, const auto & b) {
                         return a.first < b.first;
                       })->second;

  prior.field = best.field;
  for (CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
  {
    term.variance *= variance;
  }
  prior.noiseVariance = known.value_or(best.noiseVariance * variance);
  return { prior, variance, {} };
}

} // namespace mstree
