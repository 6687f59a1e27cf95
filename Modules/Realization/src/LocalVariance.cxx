#include "mstree/LocalVariance.h"

#include "Roughness.h"
#include "Multilinear.h"

#include <algorithm>

namespace mstree::detail
{

LocalVariance::LocalVariance(std::vector<Octave> octaves)
  : m_Octaves(std::move(octaves))
{
  // The widest gaps get the factor 1, and the octaves' variances must rise to be searched.
  m_Octaves.emplace_back();
  for (std::size_t i = 1; i < m_Octaves.size(); ++i)
  {
    m_Octaves[i].variance = std::max(m_Octaves[i].variance, 1.2 * m_Octaves[i - 1].variance);
  }
  if (std::all_of(m_Octaves.begin(), m_Octaves.end(), [](const Octave & octave) { return octave.factors.empty(); }))
  {
    m_Octaves.clear();
  }
}

LocalVariance::LocalVariance(const Index & size, const MeasurementReader & measurements, const Execution & execution)
{
  const Lattice                     pixels = Lattice::Read({ {}, size }, measurements, execution);
  const std::vector<std::ptrdiff_t> sides = CellSides(size);
  std::vector<Octave>               octaves(sides.size());
  ParallelFor(
    execution, sides.size(), [&](std::size_t i, unsigned) { octaves[i] = Tally::OctaveOf(pixels, size, sides[i]); });
  *this = LocalVariance(std::move(octaves));
}

double
LocalVariance::Octave::At(const Index & pixel) const
{
  const auto along = [&](std::ptrdiff_t axis) {
    return std::max((static_cast<double>(pixel[axis]) + 0.5) / static_cast<double>(side) - 0.5, 0.0);
  };
  return factors.empty() ? 1 : Multilinear(factors.data(), cells, along);
}

double
LocalVariance::Factor(const Index & pixel, double measurementVariance) const
{
  const auto above = std::find_if(
    m_Octaves.begin(), m_Octaves.end(), [&](const Octave & octave) { return octave.variance > measurementVariance; });
  if (above == m_Octaves.end() || above == m_Octaves.begin())
  {
    return above == m_Octaves.end() ? 1 : above->At(pixel);
  }
  const Octave & below = above[-1];
  const double   weight = (measurementVariance - below.variance) / (above->variance - below.variance);
  return (1 - weight) * below.At(pixel) + weight * above->At(pixel);
}

LocalVariance
LocalVariance::At(const Index & pixel) const
{
  LocalVariance own;
  for (const Octave & octave : m_Octaves)
  {
    own.m_Octaves.push_back({ octave.variance, 1, {}, { static_cast<float>(octave.At(pixel)) } });
  }
  return own;
}

} // namespace mstree::detail
