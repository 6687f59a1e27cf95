// The part of EstimationJob that searches an image for outliers.

#include "Outliers.h"
#include "mstree/detail/EstimationJob.h"
#include "mstree/detail/Rows.h"

#include <algorithm>

namespace mstree::detail
{

MeasurementReader
EstimationJob::SearchOutliers(unsigned label, const MeasurementReader & measurements, const Execution & execution)
{
  constexpr double loosePixels = 2;

  const Grid &              grid = m_Inputs.grid;
  const std::vector<double> values = MeasuredValues({ {}, grid.size }, measurements);
  const auto                without = [&](const std::vector<bool> & isAside) {
    return Changed(
      measurements, grid.size, [isAside](std::size_t i, double value) { return isAside[i] ? NAN : value; });
  };
  const auto measured =
    static_cast<double>(std::count_if(values.begin(), values.end(), [](double value) { return std::isfinite(value); }));
  Prior      prior;
  const auto standardize = [&](const std::vector<bool> & isAside, bool refits) {
    const MeasurementReader kept = without(isAside);
    if (refits)
    {
      FitOptions fit = m_Options.Fit();
      fit.checksItself = false;
      const Prior own = m_Inputs.priors.empty() ? FitPrior(grid, kept, fit, execution) : PriorFor(label, {}, execution);
      prior = { own.field, own.mean, own.noiseVariance };
      prior.noiseVariance = LooseNoise(
        prior, grid, loosePixels * std::pow(static_cast<double>(values.size()) / measured, 1.0 / grid.dimension));
    }
    GridEstimate field = Estimator(grid, prior, { 32 }, { Reading::Field }, execution).Whole(kept, {}, execution);
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      field.mean[i] = Standardized(values[i] - field.mean[i], field.variance[i], prior.noiseVariance, isAside[i]);
    }
    return field.mean;
  };
  const std::vector<bool> isWild = FindOutliers(values.size(), standardize);
  for (std::size_t i = 0; i < isWild.size(); ++i)
  {
    if (isWild[i])
    {
      m_Report.outliers.push_back(i);
    }
  }
  return m_Options.dropsOutliers ? without(isWild) : measurements;
}

} // namespace mstree::detail
