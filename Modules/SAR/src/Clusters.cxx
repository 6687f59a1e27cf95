#include "Screening.h"

namespace mstree::detail
{

std::vector<Cluster>
FindClusters(const Screening & screening, const SarPrescreener & prescreener)
{
  const std::ptrdiff_t     width = screening.decibels.width;
  const float *            statistic = screening.cfar.get();
  std::vector<bool>        isFree(screening.decibels.values.size());
  std::vector<std::size_t> seeds;
  for (std::size_t i = 0; i < isFree.size(); ++i)
  {
    if (statistic[i] > prescreener.threshold)
    {
      seeds.push_back(i);
      isFree[i] = true;
    }
  }
  std::stable_sort(
    seeds.begin(), seeds.end(), [&](std::size_t a, std::size_t b) { return statistic[a] > statistic[b]; });

  const auto forEachFree = [&](const Cluster & cluster, double radius, const auto & visit) {
    ForEachPixel(screening.Around(cluster.column, cluster.row, radius), [&](const Index & pixel) {
      if (const auto i = static_cast<std::size_t>(pixel[0] + width * pixel[1]); isFree[i])
      {
        const double x = static_cast<double>(pixel[0]) - cluster.column;
        const double y = static_cast<double>(pixel[1]) - cluster.row;
        if (std::hypot(x * screening.pixelSize[0], y * screening.pixelSize[1]) <= radius || x * x + y * y <= 2)
        {
          visit(i, x, y);
        }
      }
    });
  };

  std::vector<Cluster> clusters;
  for (const std::size_t seed : seeds)
  {
    if (!isFree[seed])
    {
      continue;
    }
    const Index brightest{ static_cast<std::ptrdiff_t>(seed) % width, static_cast<std::ptrdiff_t>(seed) / width, 0 };
    Cluster     cluster{ static_cast<double>(brightest[0]), static_cast<double>(brightest[1]), brightest };
    // The brightest pixel may be at one end of the target, so the centroid takes several moves.
    for (int move = 0; move < 6; ++move)
    {
      std::array<double, 3> sums{};
      forEachFree(cluster, 0.7 * prescreener.targetLength, [&](std::size_t, double x, double y) {
        sums = { sums[0] + x, sums[1] + y, sums[2] + 1 };
      });
      cluster.column += sums[0] / std::max(sums[2], 1.0);
      cluster.row += sums[1] / std::max(sums[2], 1.0);
    }
    forEachFree(cluster, prescreener.targetLength, [&](std::size_t i, double, double) { isFree[i] = false; });
    isFree[seed] = false;
    clusters.push_back(cluster);
  }
  return clusters;
}

} // namespace mstree::detail
