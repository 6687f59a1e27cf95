#include "Trials.h"
#include "mstree/detail/CovarianceFunction.h"

namespace mstree::detail
{
namespace
{

constexpr int MostMembers = MostNeighbours + 1;

/** The tree adds as much to each pixel, and cannot resolve less. */
constexpr double LeastTrialNoise = 1e-11;

/** With the error e = uᵀy, whose last weight is 1, and the neighbours' a = K⁻¹y, a change dK of the covariance changes
 *  the error by -aᵀ dK u and its variance by uᵀ dK u. */
void
Krige(const Trial & trial, const LagTable & table, Eigen::Index row, Predictions & out)
{
  const auto n = static_cast<int>(trial.values.size());
  const int  last = n - 1;

  // K = L Lᵀ, row by row, and z = L⁻¹ y.
  std::array<std::array<double, MostMembers>, MostMembers> L;
  std::array<double, MostMembers>                          inverse;
  std::array<double, MostMembers>                          z;
  const std::uint32_t *                                    lag = trial.lags.data();
  const auto                                               dot = [](const auto & a, const auto & b, int count) {
    return Vector::Map(a.data(), count).dot(Vector::Map(b.data(), count));
  };
  for (int i = 0; i < n; ++i)
  {
    for (int j = 0; j < i; ++j)
    {
      L[i][j] = (table.covariances[*lag++] - dot(L[i], L[j], j)) * inverse[j];
    }
    const double least = LeastTrialNoise * table.variance + 1e-30;
    const double noise = std::isnan(trial.noiseVariances[i]) ? table.noiseVariance : trial.noiseVariances[i];
    L[i][i] = std::sqrt(std::max(table.variance + noise - dot(L[i], L[i], i), 0.0) + least);
    inverse[i] = 1 / L[i][i];
    z[i] = (trial.values[i] - dot(L[i], z, i)) * inverse[i];
  }
  out.errors[row] = z[last] * L[last][last];
  out.variances[row] = L[last][last] * L[last][last];
  if (table.slopes.size() == 0)
  {
    return;
  }

  std::array<double, MostMembers> u{};
  std::array<double, MostMembers> a = z;
  u[last] = L[last][last];
  a[last] = 0;
  for (int i = last; i >= 0; --i)
  {
    u[i] *= inverse[i];
    a[i] *= inverse[i];
    for (int j = 0; j < i; ++j)
    {
      u[j] -= L[i][j] * u[i];
      a[j] -= L[i][j] * a[i];
    }
  }
  using Slopes = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 32, 1>;
  Slopes ofError = Slopes::Zero(table.slopes.rows());
  Slopes ofVariance = ofError;
  lag = trial.lags.data();
  for (int i = 0; i < n; ++i)
  {
    for (int j = 0; j < i; ++j)
    {
      const auto own = table.slopes.col(*lag++);
      ofError -= (a[i] * u[j] + a[j] * u[i]) * own;
      ofVariance += 2 * u[i] * u[j] * own;
    }
    const Slopes own = table.varianceSlopes + (std::isnan(trial.noiseVariances[i]) ? 1 : 0) * table.noiseSlopes;
    ofError -= a[i] * u[i] * own;
    ofVariance += u[i] * u[i] * own;
  }
  out.errorSlopes.row(row) = ofError;
  out.logSlopes.row(row) = ofVariance / out.variances[row];
}

} // namespace

LagTable
Tabulate(const Trials & trials, const Prior & prior, const Grid & grid)
{
  const double             unit = trials.deviation * trials.deviation;
  const CovarianceFunction covariance(std::get<Covariance>(prior.field), grid);
  LagTable                 table{ covariance({}) / unit, prior.noiseVariance / unit, Vector(trials.lags.cols()) };
  for (Eigen::Index i = 0; i < trials.lags.cols(); ++i)
  {
    table.covariances[i] = covariance.At({ trials.lags(0, i), trials.lags(1, i), trials.lags(2, i) }) / unit;
  }
  return table;
}

Predictions::Predictions(const Trials &                   trials,
                         const std::vector<std::size_t> & chosen,
                         const LagTable &                 table,
                         const Execution &                execution)
  : errors(chosen.size())
  , variances(chosen.size())
  , errorSlopes(chosen.size(), table.slopes.rows())
  , logSlopes(chosen.size(), table.slopes.rows())
{
  constexpr std::size_t atOnce = 64;

  ParallelFor(execution, (chosen.size() + atOnce - 1) / atOnce, [&](std::size_t part, unsigned) {
    for (std::size_t row = part * atOnce; row < std::min((part + 1) * atOnce, chosen.size()); ++row)
    {
      Krige(trials.all[chosen[row]], table, static_cast<Eigen::Index>(row), *this);
    }
  });
}

} // namespace mstree::detail
