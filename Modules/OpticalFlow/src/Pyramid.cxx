#include "Pyramid.h"

#include <atomic>
#include <cmath>
#include <limits>

namespace mstree::detail
{
namespace
{

/** A value a million times beyond the image's range is a nodata value that was not marked, and its square overflows. */
bool
IsMeasured(float value)
{
  return std::abs(value) < 1e6F;
}

/** Returns whether any pixel is missing. */
bool
ReadFrame(const Workspace & work, const RowReader & read, const Range & range, const FloatPlane & to)
{
  const double offset = range.low;
  const double gain = range.Width() > 0 ? 1 / range.Width() : std::numeric_limits<double>::quiet_NaN();
  std::vector<std::vector<double>> buffers(std::max(work.execution.workers, 1U), std::vector<double>(to.size[0]));
  std::atomic<bool>                hasGaps{ false };
  ForEachRow(work.execution, to.size, [&](auto y, auto z, unsigned worker) {
    read(y, z, buffers[worker].data());
    float * row = to.Row(y, z);
    std::transform(buffers[worker].begin(), buffers[worker].end(), row, [=](double value) {
      return static_cast<float>((value - offset) * gain);
    });
    int missing = 0;
    std::for_each_n(row, to.size[0], [&](float value) { missing |= static_cast<int>(!IsMeasured(value)); });
    if (missing != 0)
    {
      hasGaps = true;
    }
    Extend(row, to.size[0]);
  });
  return hasGaps;
}

/** Sets the weights to 1 or 0, and the missing values to 0. */
void
SeparateGaps(const Workspace & work, const Frame & frame)
{
  ForEachRow(work.execution, frame.values.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
    float * values = frame.values.Row(y, z);
    float * weights = frame.weights.Row(y, z);
    for (std::ptrdiff_t x = -2; x < frame.values.size[0] + 2; ++x)
    {
      weights[x] = IsMeasured(values[x]) ? 1 : 0;
      values[x] = IsMeasured(values[x]) ? values[x] : 0;
    }
  });
}

/** From values times weights to values; where there is little weight, they tend to the coarser frame's. */
void
FillGaps(const Workspace & work, const Frame & frame, const FloatPlane & coarser)
{
  constexpr float enough = 0.2F;
  const Index &   size = frame.values.size;
  ForEachRow(work.execution, size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker) {
    float *       values = frame.values.Row(y, z);
    const float * weights = frame.weights.Row(y, z);
    float *       guess = work.Scratch(worker, size[0]).Row(0, 0);
    std::fill_n(guess, size[0], 0.0F);
    if (coarser)
    {
      ExpandRow(work, worker, coarser, size, { 0, y, z }, 1, guess);
    }
    const float least = coarser ? enough : 1e-20F;
    for (std::ptrdiff_t x = 0; x < size[0]; ++x)
    {
      const float total = std::max(weights[x], least);
      values[x] = (values[x] + (total - weights[x]) * guess[x]) / total;
    }
    Extend(values, size[0]);
  });
}

} // namespace

void
Reduce(const Workspace & work, const FloatPlane & fine, const FloatPlane & coarse)
{
  const bool           halvesY = coarse.size[1] < fine.size[1];
  const bool           halvesZ = coarse.size[2] < fine.size[2];
  const std::ptrdiff_t width = fine.size[0];
  const std::array     binomial{ 0.125F, 0.375F, 0.375F, 0.125F };
  const std::array     one{ 1.0F, 0.0F, 0.0F, 0.0F };
  ForEachRow(work.execution, coarse.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker) {
    const FloatPlane             scratch = work.Scratch(worker, width);
    std::array<const float *, 4> slices{};
    float *                      line = nullptr;
    for (std::ptrdiff_t k = 0; k < (halvesZ ? 4 : 1); ++k)
    {
      const auto row = [&](std::ptrdiff_t j) {
        return fine.Row(halvesY ? 2 * y - 1 + j : y, halvesZ ? 2 * z - 1 + k : z);
      };
      slices[k] = line = scratch.Row(k, 0);
      work.kernels.blend(line, { row(0), row(1), row(2), row(3) }, halvesY ? binomial : one, width);
    }
    if (halvesZ)
    {
      work.kernels.blend(line, slices, binomial, width);
    }
    if (coarse.size[0] < width)
    {
      Extend(line, width);
      work.kernels.reduce(coarse.Row(y, z), line, coarse.size[0]);
    }
    else
    {
      std::copy_n(line, width, coarse.Row(y, z));
    }
    Extend(coarse.Row(y, z), coarse.size[0]);
  });
}

std::vector<Resolution>
Resolutions(const Resolution & finest, std::ptrdiff_t shortest)
{
  std::vector<Resolution> resolutions{ finest };
  for (;;)
  {
    Resolution next = resolutions.back();
    const Axes halved = AxesToHalve(next.size, next.spacing, shortest);
    if (halved == Axes{})
    {
      return resolutions;
    }
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      next.size[axis] = halved[axis] ? (next.size[axis] + 1) / 2 : next.size[axis];
      next.spacing[axis] *= halved[axis] ? 2 : 1;
    }
    resolutions.push_back(next);
  }
}

std::vector<Frame>
BuildPyramid(Workspace &                     work,
             const std::vector<Resolution> & resolutions,
             std::size_t                     finest,
             const RowReader &               read,
             const Range &                   range)
{
  std::vector<Frame> frames(resolutions.size());
  const auto         allocate = [&](FloatPlane Frame::*plane, std::size_t begin, std::size_t end) {
    for (std::size_t level = begin; level < end; ++level)
    {
      frames[level].*plane = work.arena.New<float>(resolutions[level].size);
    }
  };
  allocate(&Frame::values, finest, frames.size());

  // The frames that are too fine give their memory back, unless weights have come to lie above them.
  PlaneArena::Scope scope(work.arena);
  allocate(&Frame::values, 0, finest);
  const bool hasGaps = ReadFrame(work, read, range, frames[0].values);
  if (hasGaps)
  {
    allocate(&Frame::weights, 0, frames.size());
    scope.Keep();
    SeparateGaps(work, frames[0]);
  }
  for (std::size_t level = 1; level < frames.size(); ++level)
  {
    Reduce(work, frames[level - 1].values, frames[level].values);
    if (hasGaps)
    {
      Reduce(work, frames[level - 1].weights, frames[level].weights);
    }
  }
  for (std::size_t level = frames.size(); hasGaps && level-- > finest;)
  {
    FillGaps(work, frames[level], level + 1 < frames.size() ? frames[level + 1].values : FloatPlane{});
  }
  std::fill_n(frames.begin(), finest, Frame{});
  return frames;
}

void
ExpandRow(const Workspace &  work,
          unsigned           worker,
          const FloatPlane & coarse,
          const Index &      size,
          const Index &      row,
          float              factor,
          float *            out)
{
  std::array<const float *, 4> rows{};
  std::array<float, 4>         weights{};
  std::size_t                  count = 0;
  ForEachPixel({ {}, { 1, coarse.size[1] < size[1] ? 2 : 1, coarse.size[2] < size[2] ? 2 : 1 } },
               [&](const Index & far) {
                 Index from = row;
                 weights[count] = factor;
                 for (unsigned axis = 1; axis < MaximumDimension; ++axis)
                 {
                   if (coarse.size[axis] < size[axis])
                   {
                     from[axis] = row[axis] / 2 + far[axis] * (row[axis] % 2 * 2 - 1);
                     weights[count] *= far[axis] != 0 ? 0.25F : 0.75F;
                   }
                 }
                 rows[count++] = coarse.Row(from[1], from[2]);
               });

  const bool doublesRows = coarse.size[0] < size[0];
  float *    line = doublesRows ? work.Scratch(worker, size[0]).Row(Workspace::ScratchRows - 1, 0) : out;
  work.kernels.blend(line, rows, weights, coarse.size[0]);
  if (doublesRows)
  {
    Extend(line, coarse.size[0]);
    work.kernels.expand(out, line, coarse.size[0]);
  }
  Extend(out, size[0]);
}

} // namespace mstree::detail
