#include "mstree/LocalVariance.h"

#include "mstree/Matrix.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{
using Values = Eigen::ArrayXf;

/** A cell is this many times the distance across. */
constexpr std::ptrdiff_t CellInDistances = 4;

/** For each cell, how many second differences it has, and the sum of their squares over the image's mean square. */
struct Tally
{
  Values counts;
  Values squares;
};

/** In units of the first value that is not 0, so that floats keep their range. */
std::pair<std::vector<float>, double>
ReadField(const Index & size, const MeasurementReader & measurements)
{
  std::vector<float>       field(PixelCount(size));
  std::vector<Measurement> row(size[0]);
  double                   unit = 0;
  auto                     next = field.begin();
  ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](const Index & start) {
    measurements({ start, { size[0], 1, 1 } }, row.data());
    for (const auto & [value, gain, noiseVariance] : row)
    {
      const double own = noiseVariance < HUGE_VAL ? value / gain : NAN;
      unit = unit == 0 && std::isnormal(own) ? std::abs(own) : unit;
      *next++ = std::isfinite(own) ? static_cast<float>(own == 0 ? 0 : own / unit) : NAN;
    }
  });
  return { std::move(field), unit };
}

Tally
AlongAxis(const std::vector<float> & field,
          const Index &              size,
          unsigned                   axis,
          std::ptrdiff_t             distance,
          const Index &              cells)
{
  Index lag{};
  lag[axis] = distance;
  const auto           shift = static_cast<std::ptrdiff_t>(LinearIndex(lag, size));
  const std::ptrdiff_t stride = std::max<std::ptrdiff_t>(distance / 2, 1);
  const std::ptrdiff_t side = CellInDistances * distance;
  Tally                tally{ Values::Zero(PixelCount(cells)), Values::Zero(PixelCount(cells)) };
  for (std::ptrdiff_t z = lag[2]; z < size[2] - lag[2]; z += stride)
  {
    for (std::ptrdiff_t y = lag[1]; y < size[1] - lag[1]; y += stride)
    {
      const float * row = &field[LinearIndex({ 0, y, z }, size)];
      std::size_t   cell = LinearIndex({ 0, y / side, z / side }, cells);
      for (std::ptrdiff_t x = lag[0], end = side; x < size[0] - lag[0]; end += side, ++cell)
      {
        float count = 0;
        float squares = 0;
        for (; x < std::min(end, size[0] - lag[0]); x += stride)
        {
          const float difference = row[x - shift] - 2 * row[x] + row[x + shift];
          count += std::isnan(difference) ? 0.0F : 1.0F;
          squares += std::isnan(difference) ? 0.0F : difference * difference;
        }
        tally.counts[cell] += count;
        tally.squares[cell] += squares;
      }
    }
  }
  return tally;
}

/** Each cell plus half of each neighbour, along one axis after another. */
Values
Pooled(Values values, const Index & cells)
{
  Eigen::Index stride = 1;
  for (const std::ptrdiff_t length : cells)
  {
    auto                  lines = Eigen::ArrayXXf::Map(values.data(), stride * length, values.size() / stride / length);
    const Eigen::ArrayXXf halves = lines / 2;
    lines.topRows(stride * (length - 1)) += halves.bottomRows(stride * (length - 1));
    lines.bottomRows(stride * (length - 1)) += halves.topRows(stride * (length - 1));
    stride *= length;
  }
  return values;
}

/** The pooled ratios, drawn towards 1 by as much as best predicts each cell from its neighbours alone, and further by
 * the share of that prediction's gain over a constant which chance could give. None if that is all of it. */
std::vector<float>
Factors(const Tally & tally, const Index & cells)
{
  const Values counts = Pooled(tally.counts, cells);
  const Values squares = Pooled(tally.squares, cells);
  const float  full = tally.counts.maxCoeff();
  const double total = tally.counts.cast<double>().sum();

  const double chance = 0.02 + 2 * full / total;
  double       best = chance;
  float        chosen = 0;
  for (const float pull : { full / 64, full / 16, full / 4, full, 4 * full })
  {
    const Values predicted = ((squares - tally.squares).max(0) + pull) / (counts - tally.counts + pull);
    const double gain =
      (tally.squares * (1 - predicted.inverse()) - tally.counts * predicted.log()).cast<double>().sum() / (2 * total);
    chosen = gain > best ? pull : chosen;
    best = std::max(best, gain);
  }
  const Values factors =
    chosen > 0 ? Values((((squares + chosen) / (counts + chosen)).log() * static_cast<float>(1 - chance / best)).exp())
               : Values();
  return { factors.data(), factors.data() + factors.size() };
}

} // namespace

LocalVariance::LocalVariance(const Index & size, const MeasurementReader & measurements, const Execution & execution)
{
  const auto read = ReadField(size, measurements);
  for (std::ptrdiff_t side = CellInDistances; 2 * side <= *std::max_element(size.begin(), size.end()); side *= 2)
  {
    m_Octaves.push_back(
      { 0, side, { (size[0] + side - 1) / side, (size[1] + side - 1) / side, (size[2] + side - 1) / side }, {} });
  }
  ParallelFor(execution, m_Octaves.size(), [&](std::size_t number, unsigned) {
    Octave & octave = m_Octaves[number];
    Tally    all{ Values::Zero(PixelCount(octave.cells)), Values::Zero(PixelCount(octave.cells)) };
    double   axes = 0;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      const Tally  own = AlongAxis(read.first, size, axis, octave.side / CellInDistances, octave.cells);
      const double meanSquare = own.squares.cast<double>().sum() / own.counts.cast<double>().sum();
      if (meanSquare > 0 && meanSquare < 1e30)
      {
        all.counts += own.counts;
        all.squares += own.squares / static_cast<float>(meanSquare);
        octave.variance += (meanSquare / 4 * read.second * read.second - octave.variance) / ++axes;
      }
    }
    octave.factors = axes > 0 ? Factors(all, octave.cells) : std::vector<float>();
  });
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
  for (std::ptrdiff_t axis = 0, stride = 1; axis < MaximumDimension; stride *= cells[axis++])
  {
    const double at = std::max((static_cast<double>(pixel[axis]) + 0.5) / static_cast<double>(side) - 0.5, 0.0);
    const auto   cell = static_cast<std::ptrdiff_t>(at);
    first += cell * stride;
    weights[axis] = at - static_cast<double>(cell);
    steps[axis] = cell + 1 < cells[axis] ? stride : 0;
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

} // namespace mstree::detail
