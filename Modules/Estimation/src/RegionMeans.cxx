#include "mstree/RegionMeans.h"

#include "mstree/BoxModel.h"

#include <map>

namespace mstree
{

std::vector<RegionMean>
detail::MeansOfRegions(const BoxModel &                           model,
                       const Mean &                               mean,
                       const Grid &                               grid,
                       const unsigned *                           regions,
                       const std::function<double(std::size_t)> & variances)
{
  const GridEstimate             field = Marginals(model);
  std::map<unsigned, RegionMean> found;
  for (std::size_t i = 0; i < field.mean.size(); ++i)
  {
    if (regions[i] > 0)
    {
      RegionMean & own = found.try_emplace(regions[i], RegionMean{ regions[i] }).first->second;
      own.mean +=
        (mean.At(grid.Position(PixelAt(i, grid.size))) + field.mean[i] - own.mean) / static_cast<double>(++own.pixels);
    }
  }
  std::vector<RegionMean> means;
  std::transform(
    found.begin(), found.end(), std::back_inserter(means), [](const auto & entry) { return entry.second; });

  const std::vector<double> errors = VariancesOfSums(model, means.size(), [&](std::size_t i) {
    const auto own =
      std::partition_point(means.begin(), means.end(), [&](const RegionMean & m) { return m.region < regions[i]; });
    if (regions[i] == 0)
    {
      return SumTerm{};
    }
    const double scale = variances && field.variance[i] > 0 ? std::sqrt(variances(i) / field.variance[i]) : 1;
    return SumTerm{ static_cast<std::size_t>(own - means.begin()), scale / static_cast<double>(own->pixels) };
  });
  for (std::size_t i = 0; i < means.size(); ++i)
  {
    means[i].variance = errors[i];
  }
  return means;
}

} // namespace mstree
