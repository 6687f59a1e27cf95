#include "mstree/LocalVariance.h"

#include "Roughness.h"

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
  if (factors.empty())
  {
    return 1;
  }
  const float *                                first = factors.data();
  std::array<double, MaximumDimension>         weights{};
  std::array<std::ptrdiff_t, MaximumDimension> steps{};
  for (std::ptrdiff_t axis = 0, stride = 1; axis < MaximumDimension; stride *= cells.size[axis++])
  {
    const double at = std::max((static_cast<double>(pixel[axis]) + 0.5) / static_cast<double>(side) - 0.5, 0.0);
    const auto   cell = static_cast<std::ptrdiff_t>(at);
    first += (cell - cells.start[axis]) * stride;
    weights[axis] = at - static_cast<double>(cell);
    steps[axis] = cell + 1 < cells.start[axis] + cells.size[axis] ? stride : 0;
  }
  const auto line = [&](const float * start) { return start[0] + weights[0] * (start[steps[0]] - start[0]); };
  const auto plane = [&](const float * start) {
    return (1 - weights[1]) * line(start) + weights[1] * line(start + steps[1]);
  };
  return steps[2] == 0 ? plane(first) : (1 - weights[2]) * plane(first) + weights[2] * plane(first + steps[2]);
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

void
LocalVariance::Scale(const Box &           box,
                     std::vector<double> & variances,
                     double                noiseVariance,
                     const Execution &     execution) const
{
  ParallelFor(execution, m_Octaves.empty() ? 0 : box.size[1] * box.size[2], [&](std::size_t row, unsigned) {
    const Index offset = PixelAt(row * box.size[0], box.size);
    double *    variance = &variances[row * box.size[0]];
    for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
    {
      variance[x] *=
        Factor({ box.start[0] + x, box.start[1] + offset[1], box.start[2] + offset[2] }, variance[x] + noiseVariance);
    }
  });
}

} // namespace mstree::detail
