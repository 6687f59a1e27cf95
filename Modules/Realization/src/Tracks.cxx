#include "Tracks.h"

#include "mstree/Pieces.h"

#include <algorithm>

namespace mstree::detail
{
namespace
{
constexpr std::size_t SampledCells = 300;
constexpr std::size_t StepsEachWay = 16;
} // namespace

Tracks::Tracks(const Scene & scene, const std::vector<std::uint32_t> & measured)
  : m_Scene(scene)
{
  constexpr double leastShare = 0.35;

  if (!scene.isOfPoints || measured.size() < SampledCells || scene.size[0] == 1 || scene.size[1] == 1)
  {
    return;
  }
  std::vector<double> strides;
  for (std::size_t k = 0; k < SampledCells; ++k)
  {
    if (const double stride = Stride(measured[k * measured.size() / SampledCells]).norm(); stride > 0)
    {
      strides.push_back(stride);
    }
  }
  if (static_cast<double>(strides.size()) > leastShare * SampledCells)
  {
    std::sort(strides.begin(), strides.end());
    m_Reach = std::lround(1 + 3 * strides[strides.size() / 2]);
  }
}

std::vector<std::size_t>
Tracks::Around(std::size_t cell, std::ptrdiff_t reach) const
{
  std::vector<std::size_t> others;
  ForEachPixel(Grown({ PixelAt(cell, m_Scene.size) }, reach, m_Scene.size), [&](const Index & other) {
    if (const std::size_t i = LinearIndex(other, m_Scene.size); i != cell && std::isfinite(m_Scene.values[i]))
    {
      others.push_back(i);
    }
  });
  return others;
}

Eigen::Vector3d
Tracks::Place(std::size_t cell) const
{
  return Eigen::Vector3d(m_Scene.place(cell).data()) / m_Scene.step;
}

Eigen::Vector3d
Tracks::Stride(std::size_t cell) const
{
  constexpr std::size_t    neighbours = 4;
  constexpr std::ptrdiff_t farthest = 32;
  constexpr double         leastCosine = 0.95;

  std::vector<Eigen::Vector3d> lags;
  for (std::ptrdiff_t reach = 4; lags.size() < neighbours && reach <= farthest; reach *= 2)
  {
    lags.clear();
    for (const std::size_t other : Around(cell, reach))
    {
      lags.emplace_back(Place(other) - Place(cell));
    }
  }
  if (lags.size() < neighbours)
  {
    return Eigen::Vector3d::Zero();
  }
  std::stable_sort(
    lags.begin(), lags.end(), [](const auto & a, const auto & b) { return a.squaredNorm() < b.squaredNorm(); });
  const Eigen::Vector3d heading = lags[neighbours - 1].normalized();
  const bool            isLine = std::all_of(lags.begin(), lags.begin() + neighbours, [&](const auto & lag) {
    return std::abs(lag.dot(heading)) > leastCosine * lag.norm();
  });
  return (isLine ? lags[0].norm() : 0) * heading;
}

std::vector<std::size_t>
Tracks::Through(std::size_t cell) const
{
  constexpr double leastCosine = 0.9;

  const Eigen::Vector3d    stride = Stride(cell);
  std::vector<std::size_t> cells{ cell };
  for (const int way : { 1, -1 })
  {
    Eigen::Vector3d heading = way * stride.normalized();
    for (std::size_t step = 0; step < StepsEachWay && !stride.isZero(); ++step)
    {
      const std::size_t last = cells.back();
      std::size_t       next = last;
      double            least = HUGE_VAL;
      for (const std::size_t other : Around(last, m_Reach))
      {
        const Eigen::Vector3d lag = Place(other) - Place(last);
        const double          along = lag.dot(heading);
        if (const double cost = along + 4 * (lag - along * heading).norm();
            along > leastCosine * lag.norm() && cost < least)
        {
          least = cost;
          next = other;
        }
      }
      if (next == last)
      {
        break;
      }
      heading = (heading + (Place(next) - Place(last)).normalized()).normalized();
      cells.push_back(next);
    }
    std::reverse(cells.begin(), cells.end());
  }
  return cells;
}

std::vector<double>
Tracks::Variogram(const std::vector<std::uint32_t> & measured) const
{
  std::vector<double> means(StepsEachWay);
  std::vector<double> pairs(StepsEachWay);
  for (std::size_t k = 0; k < SampledCells; ++k)
  {
    const std::vector<std::size_t> cells = Through(measured[k * measured.size() / SampledCells]);
    for (std::size_t i = 0; i < cells.size(); ++i)
    {
      for (std::size_t lag = 0; lag < std::min(i, StepsEachWay); ++lag)
      {
        const double difference = m_Scene.values[cells[i]] - m_Scene.values[cells[i - lag - 1]];
        means[lag] += (difference * difference / 2 - means[lag]) / ++pairs[lag];
      }
    }
  }
  return means;
}

double
Redundancy(const std::vector<double> & variogram, double noiseVariance)
{
  // The noise is shared, both ways, until the measurements differ by most of it.
  constexpr double most = 0.8;

  const auto apart =
    std::find_if(variogram.begin(), variogram.end(), [=](double own) { return own >= most * noiseVariance; });
  return 1 + 2 * static_cast<double>(apart - variogram.begin());
}

} // namespace mstree::detail
