// A first pass fits the tail of the contrast in each cell of the image, and a second tests the pixels against it.

#include "Alarms.h"
#include "ClutterTail.h"
#include "mstree/Error.h"
#include "mstree/Pieces.h"
#include "mstree/SarModel.h"

#include <cstdint>
#include <mutex>

namespace mstree::detail
{
namespace
{

constexpr double DefaultTargetPixels = 32;

Stencil
StencilFor(const Index & size, const PixelSize & pixelSize, const SarCfarOptions & options)
{
  constexpr double leastRingPixels = 8;

  const double pixel = std::sqrt(pixelSize[0] * pixelSize[1]);
  const double fitting =
    std::min(static_cast<double>(size[0]) * pixelSize[0], static_cast<double>(size[1]) * pixelSize[1]) / 4;
  const double length = options.targetLength.value_or(std::min(DefaultTargetPixels * pixel, fitting));
  if (!(length > 0 && length <= MaximumSarWindow * std::min(pixelSize[0], pixelSize[1])))
  {
    throw Error("the target length must be positive, and at most " + std::to_string(MaximumSarWindow) + " pixels");
  }
  return { length, std::max(length / 2, leastRingPixels * pixel), pixelSize };
}

/** A piece of the image and its margin, in decibels. */
struct DecibelWindow
{
  Box                box;
  std::vector<float> values;
};

/** Zeros are missing on every scale. */
bool
IsValue(float value)
{
  return std::isfinite(value) && value != 0;
}

/** What an image's values are like, before they become decibels. */
struct Census
{
  void
  Add(const Census & other)
  {
    values += other.values;
    negative += other.negative;
    coarse += other.coarse;
    atLargest = (largest >= other.largest ? atLargest : 0) + (other.largest >= largest ? other.atLargest : 0);
    largest = std::max(largest, other.largest);
  }

  std::size_t values = 0;
  std::size_t negative = 0;
  std::size_t coarse = 0;
  std::size_t atLargest = 0;
  float       largest = -HUGE_VALF;
};

Census
CensusOf(const float * row, std::ptrdiff_t width)
{
  Census census;
  std::for_each_n(row, width, [&](float value) {
    if (IsValue(value))
    {
      census.Add({ 1, value < 0 ? 1U : 0U, value == 1 || value == 2 || value == 3 ? 1U : 0U, 1, value });
    }
  });
  return census;
}

/** Evenly between -1/2 and 1/2, and always the same for a pixel. The mixing is that of SplitMix64. */
float
Dither(std::uint64_t pixel)
{
  pixel *= 0x9e3779b97f4a7c15U;
  pixel = (pixel ^ (pixel >> 30U)) * 0xbf58476d1ce4e5b9U;
  pixel = (pixel ^ (pixel >> 27U)) * 0x94d049bb133111ebU;
  return static_cast<float>(pixel >> 40U) * 0x1p-24F - 0.5F;
}

/** Small whole numbers are first spread over the step that they were rounded from, since no tail can be fitted to
 *  stairs. `first` is the place of the row's first pixel in the image. */
void
ToDecibels(float * row, std::ptrdiff_t width, std::size_t first, SarScale scale)
{
  constexpr float coarseBelow = 128;

  const float perNeper = scale == SarScale::Amplitude ? 8.68588964F : 4.34294482F;
  for (std::ptrdiff_t x = 0; x < width; ++x)
  {
    float value = IsValue(row[x]) ? row[x] : NAN;
    if (std::abs(value) < coarseBelow && value == static_cast<float>(static_cast<int>(value)))
    {
      value += Dither(first + x);
    }
    row[x] = scale == SarScale::Decibels ? value : (value > 0 ? perNeper * std::log(value) : NAN);
  }
}

/** The sums and the counts of the measured pixels before each corner of a box, which may leave the window. */
std::array<std::vector<double>, 2>
CornerSums(const DecibelWindow & window, const Box & box)
{
  const std::ptrdiff_t stride = box.size[0] + 1;
  std::array tables{ std::vector<double>(stride * (box.size[1] + 1)), std::vector<double>(stride * (box.size[1] + 1)) };
  const Box  inside = Intersection(box, window.box);
  for (std::ptrdiff_t y = 0; y < box.size[1]; ++y)
  {
    const Index          first{ inside.start[0], box.start[1] + y, 0 };
    const std::ptrdiff_t begin = inside.start[0] - box.start[0];
    const std::ptrdiff_t end = Contains(inside, first) ? begin + inside.size[0] : 0;
    const float *        row = end > 0 ? &window.values[PlaceIn(window.box, first)] : nullptr;
    double *             sums = &tables[0][stride * (y + 1) + 1];
    double *             counts = &tables[1][stride * (y + 1) + 1];
    double               sum = 0;
    double               count = 0;
    for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
    {
      if (x >= begin && x < end && !std::isnan(row[x - begin]))
      {
        sum += row[x - begin];
        ++count;
      }
      sums[x] = sums[x - stride] + sum;
      counts[x] = counts[x - stride] + count;
    }
  }
  return tables;
}

/** Each pixel of a cell less the mean decibels of the brightest of its ring's four sides. So a coast raises no alarm on
 *  its bright side, and an object in the ring counts little. If no side is a quarter measured, they count as one. */
SarLevel
ContrastOf(const DecibelWindow & window, const Box & cell, const Stencil & stencil)
{
  constexpr float leastPixels = 32;

  const auto [gx, gy] = stencil.guard;
  const auto [ox, oy] = stencil.outer;
  const std::array<Box, 4> sides{ { { { 0, 0, 0 }, { 2 * ox + 1, oy - gy, 1 } },
                                    { { 0, oy + gy + 1, 0 }, { 2 * ox + 1, oy - gy, 1 } },
                                    { { 0, 0, 0 }, { ox - gx, 2 * oy + 1, 1 } },
                                    { { ox + gx + 1, 0, 0 }, { ox - gx, 2 * oy + 1, 1 } } } };
  const std::ptrdiff_t     width = cell.size[0];
  const std::ptrdiff_t     stride = width + 2 * ox + 1;
  const auto               tables =
    CornerSums(window, { { cell.start[0] - ox, cell.start[1] - oy, 0 }, { stride - 1, cell.size[1] + 2 * oy, 1 } });

  SarLevel                          contrast{ width, cell.size[1], std::vector<float>(PixelCount(cell.size)) };
  std::array<std::vector<float>, 2> own{ std::vector<float>(width), std::vector<float>(width) };
  std::array<std::vector<float>, 2> all;
  for (std::ptrdiff_t y = 0; y < cell.size[1]; ++y)
  {
    float * level = &contrast.values[width * y];
    std::fill_n(level, width, -HUGE_VALF);
    all[0].assign(width, 0);
    all[1].assign(width, 0);
    for (const Box & side : sides)
    {
      for (std::size_t k = 0; k < 2; ++k)
      {
        const double *       upper = &tables[k][side.start[0] + stride * (y + side.start[1])];
        const double *       lower = upper + stride * side.size[1];
        const std::ptrdiff_t across = side.size[0];
        for (std::ptrdiff_t x = 0; x < width; ++x)
        {
          own[k][x] = static_cast<float>(lower[x + across] - lower[x] - upper[x + across] + upper[x]);
          all[k][x] += own[k][x];
        }
      }
      const float enough = std::max(static_cast<float>(PixelCount(side.size)) / 4, leastPixels);
      for (std::ptrdiff_t x = 0; x < width; ++x)
      {
        const float mean = own[0][x] / own[1][x];
        level[x] = std::max(level[x], own[1][x] >= enough ? mean : -HUGE_VALF);
      }
    }
    const float * row = &window.values[PlaceIn(window.box, { cell.start[0], cell.start[1] + y, 0 })];
    for (std::ptrdiff_t x = 0; x < width; ++x)
    {
      level[x] =
        row[x] - (level[x] > -HUGE_VALF ? level[x] : (all[1][x] >= 2 * leastPixels ? all[0][x] / all[1][x] : NAN));
    }
  }
  return contrast;
}

/** Cuts the image evenly into cells, and reads it by blocks of them. */
class CellSweep
{
public:
  using Reader = std::function<void(const Box & window, float * values)>;
  using Visitor = std::function<void(std::size_t number, const Box & cell, const SarLevel & contrast)>;

  CellSweep(const CfarPlan & plan, std::ptrdiff_t pieceSide, Reader read)
    : counts(CellsStartingIn({ {}, plan.size }, plan.cell).size)
    , m_Plan(plan)
    , m_Blocks(Pieces({ {}, counts }, std::max<std::ptrdiff_t>(pieceSide / plan.cell, 1)))
    , m_Read(std::move(read))
  {}

  Census
  Run(const Execution & execution, const Visitor & visit) const
  {
    Census        census;
    std::mutex    mutex;
    DecibelWindow window;
    for (const Box & block : m_Blocks)
    {
      const double    done = static_cast<double>(&block - m_Blocks.data()) / static_cast<double>(m_Blocks.size());
      const Execution stage = Stage(execution, done, done);
      const Box       piece = PixelsOf(block);
      window.box = Grown(piece, m_Plan.Margin(), m_Plan.size);
      window.values.resize(PixelCount(window.box.size));
      m_Read(window.box, window.values.data());
      ParallelFor(stage, window.box.size[1], [&](std::size_t y, unsigned) {
        const Index first{ window.box.start[0], window.box.start[1] + static_cast<std::ptrdiff_t>(y), 0 };
        float *     row = &window.values[y * window.box.size[0]];
        if (Contains(piece, { piece.start[0], first[1], 0 }))
        {
          const Census           own = CensusOf(row + piece.start[0] - first[0], piece.size[0]);
          const std::scoped_lock lock(mutex);
          census.Add(own);
        }
        ToDecibels(row, window.box.size[0], LinearIndex(first, m_Plan.size), m_Plan.options.scale);
      });
      ParallelFor(stage, PixelCount(block.size), [&](std::size_t i, unsigned) {
        const Index offset = PixelAt(i, block.size);
        const Index at{ block.start[0] + offset[0], block.start[1] + offset[1], 0 };
        const Box   cell = PixelsOf({ at });
        visit(LinearIndex(at, counts), cell, ContrastOf(window, cell, m_Plan.stencil));
      });
    }
    execution.Report(1);
    return census;
  }

  Index counts;

private:
  [[nodiscard]] Box
  PixelsOf(Box cells) const
  {
    for (unsigned axis = 0; axis < 2; ++axis)
    {
      const std::ptrdiff_t end = (cells.start[axis] + cells.size[axis]) * m_Plan.size[axis] / counts[axis];
      cells.start[axis] = cells.start[axis] * m_Plan.size[axis] / counts[axis];
      cells.size[axis] = end - cells.start[axis];
    }
    return cells;
  }

  CfarPlan         m_Plan;
  std::vector<Box> m_Blocks;
  Reader           m_Read;
};

/** NaN if there is too little clutter near the cell. */
double
CellThreshold(const std::vector<std::optional<ClutterTail>> & tails,
              const Index &                                   counts,
              std::size_t                                     number,
              double                                          rate)
{
  constexpr std::ptrdiff_t reach = 2;

  std::vector<ClutterTail> neighbours;
  ForEachPixel(Grown({ PixelAt(number, counts) }, reach, counts), [&](const Index & cell) {
    if (const auto & tail = tails[LinearIndex(cell, counts)])
    {
      neighbours.push_back(*tail);
    }
  });
  const std::optional<ClutterTail> pool = PoolTails(tails[number], neighbours);
  return pool ? pool->Threshold(rate) : NAN;
}

/** Half a target's length, but not so far that chance joins over a twentieth of the false alarms. */
std::array<std::ptrdiff_t, 2>
JoiningReach(const CfarPlan & plan)
{
  const double x = static_cast<double>(plan.stencil.guard[0]) / 2;
  const double y = static_cast<double>(plan.stencil.guard[1]) / 2;
  const double shrink = std::min(std::sqrt(0.025 / (plan.options.falseAlarmRate * x * y)), 1.0);
  return { std::max(std::lround(shrink * x), 1L), std::max(std::lround(shrink * y), 1L) };
}

} // namespace

CfarPlan::CfarPlan(const Index & imageSize, const PixelSize & pixelSize, const SarCfarOptions & given)
  : size(imageSize)
  , options(given)
  , stencil(StencilFor(size, pixelSize, options))
  , cell(std::max<std::ptrdiff_t>(256, 2 * Margin()))
{
  if (!(options.falseAlarmRate >= LeastFalseAlarmRate && options.falseAlarmRate <= MostFalseAlarmRate))
  {
    throw Error("the false-alarm rate must be from 1e-12 to 0.01");
  }
}

SarAlarms
DetectByCfar(const CfarPlan &                                                plan,
             std::ptrdiff_t                                                  pieceSide,
             const std::function<void(const Box & window, float * values)> & read,
             const Execution &                                               execution)
{
  const CellSweep                         sweep(plan, pieceSide, read);
  std::vector<std::optional<ClutterTail>> tails(PixelCount(sweep.counts));
  const Census                            census =
    sweep.Run(Stage(execution, 0, 0.6),
              [&](std::size_t number, const Box &, const SarLevel & contrast) { tails[number] = FitTail(contrast); });
  // Taking off the thermal noise leaves some intensities below 0.
  const std::size_t negative = plan.options.scale == SarScale::Decibels ? 0 : census.negative;
  if (4 * negative > census.values)
  {
    throw Error("over a quarter of the pixels are negative, so they are no amplitudes or intensities; if they are "
                "decibels, give that as the scale");
  }
  if (census.atLargest == census.values ||
      std::none_of(tails.begin(), tails.end(), [](const auto & tail) { return tail.has_value(); }))
  {
    throw Error(census.values == 0 ? "every pixel of the image is 0 or missing"
                                   : "there is too little clutter to set a threshold: the image is even, "
                                     "mostly masked, or too small for the target length");
  }

  SarAlarms alarms;
  alarms.measuredPixels = census.values - negative;
  alarms.coarsePixels = census.coarse;
  alarms.clippedPixels = census.atLargest > 1 ? census.atLargest : 0;
  if (plan.options.keepsMargins)
  {
    alarms.margins = { plan.size[0], plan.size[1], std::vector<float>(PixelCount(plan.size)) };
  }
  std::vector<AlarmPixel> pixels;
  std::mutex              mutex;
  sweep.Run(Stage(execution, 0.6, 1), [&](std::size_t number, const Box & cell, const SarLevel & contrast) {
    const auto threshold = static_cast<float>(CellThreshold(tails, sweep.counts, number, plan.options.falseAlarmRate));
    std::vector<AlarmPixel> own;
    std::size_t             tested = 0;
    const float *           value = contrast.values.data();
    ForEachPixel(cell, [&](const Index & pixel) {
      const float margin = *value - threshold;
      tested += std::isnan(margin) ? 0 : 1;
      if (margin > 0)
      {
        own.push_back({ pixel, *value, margin });
      }
      if (plan.options.keepsMargins)
      {
        alarms.margins.values[LinearIndex(pixel, plan.size)] = margin;
      }
      ++value;
    });
    const std::scoped_lock lock(mutex);
    alarms.testedPixels += tested;
    pixels.insert(pixels.end(), own.begin(), own.end());
  });
  alarms.alarmPixels = pixels.size();
  alarms.objects = JoinAlarms(std::move(pixels), JoiningReach(plan));
  return alarms;
}

} // namespace mstree::detail
