#include "Trials.h"
#include "mstree/detail/CovarianceFunction.h"

namespace mstree::detail
{
namespace
{

/** The tree adds as much to each pixel, and cannot resolve less. */
constexpr double LeastTrialNoise = 1e-11;

FitKernels::Kriging
KrigingOf(const Trial & trial, const LagTable & table)
{
  FitKernels::Kriging kriging{ static_cast<int>(trial.values.size()), trial.values.data(), {}, trial.lags.data() };
  std::transform(trial.noiseVariances.begin(),
                 trial.noiseVariances.end(),
                 kriging.variances.begin(),
                 [&](double noise) { return table.variance + (std::isnan(noise) ? table.noiseVariance : noise); });
  return kriging;
}

/** A change dK of the covariance changes the error by -aᵀ dK u and its variance by uᵀ dK u. */
void
SetSlopes(const FitKernels &          kernels,
          const Trial &               trial,
          const FitKernels::Kriging & kriging,
          const LagTable &            table,
          Eigen::Index                row,
          Predictions &               out)
{
  // The diagonal's part of both: of the field's variance, and of the prior's noise.
  Eigen::Array22d diagonal = Eigen::Array22d::Zero();
  for (int i = 0; i < kriging.count; ++i)
  {
    const Eigen::Array2d products(kriging.a[i] * kriging.u[i], kriging.u[i] * kriging.u[i]);
    diagonal.col(0) += products;
    diagonal.col(1) += std::isnan(trial.noiseVariances[i]) ? products : Eigen::Array2d::Zero();
  }
  std::array<double, FitKernels::SlopesAtOnce> ofError{};
  std::array<double, FitKernels::SlopesAtOnce> ofVariance{};
  for (Eigen::Index k = 0; k < table.slopes.rows(); ++k)
  {
    const Eigen::Index i = k % FitKernels::SlopesAtOnce;
    if (i == 0)
    {
      kernels.slopes(kriging, table.slopes.data() + k, table.slopes.rows(), ofError.data(), ofVariance.data());
    }
    const Eigen::Array2d own = diagonal.col(0) * table.varianceSlopes[k] + diagonal.col(1) * table.noiseSlopes[k];
    out.errorSlopes(row, k) = -(ofError[i] + own[0]);
    out.logSlopes(row, k) = (ofVariance[i] + own[1]) / kriging.variance;
  }
}

} // namespace

LagTable
Tabulate(const Trials & trials, const Prior & prior, const Grid & grid)
{
  const double             unit = trials.deviation * trials.deviation;
  const CovarianceFunction covariance(std::get<Covariance>(prior.field), grid);
  LagTable                 table{ covariance({}) / unit, prior.noiseVariance / unit, Vector(trials.lags.cols()) };
  const Eigen::MatrixX3d   lags = trials.lags.transpose();
  covariance.AtMany(lags.data(), lags.rows(), lags.rows(), {}, table.covariances.data());
  table.covariances /= unit;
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
  constexpr std::size_t atOnce = 16;

  const FitKernels kernels = ChooseFitKernels();
  ParallelFor(execution, (chosen.size() + atOnce - 1) / atOnce, [&](std::size_t part, unsigned) {
    const std::size_t                       first = part * atOnce;
    const std::size_t                       count = std::min(atOnce, chosen.size() - first);
    std::array<FitKernels::Kriging, atOnce> krigings;
    for (std::size_t k = 0; k < count; ++k)
    {
      krigings[k] = KrigingOf(trials.all[chosen[first + k]], table);
    }
    kernels.krige(krigings.data(), count, table.covariances.data(), LeastTrialNoise * table.variance + 1e-30);
    for (std::size_t k = 0; k < count; ++k)
    {
      const auto row = static_cast<Eigen::Index>(first + k);
      errors[row] = krigings[k].error;
      variances[row] = krigings[k].variance;
      SetSlopes(kernels, trials.all[chosen[first + k]], krigings[k], table, row, *this);
    }
  });
}

} // namespace mstree::detail
