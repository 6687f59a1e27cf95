#include "mstree/detail/Plane.h"
#include "Resolution.h"
#include "mstree/Error.h"
#include "mstree/LinearFlow.h"

#include <cmath>
#include <limits>

namespace mstree::detail
{
namespace
{

constexpr double NaN = std::numeric_limits<double>::quiet_NaN();

/** The mean and the difference of the images, and 1; or three zeros where either image is missing. */
constexpr unsigned Channels = 3;

/** Returns the range of the measured values, or 0 if either image is blank. */
double
ReadPair(const Index & size, const RowReader & fixed, const RowReader & moving, double * pixels)
{
  std::vector<double> first(size[0]);
  std::vector<double> second(size[0]);
  std::array          least{ HUGE_VAL, HUGE_VAL };
  std::array          most{ -HUGE_VAL, -HUGE_VAL };
  double              offset = NaN;
  ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](const Index & row) {
    fixed(row[1], row[2], first.data());
    moving(row[1], row[2], second.data());
    for (Count x = 0; x < size[0]; ++x, pixels += Channels)
    {
      if (std::isfinite(first[x]) && std::isfinite(second[x]))
      {
        offset = std::isnan(offset) ? first[x] : offset;
        least = { std::min(least[0], first[x]), std::min(least[1], second[x]) };
        most = { std::max(most[0], first[x]), std::max(most[1], second[x]) };
        pixels[0] = (first[x] + second[x]) / 2 - offset;
        pixels[1] = first[x] - second[x];
        pixels[2] = 1;
      }
    }
  });
  return most[0] > least[0] && most[1] > least[1] ? std::max(most[0], most[1]) - std::min(least[0], least[1]) : 0;
}

} // namespace

void
SmoothBinomial(const Index & size, unsigned components, double * values, const Execution & execution)
{
  constexpr std::array<double, 4> taps{ 20 / 64.0, 15 / 64.0, 6 / 64.0, 1 / 64.0 };

  const Count         length = size[0] * components;
  std::vector<double> copy(PixelCount(size) * components);
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (size[axis] == 1)
    {
      continue;
    }
    std::copy_n(values, copy.size(), copy.begin());
    ForEachRow(execution, size, [&](Count y, Count z, unsigned) {
      double * out = values + components * LinearIndex({ 0, y, z }, size);
      std::fill_n(out, length, 0.0);
      for (Count step = -3; step <= 3; ++step)
      {
        Index from{ 0, y, z };
        from[axis] = axis == 0 ? 0 : std::clamp<Count>(from[axis] + step, 0, size[axis] - 1);
        const double * row = &copy[components * LinearIndex(from, size)];
        const double   tap = taps[std::abs(step)];

        // Between `begin` and `end` a row's neighbours lie inside it; outside, its ends stand in for them.
        const Count shift = axis == 0 ? step * components : 0;
        const Count begin = std::clamp<Count>(-shift, 0, length);
        const Count end = std::clamp<Count>(length - shift, begin, length);
        for (Count i = 0; i < begin; ++i)
        {
          out[i] += tap * row[i % components];
        }
        for (Count i = begin; i < end; ++i)
        {
          out[i] += tap * row[i + shift];
        }
        for (Count i = end; i < length; ++i)
        {
          out[i] += tap * row[length - components + i % components];
        }
      }
    });
  }
}

void
BrightnessConstraints(const Grid &                    grid,
                      const RowReader &               fixed,
                      const RowReader &               moving,
                      std::optional<double>           range,
                      const FlowConstraints<double> & out,
                      const Execution &               execution)
{
  constexpr double leastNoise = 10;

  if (range && !(*range > 0 && std::isfinite(*range)))
  {
    throw Error("the intensity range must be finite and above 0");
  }
  std::vector<double> pixels(Channels * PixelCount(grid.size));
  const double        measuredRange = ReadPair(grid.size, fixed, moving, pixels.data());
  const double        gain = 255 / range.value_or(measuredRange > 0 ? measuredRange : 255);
  for (std::size_t i = 0; i < PixelCount(grid.size); ++i)
  {
    out.value[i] = measuredRange > 0 && pixels[Channels * i + 2] > 0 ? 0 : NaN;
  }
  SmoothBinomial(grid.size, Channels, pixels.data(), execution);

  const Resolution resolution = ResolutionOf(grid);
  const double     unit = resolution.Unit();
  ForEachRow(execution, grid.size, [&](Count y, Count z, unsigned) {
    const auto smoothed = [&](const Index & pixel, unsigned channel) {
      const double * at = &pixels[Channels * LinearIndex(pixel, grid.size)];
      return gain * at[channel] / at[2];
    };
    for (Index pixel{ 0, y, z }; pixel[0] < grid.size[0]; ++pixel[0])
    {
      const std::size_t i = LinearIndex(pixel, grid.size);
      Point             gradient{};
      for (unsigned axis = 0; axis < grid.dimension && !std::isnan(out.value[i]); ++axis)
      {
        Index before = pixel;
        Index after = pixel;
        before[axis] = std::max<Count>(pixel[axis] - 1, 0);
        after[axis] = std::min(pixel[axis] + 1, grid.size[axis] - 1);
        const double length =
          static_cast<double>(std::max<Count>(after[axis] - before[axis], 1)) * resolution.spacing[axis];
        const double slope = (smoothed(after, 0) - smoothed(before, 0)) / (length * resolution.spacing[axis]);
        for (unsigned j = 0; j < grid.dimension; ++j)
        {
          gradient[j] += slope * grid.step[axis][j];
        }
      }
      std::copy_n(gradient.begin(), grid.dimension, out.gradient + grid.dimension * i);
      out.value[i] += smoothed(pixel, 1);
      const double square = gradient[0] * gradient[0] + gradient[1] * gradient[1] + gradient[2] * gradient[2];
      out.noiseVariance[i] = std::max(square * unit * unit, leastNoise);
    }
  });
}

} // namespace mstree::detail
