#include "Ladder.h"

#include "TermShape.h"
#include "mstree/SymmetricEigen.h"

#include ITK_EIGEN(Cholesky)

#include <numeric>

namespace mstree::detail
{
namespace
{

constexpr double LadderSmoothness = 2.5;
constexpr double RungRatio = 3;
constexpr int    MostRungs = 12;

/** In units of the finest distance. */
constexpr double LowestRange = 0.4;

/** Standard deviations of the pulls: of the bend from rung to rung, of the anisotropy, of its change, of the noise
 * against the lowest rung, and of the level. */
constexpr double BendSpread = 1.0;
constexpr double AnisotropySpread = 0.4;
constexpr double TwistSpread = 0.3;
constexpr double NoiseSpread = 3;
constexpr double LevelSpread = 10;

/** The variogram's points are far from independent, and say little of how gaps are best filled. */
constexpr double VariogramWeight = 0.2;

/** A basis of the symmetric matrices without a trace. */
std::vector<Matrix>
TracelessBasis(unsigned dimension)
{
  std::vector<Matrix> basis;
  for (unsigned i = 1; i < dimension; ++i)
  {
    Matrix & stretch = basis.emplace_back(Matrix::Zero(dimension, dimension));
    stretch.diagonal().head(i).setConstant(1.0 / i);
    stretch(i, i) = -1;
    for (unsigned j = 0; j < i; ++j)
    {
      Matrix & shear = basis.emplace_back(Matrix::Zero(dimension, dimension));
      shear(i, j) = shear(j, i) = 1;
    }
  }
  return basis;
}

/** The quadratic form that gives a lag's squared length in ranges. */
Eigen::Matrix3d
MetricOf(const Matrix & logRanges)
{
  const auto [logs, axes] = DecomposeSymmetric(logRanges);
  Eigen::Matrix3d metric = Eigen::Matrix3d::Zero();
  metric.topLeftCorner(logs.size(), logs.size()) =
    axes.lazyProduct((-2 * logs).array().exp().matrix().asDiagonal() * axes.transpose());
  return metric;
}

/** A lag's products, to which a quadratic form is linear. */
using Products = Eigen::Matrix<double, 6, 1>;

Products
Coefficients(const Eigen::Matrix3d & form)
{
  return (Products() << form.diagonal(), 2 * form(0, 1), 2 * form(0, 2), 2 * form(1, 2)).finished();
}

Matrix
ProductsOf(const Eigen::Matrix3Xd & lags)
{
  Matrix products(6, lags.cols());
  products << lags.cwiseAbs2(), lags.row(0).cwiseProduct(lags.row(1)), lags.row(0).cwiseProduct(lags.row(2)),
    lags.row(1).cwiseProduct(lags.row(2));
  return products;
}

} // namespace

/** Half a sum of squares, with its gradient and Gauss and Newton's curvature. */
struct Ladder::Normal
{
  double cost;
  Vector gradient;
  Matrix curvature;
};

Ladder::Ladder(const Trials &              trials,
               const Grid &                grid,
               double                      finest,
               std::vector<VariogramPoint> variogram,
               std::optional<double>       noiseVariance)
  : m_Trials(trials)
  , m_Dimension(grid.dimension)
  , m_Finest(finest)
  , m_Anisotropies(TracelessBasis(grid.dimension))
  , m_NoiseVariance(noiseVariance)
{
  Eigen::Matrix3d steps;
  double          extent = 1;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    steps.col(axis) = Eigen::Vector3d(grid.step[axis].data()) / finest;
    extent = std::max(extent, static_cast<double>(grid.size[axis] - 1) * steps.col(axis).norm());
  }
  m_Lags = ProductsOf(steps.lazyProduct(trials.lags));
  m_Rungs =
    std::clamp(static_cast<int>(std::lround(std::log(extent / LowestRange) / std::log(RungRatio))), 3, MostRungs);

  variogram.erase(
    std::remove_if(variogram.begin(), variogram.end(), [](const VariogramPoint & own) { return !(own.value > 0); }),
    variogram.end());
  Eigen::Matrix3Xd lags(3, variogram.size());
  m_LogVariogram.resize(lags.cols());
  m_VariogramWeights.resize(lags.cols());
  for (Eigen::Index i = 0; i < lags.cols(); ++i)
  {
    const auto & [lag, value, pairs] = variogram[i];
    lags.col(i) = Eigen::Vector3d(lag.data()) / finest;
    m_LogVariogram[i] = std::log(value) + 1 / pairs;
    m_VariogramWeights[i] = VariogramWeight / (0.01 + lags.col(i).squaredNorm() / (extent * extent) + 3 / pairs);
  }
  m_VariogramLags = ProductsOf(lags);

  const auto shapes = static_cast<Eigen::Index>(m_Anisotropies.size());
  const auto count = 1 + m_Rungs + 2 * shapes;
  m_Centre = Vector::Zero(count);
  m_Centre.head(1 + m_Rungs) = Vector::LinSpaced(1 + m_Rungs, -1 - m_Rungs, -1);
  m_Stiffness = Matrix::Identity(count, count) / (LevelSpread * LevelSpread);
  const auto pull = [&](const Vector & weights, double spread) {
    m_Stiffness += weights * weights.transpose() / (spread * spread);
  };
  const auto unit = [count](Eigen::Index i) { return Vector::Unit(count, i); };
  for (int rung = 1; rung + 1 < m_Rungs; ++rung)
  {
    pull(unit(rung) - 2 * unit(rung + 1) + unit(rung + 2), BendSpread);
  }
  pull(unit(0) - unit(1), NoiseSpread);
  for (Eigen::Index low = 1 + m_Rungs; low < 1 + m_Rungs + shapes; ++low)
  {
    pull((unit(low) + unit(low + shapes)) / 2, AnisotropySpread);
    pull(unit(low) - unit(low + shapes), TwistSpread);
  }
}

Matrix
Ladder::LogRanges(const Vector & x, int rung) const
{
  const double high = rung / (m_Rungs - 1.0);
  Matrix       logs = Matrix::Identity(m_Dimension, m_Dimension) * std::log(LowestRange * std::pow(RungRatio, rung));
  for (std::size_t i = 0; i < m_Anisotropies.size(); ++i)
  {
    logs += ((1 - high) * x[1 + m_Rungs + i] + high * x[1 + m_Rungs + m_Anisotropies.size() + i]) * m_Anisotropies[i];
  }
  return logs;
}

LagTable
Ladder::TableAt(const Vector &            x,
                const Matrix &            lags,
                const std::vector<bool> & isUsed,
                bool                      wantsSlopes,
                const Execution &         execution) const
{
  constexpr Eigen::Index atOnce = 1024;
  constexpr double       nudge = 1e-6;
  constexpr double       negligible = 30;

  const auto   shapes = static_cast<Eigen::Index>(m_Anisotropies.size());
  const Vector variances = x.segment(1, m_Rungs).array().exp();
  LagTable     table{ variances.sum(), m_NoiseVariance.value_or(std::exp(x[0])), Vector::Zero(lags.cols()) };
  if (wantsSlopes)
  {
    table.varianceSlopes = Vector::Zero(x.size());
    table.varianceSlopes.segment(1, m_Rungs) = variances;
    table.noiseSlopes = Vector::Unit(x.size(), 0) * (m_NoiseVariance ? 0 : table.noiseVariance);
    table.slopes = Matrix::Zero(x.size(), lags.cols() + FitKernels::SlopesAtOnce);
  }
  // For each rung, the metric and then its slopes.
  std::vector<Products> forms;
  for (int rung = 0; rung < m_Rungs; ++rung)
  {
    const Matrix          logs = LogRanges(x, rung);
    const Eigen::Matrix3d metric = MetricOf(logs);
    forms.push_back(Coefficients(metric));
    for (const Matrix & change : m_Anisotropies)
    {
      forms.emplace_back(Coefficients(MetricOf(logs + nudge * change) - metric) / nudge);
    }
  }
  const auto addRungs = [&](Eigen::Index i) {
    const Products lag = lags.col(i);
    for (int rung = 0; rung < m_Rungs && (isUsed.empty() || isUsed[i]); ++rung)
    {
      const Products * form = &forms[rung * (1 + shapes)];
      const double     r = std::sqrt(std::max(form->dot(lag), 0.0));
      if (r > negligible)
      {
        continue;
      }
      // The covariance is v (1 + r + r² / 3) exp(-r), and its slope by r² is -v (1 + r) exp(-r) / 6.
      const double decay = variances[rung] * std::exp(-r);
      const double covariance = decay * (1 + r + r * r / 3);
      table.covariances[i] += covariance;
      if (wantsSlopes)
      {
        const double high = rung / (m_Rungs - 1.0);
        table.slopes(1 + rung, i) = covariance;
        for (Eigen::Index shape = 0; shape < shapes; ++shape)
        {
          const double slope = -decay * (1 + r) / 6 * form[1 + shape].dot(lag);
          table.slopes(1 + m_Rungs + shape, i) += (1 - high) * slope;
          table.slopes(1 + m_Rungs + shapes + shape, i) += high * slope;
        }
      }
    }
  };
  ParallelFor(execution, (lags.cols() + atOnce - 1) / atOnce, [&](std::size_t part, unsigned) {
    const Eigen::Index first = static_cast<Eigen::Index>(part) * atOnce;
    for (Eigen::Index i = first; i < std::min(first + atOnce, lags.cols()); ++i)
    {
      addRungs(i);
    }
  });
  return table;
}

Predictions
Ladder::Predict(const Vector &                   x,
                const std::vector<std::size_t> & chosen,
                bool                             wantsSlopes,
                const Execution &                execution) const
{
  std::vector<bool> isUsed(chosen.size() < m_Trials.all.size() ? m_Lags.cols() : 0);
  for (std::size_t k = 0; k < chosen.size() && !isUsed.empty(); ++k)
  {
    for (const std::uint32_t lag : m_Trials.all[chosen[k]].lags)
    {
      isUsed[lag] = true;
    }
  }
  return { m_Trials, chosen, TableAt(x, m_Lags, isUsed, wantsSlopes, execution), execution };
}

void
Ladder::AddVariogram(const Vector & x, Normal & normal) const
{
  // Cauchy's loss, since a lag along which the pixels were merely copied must not count for much.
  constexpr double usualMisfit = 0.5;

  const LagTable table = TableAt(x, m_VariogramLags, {}, true, {});
  for (Eigen::Index i = 0; i < m_VariogramLags.cols(); ++i)
  {
    const double model = std::max(table.variance - table.covariances[i], 1e-15 * table.variance) + table.noiseVariance;
    const double misfit = std::log(model) - m_LogVariogram[i];
    const double growth = 1 + misfit * misfit / (usualMisfit * usualMisfit);
    const Vector slopes = (table.varianceSlopes + table.noiseSlopes - table.slopes.col(i)) / model;
    normal.cost += m_VariogramWeights[i] * usualMisfit * usualMisfit * std::log(growth) / 2;
    normal.gradient += m_VariogramWeights[i] / growth * misfit * slopes;
    normal.curvature += m_VariogramWeights[i] / growth * slopes * slopes.transpose();
  }
}

Vector
Ladder::Improve(Vector                           x,
                const std::vector<std::size_t> & chosen,
                int                              steps,
                double                           stiffness,
                const Execution &                execution) const
{
  constexpr double longestStep = 2.5;
  constexpr double enoughGain = 1;

  const Vector centre = stiffness > 0 ? x : m_Centre;
  const Matrix pulls = m_Stiffness + stiffness * Matrix::Identity(x.size(), x.size());
  double       weight = 0;
  const auto   normalAt = [&](const Vector & at) {
    const Vector pulled = pulls.lazyProduct(at - centre);
    Normal       normal{ pulled.dot(at - centre) / 2, pulled, pulls };
    if (stiffness == 0)
    {
      AddVariogram(at, normal);
    }
    if (!chosen.empty())
    {
      const Predictions    own = Predict(at, chosen, true, execution);
      const Eigen::ArrayXd variances = own.variances * m_Trials.Levels(chosen);
      const Eigen::ArrayXd scales = variances.rsqrt();
      const Vector         z = own.errors * scales;
      const Matrix         ofErrors = scales.matrix().asDiagonal() * own.errorSlopes;
      // Where a few errors outweigh the rest, the trials say only as much as those few.
      weight = weight > 0
                   ? weight
                   : std::min(3 * std::pow(z.squaredNorm(), 2) / z.array().square().square().sum() / z.size(), 1.0);
      normal.cost += weight * (z.squaredNorm() + variances.log().sum()) / 2;
      normal.gradient +=
        weight * (ofErrors.transpose() * z + own.logSlopes.transpose() * ((1 - z.array().square()) / 2).matrix());
      normal.curvature += weight * (ofErrors.transpose() * ofErrors + own.logSlopes.transpose() * own.logSlopes / 2);
    }
    return normal;
  };

  // Levenberg's damping keeps the steps short where the curvature is flat, and leaves the others alone.
  Normal now = normalAt(x);
  for (double reach = longestStep; steps > 0; --steps)
  {
    Vector step;
    double damping = 0;
    do
    {
      step = -Matrix(now.curvature + damping * Matrix::Identity(x.size(), x.size())).llt().solve(now.gradient);
      damping = 2 * damping + 0.1;
    } while (step.cwiseAbs().maxCoeff() > reach);
    const double promised = -step.dot(now.gradient) / 2;
    if (!(promised > 0))
    {
      break;
    }
    if (promised < enoughGain)
    {
      return x + step;
    }
    if (Normal next = normalAt(x + step); next.cost < now.cost)
    {
      x += step;
      now = std::move(next);
    }
    else
    {
      reach = step.cwiseAbs().maxCoeff() / 3;
    }
  }
  return x;
}

Vector
Ladder::Fit(const std::vector<std::size_t> & chosen, const Execution & execution) const
{
  constexpr std::size_t few = 300;

  std::vector<std::size_t> some;
  for (std::size_t k = 0; k < chosen.size(); k += 1 + chosen.size() / few)
  {
    some.push_back(chosen[k]);
  }
  const Vector start = Improve(m_Centre, {}, 30, 0, execution);
  return Improve(Improve(start, some, 10, 0, execution), chosen, 5, 0, execution);
}

Prior
Ladder::ToPrior(const Vector & x) const
{
  constexpr double negligible = 1e-3;

  // A rung's share of the variogram is greatest at about its own range.
  const double unit = m_Trials.deviation * m_Trials.deviation;
  const double noise = m_NoiseVariance.value_or(std::exp(x[0]));
  Covariance   covariance;
  for (int rung = 0; rung < m_Rungs; ++rung)
  {
    double others = noise;
    for (int other = 0; other < m_Rungs; ++other)
    {
      others += std::exp(x[1 + other]) * std::min(std::pow(RungRatio, 2 * (rung - other)), 1.0);
    }
    if (std::exp(x[1 + rung]) > negligible * others)
    {
      covariance.terms.push_back(
        TermShape(LogRanges(x, rung)).ToTerm(MaternTerm(LadderSmoothness), unit * std::exp(x[1 + rung]), m_Finest));
    }
  }
  return { covariance, {}, unit * noise };
}

} // namespace mstree::detail
