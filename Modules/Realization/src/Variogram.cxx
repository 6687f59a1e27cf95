#include "Variogram.h"

#include "FitKernels.h"
#include "mstree/detail/Constants.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace mstree::detail
{
namespace
{

/** A lag and its opposite are the same to a variogram. */
Index
Forward(const Index & lag)
{
  return std::max(lag, LagOf({}, lag));
}

/** Unit vectors spread evenly over half of the space that the image spans. */
std::vector<Point>
Directions(const Index & size)
{
  const std::vector<unsigned> axes = LongAxes(size);
  std::vector<Point>          directions;
  if (axes.size() == 3)
  {
    ForEachPixel({ { -1, -1, -1 }, { 3, 3, 3 } }, [&](const Index & step) {
      const double length = std::hypot(step[0], step[1], step[2]);
      if (length > 0 && step == Forward(step))
      {
        directions.push_back({ static_cast<double>(step[0]) / length,
                               static_cast<double>(step[1]) / length,
                               static_cast<double>(step[2]) / length });
      }
    });
    return directions;
  }
  const int count = axes.size() == 2 ? 12 : 1;
  for (int i = 0; i < count; ++i)
  {
    Point & direction = directions.emplace_back();
    direction[axes.back()] = std::sin(Pi * i / count);
    direction[axes.front()] = std::cos(Pi * i / count);
  }
  return directions;
}

std::vector<Index>
Lags(const Index & size)
{
  std::set<Index> lags;
  const auto      add = [&](const Index & lag) {
    if (lag != Index{} && 2 * std::abs(lag[0]) <= size[0] && 2 * std::abs(lag[1]) <= size[1] &&
        2 * std::abs(lag[2]) <= size[2])
    {
      lags.insert(Forward(lag));
    }
  };
  ForEachPixel({ { -1, -1, -1 }, { 3, 3, 3 } }, add);
  const auto longest = static_cast<double>(*std::max_element(size.begin(), size.end()));
  for (const Point & direction : Directions(size))
  {
    for (int step = 2; std::exp2(step / 2.0) < longest; ++step)
    {
      const double length = std::exp2(step / 2.0);
      add(
        { std::lround(length * direction[0]), std::lround(length * direction[1]), std::lround(length * direction[2]) });
    }
  }
  return { lags.begin(), lags.end() };
}

/** Uses every `stride`th run of pixels. */
VariogramPoint
AtLag(const Grid & grid, const Residuals & residuals, const Index & lag, std::size_t stride)
{
  constexpr std::ptrdiff_t runLength = 512;

  const auto sumPairs = ChooseFitKernels().sumPairs;
  Box        box;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.start[axis] = std::max<std::ptrdiff_t>(-lag[axis], 0);
    box.size[axis] = grid.size[axis] - std::abs(lag[axis]);
  }
  const std::ptrdiff_t shift = lag[0] + grid.size[0] * (lag[1] + grid.size[1] * lag[2]);
  const std::ptrdiff_t runsInRow = (box.size[0] + runLength - 1) / runLength;
  const std::ptrdiff_t runs = runsInRow * box.size[1] * box.size[2];

  VariogramPoint point{ grid.Displacement(lag) };
  for (std::ptrdiff_t base = 0, turn = 0, rows = 1; base < runs;
       base += rows * static_cast<std::ptrdiff_t>(stride), ++turn)
  {
    // The offset keeps a stride from falling in step with the rows.
    const std::ptrdiff_t run = std::min(base + turn * 7919 % static_cast<std::ptrdiff_t>(stride), runs - 1);
    const std::ptrdiff_t x = run % runsInRow * runLength;
    const std::ptrdiff_t row = run / runsInRow;
    const std::ptrdiff_t length = std::min(runLength, box.size[0] - x);
    const std::size_t    first =
      LinearIndex({ box.start[0] + x, box.start[1] + row % box.size[1], box.start[2] + row / box.size[1] }, grid.size);
    // Short rows go together, as far as single precision can sum them.
    rows = stride == 1 && runsInRow == 1 ? std::min(4 * runLength / length, box.size[1] - row % box.size[1]) : 1;
    const auto [squares, pairs] =
      sumPairs({ &residuals.values[first], &residuals.isMeasured[first], shift, length, rows, grid.size[0] });
    point.value += squares;
    point.pairs += pairs;
  }
  return point;
}

/** Few pairs of scattered pixels have exactly one of the chosen lags, so their pairs are binned instead. */
std::vector<VariogramPoint>
OfScatteredPixels(const Grid & grid, const Residuals & residuals)
{
  constexpr std::size_t    mostPairs = 8000000;
  constexpr std::ptrdiff_t reach = 3;
  constexpr std::ptrdiff_t side = 2 * reach + 1;
  constexpr Index          binsInOctave{ side, side, side };

  std::vector<std::pair<Index, float>> pixels;
  ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
    if (const std::size_t i = LinearIndex(pixel, grid.size); residuals.isMeasured[i] != 0)
    {
      pixels.emplace_back(pixel, residuals.values[i]);
    }
  });

  std::vector<VariogramPoint> bins(64 * PixelCount(binsInOctave));
  for (std::size_t i = 0; i < pixels.size(); i += 1 + pixels.size() * pixels.size() / 2 / mostPairs)
  {
    for (std::size_t j = 0; j < i; ++j)
    {
      const auto & [a, first] = pixels[i];
      const auto & [b, second] = pixels[j];
      const Index lag = Forward(LagOf(a, b));
      Index       bin = lag;
      std::size_t octave = 0;
      for (; std::max({ bin[0], std::abs(bin[1]), std::abs(bin[2]) }) > reach; ++octave)
      {
        bin = { bin[0] / 2, bin[1] / 2, bin[2] / 2 };
      }
      VariogramPoint & point = bins[octave * PixelCount(binsInOctave) +
                                    LinearIndex({ bin[0] + reach, bin[1] + reach, bin[2] + reach }, binsInOctave)];
      const Point      displacement = grid.Displacement(lag);
      point.pairs += 1;
      point.value += (first - second) * (first - second);
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        point.lag[axis] += (displacement[axis] - point.lag[axis]) / point.pairs;
      }
    }
  }
  return bins;
}

double
PairsAtLag(const Grid & grid, const Residuals & residuals)
{
  const auto measured = static_cast<double>(residuals.measuredPixels);
  return measured * measured / static_cast<double>(PixelCount(grid.size));
}

/** From sums of squares, without the lags that have no pairs. */
std::vector<VariogramPoint>
Averaged(std::vector<VariogramPoint> points)
{
  points.erase(
    std::remove_if(points.begin(), points.end(), [](const VariogramPoint & point) { return point.pairs == 0; }),
    points.end());
  for (VariogramPoint & point : points)
  {
    point.value /= 2 * point.pairs;
  }
  return points;
}

} // namespace

std::vector<unsigned>
LongAxes(const Index & size)
{
  std::vector<unsigned> axes;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (size[axis] > 1)
    {
      axes.push_back(axis);
    }
  }
  return axes;
}

double
LeastSpacing(const Grid & grid)
{
  double least = HUGE_VAL;
  for (const unsigned axis : LongAxes(grid.size))
  {
    least = std::min(least, grid.Spacing(axis));
  }
  return least;
}

VariogramPoint
VariogramAtLag(const Grid & grid, const Residuals & residuals, const Index & lag)
{
  if (std::abs(lag[0]) >= grid.size[0] || std::abs(lag[1]) >= grid.size[1] || std::abs(lag[2]) >= grid.size[2])
  {
    return {};
  }
  VariogramPoint point = AtLag(grid, residuals, lag, 1);
  point.value /= 2 * std::max(point.pairs, 1.0);
  return point;
}

std::vector<VariogramPoint>
VariogramWithin(const Index & span, const Grid & grid, const Residuals & residuals, const Execution & execution)
{
  constexpr double enoughPairs = 125000;

  const std::vector<Index> lags = Lags(span);
  // Windows are a sample already.
  const auto stride =
    span != grid.size ? 1 : static_cast<std::size_t>(std::ceil(PairsAtLag(grid, residuals) / enoughPairs));
  std::vector<VariogramPoint> sums(lags.size());
  ParallelFor(
    execution, lags.size(), [&](std::size_t i, unsigned) { sums[i] = AtLag(grid, residuals, lags[i], stride); });
  return Averaged(std::move(sums));
}

std::vector<VariogramPoint>
MeasureVariogram(const Grid & grid, const Residuals & residuals, const Execution & execution)
{
  constexpr double fewestPairs = 200;

  return PairsAtLag(grid, residuals) < fewestPairs ? Averaged(OfScatteredPixels(grid, residuals))
                                                   : VariogramWithin(grid.size, grid, residuals, execution);
}

} // namespace mstree::detail
