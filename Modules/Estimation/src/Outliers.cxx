#include "Outliers.h"

#include "mstree/detail/CovarianceFunction.h"

#include <algorithm>

namespace mstree::detail
{

std::vector<bool>
FindOutliers(std::size_t count, const Standardizer & standardize)
{
  constexpr int    mostRounds = 4;
  constexpr double share = 0.9;
  constexpr double normalQuantile = 1.645;

  std::vector<bool> isAside(count);
  for (int round = 0; round < mostRounds; ++round)
  {
    const std::vector<double> errors = standardize(isAside, round < 2);
    std::vector<double>       sizes;
    for (const double error : errors)
    {
      if (std::isfinite(error))
      {
        sizes.push_back(std::abs(error));
      }
    }
    if (sizes.empty())
    {
      break;
    }
    const auto usual = sizes.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(sizes.size()));
    std::nth_element(sizes.begin(), usual, sizes.end());
    // Where nearly all is flat, the rest is not therefore wild.
    const double      limit = OutlierDeviations * std::max(*usual / normalQuantile, round > 0 ? 0.5 : 0.1);
    std::vector<bool> isWild(count);
    std::transform(errors.begin(), errors.end(), isWild.begin(), [=](double error) { return std::abs(error) > limit; });
    if (isWild == isAside)
    {
      break;
    }
    isAside = isWild;
  }
  return isAside;
}

double
LooseNoise(const Prior & prior, const Grid & grid, double pixels)
{
  const LagCovariance covariance = LagCovarianceOf(prior, grid);
  double              variation = 0;
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    Index lag{};
    lag[axis] = std::clamp<std::ptrdiff_t>(std::lround(pixels), 1, grid.size[axis]);
    variation += (covariance({}) - covariance(lag)) / grid.dimension;
  }
  return prior.noiseVariance + variation;
}

} // namespace mstree::detail
