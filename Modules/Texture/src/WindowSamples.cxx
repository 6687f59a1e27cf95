#include "TrainingSet.h"

#include "mstree/Pieces.h"
#include "mstree/detail/Constants.h"

#include <map>

namespace mstree::detail
{
namespace
{

constexpr std::ptrdiff_t MarkSide = 4;
constexpr std::size_t    Sides = 5;

/** A tile in one pose. */
class TileSampler
{
public:
  /** `quotas` are the most windows of each class and side. A window's copies in other poses lessen its independence. */
  TileSampler(const TrainingTile & tile,
              const TextureMeter & meter,
              const Pose &         pose,
              std::vector<double>  quotas,
              float                copies)
    : m_Meter(meter)
    , m_Cell(meter.Window(MarkSide))
    , m_Counts(CountsOf(tile.box.size, m_Cell))
    , m_Marks(PixelCount(m_Counts))
    , m_Quotas(std::move(quotas))
    , m_Copies(copies)
  {
    const Index & size = tile.box.size;
    if (tile.example->labels == nullptr && pose.sine == 0)
    {
      std::fill(m_Marks.begin(), m_Marks.end(), tile.marks[0]);
      return;
    }
    ForEachPixel({ {}, size }, [&](const Index & pixel) {
      if (Mark & mark = m_Marks[LinearIndex(PlaceOf(pixel, m_Cell), m_Counts)]; mark.label == UnknownLabel)
      {
        const Index source = pose.Nearest(pixel, size);
        mark = Contains({ {}, size }, source) ? tile.marks[LinearIndex(source, size)] : mark;
      }
    });
  }

  void
  Sample(const NodeSums & sums, unsigned side, bool isVaried, std::vector<WindowSample> & samples) const
  {
    const double leastSupport = side == TextureDiscriminant::LeastSide ? 0.05 : 0.5;

    // Windows start with a node of their coarsest level, and the last may reach a little beyond the tile.
    const Index step = m_Meter.Window(std::ptrdiff_t{ 1 } << (TextureMeter::LevelsFor(side) - 1));
    const Index cells = m_Meter.Window(side / MarkSide);
    Index       starts{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      starts[axis] = std::max<std::ptrdiff_t>(m_Counts[axis] - cells[axis] + cells[axis] / 8, 0) / step[axis] + 1;
    }
    std::map<unsigned, std::vector<std::pair<Index, Mark>>> windows;
    ForEachPixel({ {}, starts }, [&](const Index & place) {
      if (const Mark mark = MarkOf({ StartOf(place, step), cells }, side); mark.label != UnknownLabel)
      {
        windows[mark.label].emplace_back(StartOf(StartOf(place, step), m_Cell), mark);
      }
    });
    const float overlap = static_cast<float>(PixelCount(step)) / static_cast<float>(PixelCount(cells));
    for (const auto & [label, all] : windows)
    {
      const std::size_t count = std::min(all.size(), static_cast<std::size_t>(std::ceil(m_Quotas[label])));
      const float       independence =
        std::min(overlap * static_cast<float>(all.size()) / static_cast<float>(count) / m_Copies, 1.0F);
      for (std::size_t i = 0; i < count; ++i)
      {
        // An even step would fall in with the rows.
        const std::size_t first = i * all.size() / count;
        const std::size_t choices = (i + 1) * all.size() / count - first;
        const auto & [start, mark] =
          all[first + static_cast<std::size_t>(Scramble(all[first].first, side) * static_cast<double>(choices))];
        const Eigen::VectorXf pooled = m_Meter.Pool(sums, { start, m_Meter.Window(side) }, side);
        if (m_Meter.Support(pooled, side) >= leastSupport)
        {
          samples.push_back({ m_Meter.Features(pooled, side), label, mark.fold, independence, isVaried });
        }
      }
    }
  }

private:
  /** That of the marked cell nearest the middle. A window that segmentation uses needs one in its inner half, or
   * towards an edge of the tile, and few of other classes. A larger one must be mostly marked. */
  [[nodiscard]] Mark
  MarkOf(const Box & window, unsigned side) const
  {
    constexpr unsigned mostThinSide = 32;

    const Box      inside = Intersection(window, { {}, m_Counts });
    Mark           nearest;
    std::ptrdiff_t least = PTRDIFF_MAX;
    ForEachPixel(inside, [&](const Index & cell) {
      const Mark     mark = m_Marks[LinearIndex(cell, m_Counts)];
      std::ptrdiff_t distance = 0;
      bool           isInner = mark.label != UnknownLabel;
      for (unsigned axis = 0; axis < MaximumDimension && isInner; ++axis)
      {
        const std::ptrdiff_t twice = 2 * (cell[axis] - window.start[axis]) + 1 - window.size[axis];
        const bool           isAtEdge =
          twice < 0 ? window.start[axis] == 0 : window.start[axis] + window.size[axis] * 3 / 2 > m_Counts[axis];
        isInner = 2 * std::abs(twice) <= window.size[axis] || isAtEdge;
        distance += twice * twice;
      }
      if (isInner && distance < least)
      {
        least = distance;
        nearest = mark;
      }
    });
    if (nearest.label == UnknownLabel)
    {
      return nearest;
    }
    std::size_t own = 0;
    std::size_t others = 0;
    ForEachPixel(inside, [&](const Index & cell) {
      const unsigned label = m_Marks[LinearIndex(cell, m_Counts)].label;
      own += label == nearest.label ? 1 : 0;
      others += label != nearest.label && label != UnknownLabel ? 1 : 0;
    });
    const bool isPure = side > mostThinSide ? 4 * own >= 3 * PixelCount(window.size)
                                            : own >= 2 * others || side == TextureDiscriminant::LeastSide;
    return isPure ? nearest : Mark{};
  }

  const TextureMeter & m_Meter;
  Index                m_Cell;
  Index                m_Counts;
  std::vector<Mark>    m_Marks;
  std::vector<double>  m_Quotas;
  float                m_Copies;
};

/** The first is the tile as it is. The turns go round evenly, and differ from tile to tile. */
Pose
PoseNumber(std::size_t copy, std::size_t copies, std::size_t tile)
{
  if (copy == 0)
  {
    return {};
  }
  if (copy == 1)
  {
    return { 0, tile % 2 == 0 ? 1.0 : -1.0 };
  }
  const auto random = [&](std::size_t seed) {
    return Scramble({ static_cast<std::ptrdiff_t>(copy), static_cast<std::ptrdiff_t>(tile) }, seed);
  };
  const double angle = Pi * ((static_cast<double>(copy - 2) + random(1)) / static_cast<double>(copies - 2) +
                             static_cast<double>((copy + tile) % 2));
  return { std::cos(angle),
           std::sin(angle),
           std::exp2((random(2) - random(3)) / 2),
           static_cast<float>(std::clamp(2 * random(4) - 0.5, 0.0, 1.0)) };
}

/** Another picture of a texture is never quite as sharp, as strong or as bright as the one that training has. Four
 *  numbers in a row give changes that cancel. */
void
Vary(Planes & planes, std::size_t number, float strength)
{
  constexpr float blur = 0.25F;
  constexpr float logGain = 0.2F;
  constexpr float offset = 0.15F;

  const float first = number % 2 == 0 ? 1 : -1;
  const float second = number / 2 % 2 == 0 ? 1 : -1;
  for (Eigen::Index k = 0; k < planes.values.cols(); ++k)
  {
    auto own = planes.values.col(k).array();
    for (const Eigen::Index step : { Eigen::Index{ 1 }, planes.size[0] })
    {
      if (const Eigen::Index count = own.size() - 2 * step; count > 0)
      {
        const Eigen::ArrayXf curvatures = own.head(count) + own.tail(count) - 2 * own.segment(step, count);
        own.segment(step, count) += strength * first * blur * curvatures.isNaN().select(0, curvatures);
      }
    }
    const float mean = MeasuredMean(planes, k);
    own = (own - mean) * std::exp(strength * second * logGain) + mean + strength * first * second * offset;
  }
}

enum class Treatment
{
  Plain,
  Varied,
  Gappy
};

/** The tiles of a large image take turns, since it has more than enough of the same. So do the poses of a tile. */
std::vector<Treatment>
TreatmentsOf(const TrainingTile & tile, std::size_t number, std::size_t copy, const Sampling & sampling)
{
  constexpr std::ptrdiff_t large = 384;

  using T = Treatment;
  const bool    isMap = tile.example->labels != nullptr;
  const Index & size = tile.example->image.size;
  if (isMap || !sampling.varies)
  {
    return { T::Plain, T::Gappy };
  }
  if (size[0] >= large && size[1] >= large)
  {
    return { std::array{ T::Plain, T::Varied, T::Gappy, T::Varied }[(number + number / 4 + copy) % 4] };
  }
  return sampling.isPoseFree ? std::vector{ copy % 2 == 0 ? T::Plain : T::Varied, T::Gappy }
                             : std::vector{ T::Plain, T::Varied, T::Gappy };
}

} // namespace

WindowSamples
SampleWindows(const TrainingSet &  set,
              const TextureMeter & meter,
              const Sampling &     sampling,
              const Execution &    execution)
{
  constexpr double gapsSpread = 0.3;
  constexpr float  gappyStrength = -0.7F;

  const bool        isPoseFree = sampling.isPoseFree;
  const std::size_t copies = isPoseFree ? 8 : 1;
  // The windows of each class and side. Classes that bear being varied are far apart, and need fewer.
  const double most =
    std::clamp(16384 / static_cast<double>(set.codes.size()), 160.0, sampling.varies ? 224.0 : 1024.0) *
    (isPoseFree ? 3 : 1);
  std::vector<WindowSamples> parts(set.tiles.size(), WindowSamples(Sides));
  // The tiles that are treated alike take the changes in turn.
  std::map<std::vector<Treatment>, std::size_t> turns;
  std::vector<std::size_t>                      changes(set.tiles.size());
  for (std::size_t number = 0; number < changes.size(); ++number)
  {
    changes[number] = turns[TreatmentsOf(set.tiles[number], number, 0, sampling)]++;
  }
  ForEachInTurns(execution, set.tiles.size(), [&](std::size_t number) {
    const TrainingTile & tile = set.tiles[number];
    const Planes         original = ReadPlanes(meter.Measure(), tile.example->image, tile.box);
    std::vector<double>  quotas(set.codes.size());
    for (std::size_t k = 0; k < quotas.size(); ++k)
    {
      quotas[k] = most * static_cast<double>(tile.counts[k]) / static_cast<double>(set.counts[k] * copies);
    }
    for (std::size_t copy = 0; copy < copies; ++copy)
    {
      const Pose        pose = PoseNumber(copy, copies, number);
      const TileSampler sampler(tile, meter, pose, quotas, isPoseFree ? 4 : 1);
      const Planes      posed = copy == 0 ? original : Resample(original, pose);
      for (const Treatment treatment : TreatmentsOf(tile, number, copy, sampling))
      {
        const bool isGappy = treatment == Treatment::Gappy;
        Planes     planes = posed;
        const bool isVaried = treatment != Treatment::Plain && sampling.varies && tile.example->labels == nullptr;
        if (isVaried)
        {
          Vary(planes, changes[number] + copy / 2, isGappy ? gappyStrength : 1);
        }
        if (isGappy)
        {
          // The share of gaps changes from place to place, so that the weights learn to ignore it.
          Thin(planes,
               Moved(tile.box.start, { 0, 0, static_cast<std::ptrdiff_t>(number * copies + copy) << 16 }),
               [&](const Index & pixel) {
                 return UsualGaps + gapsSpread * (Scramble(PlaceOf(pixel, CubeOf(64, 3)), 1) - 0.6);
               });
        }
        const NodeSums sums = meter.Sum(planes, TextureMeasure::Levels);
        for (std::size_t i = 0; i < Sides; ++i)
        {
          sampler.Sample(sums, TextureDiscriminant::LeastSide << i, isVaried, parts[number][i][isGappy]);
        }
      }
    }
  });

  WindowSamples samples(Sides);
  for (WindowSamples & part : parts)
  {
    for (std::size_t i = 0; i < 2 * Sides; ++i)
    {
      std::move(part[i / 2][i % 2].begin(), part[i / 2][i % 2].end(), std::back_inserter(samples[i / 2][i % 2]));
    }
  }
  return samples;
}

} // namespace mstree::detail
