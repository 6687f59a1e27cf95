#include "mstree/detail/Voids.h"

#include "mstree/detail/Constants.h"

#include <cstdint>
#include <numeric>
#include <tuple>
#include <utility>

namespace mstree::detail
{

void
Voids::Gap::Merge(const Gap & other)
{
  const double share = other.faces > 0 ? other.faces / (faces + other.faces) : 0;
  const double shift = other.mean - mean;
  squares += other.squares + faces * share * shift * shift;
  mean += share * shift;
  isOpen = std::max(isOpen, other.isOpen);
  area += other.area;
  faces += other.faces;
  low = std::min(low, other.low);
  high = std::max(high, other.high);
  rise += other.rise;
}

Voids::Voids(const Index & size, bool leavesOpenGaps, double widestLevel)
  : m_Size(size)
  , m_LeavesOpenGaps(leavesOpenGaps)
  , m_WidestLevel(widestLevel)
{}

bool
Voids::IsLevel(const Gap & gap) const
{
  // Along a contour, the shore scatters by about half of the step by which the land rises. A small gap in a hollow
  // comes close to that by chance.
  constexpr double fewestFaces = 40;
  constexpr double mostScatter = 0.9;
  constexpr double radiusForScatter = 20;

  const double allowed = std::min(mostScatter, std::sqrt(gap.area / Pi) / radiusForScatter) * gap.rise / gap.faces;
  return gap.faces >= fewestFaces && gap.high - gap.low <= m_WidestLevel &&
         (gap.low == gap.high || (gap.isOpen == 0 && std::sqrt(gap.squares / gap.faces) <= allowed));
}

void
Voids::Join(std::vector<Run> & runs, std::vector<Gap> & gaps)
{
  std::vector<std::size_t> parents(gaps.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto rootOf = [&](std::size_t gap) {
    while (parents[gap] != gap)
    {
      gap = parents[gap] = parents[parents[gap]];
    }
    return gap;
  };
  const auto endsBefore = [](const Run & run, const Index & pixel) {
    return std::tuple(run.start[2], run.start[1], run.start[0] + run.length) <=
           std::tuple(pixel[2], pixel[1], pixel[0]);
  };
  // The runs are in memory order. For each axis, a cursor trails through those that lie one step back.
  std::array<std::size_t, MaximumDimension> cursors{};
  for (const Run & run : runs)
  {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      Index back = run.start;
      --back[axis];
      while (endsBefore(runs[cursors[axis]], back))
      {
        ++cursors[axis];
      }
      for (const Run * other = &runs[cursors[axis]];
           other != &run && Meet({ other->start, { other->length, 1, 1 } }, { back, { run.length, 1, 1 } });
           ++other)
      {
        const std::size_t a = rootOf(other->gap);
        const std::size_t b = rootOf(run.gap);
        if (a != b)
        {
          gaps[a].Merge(gaps[b]);
          parents[b] = a;
        }
      }
    }
  }
  for (Run & run : runs)
  {
    run.gap = rootOf(run.gap);
  }
}

Parcel
Voids::Up(const Box & piece, const MeasurementReader & measurements) const
{
  const auto isGap = [](const Measurement & own) { return !std::isfinite(own.value) && own.noiseVariance != HUGE_VAL; };
  const Box  window = Grown(piece, Margin, m_Size);
  std::vector<Measurement> row(window.size[0]);
  std::vector<double>      shores;
  std::vector<Run>         runs;
  shores.reserve(PixelCount(window.size));
  ForEachRowOf(window, [&](const Index & start) {
    measurements({ start, { window.size[0], 1, 1 } }, row.data());
    shores.resize(shores.size() + row.size());
    std::transform(row.begin(), row.end(), shores.end() - window.size[0], [](const Measurement & own) {
      return own.noiseVariance == HUGE_VAL ? HUGE_VAL : own.value;
    });
    const auto first = row.begin() + (piece.start[0] - start[0]);
    const auto last = first + (Contains(piece, { piece.start[0], start[1], start[2] }) ? piece.size[0] : 0);
    for (auto begin = std::find_if(first, last, isGap); begin != last;)
    {
      const auto end = std::find_if_not(begin, last, isGap);
      runs.push_back({ { piece.start[0] + (begin - first), start[1], start[2] }, end - begin, runs.size() });
      begin = std::find_if(end, last, isGap);
    }
  });

  // The faces of so many pixels along axis 0, on one side.
  const auto addFaces = [&](const Index & pixel, std::ptrdiff_t count, unsigned axis, std::ptrdiff_t side, Gap & gap) {
    const auto isInside = [&](std::ptrdiff_t steps) {
      return pixel[axis] + steps * side >= 0 && pixel[axis] + steps * side < m_Size[axis];
    };
    if (!isInside(1))
    {
      gap.isOpen = m_Size[axis] > 1 ? 1 : gap.isOpen;
      return;
    }
    const std::ptrdiff_t stride =
      side * std::array<std::ptrdiff_t, 3>{ 1, window.size[0], window.size[0] * window.size[1] }[axis];
    for (const double * shore = &shores[PlaceIn(window, pixel)] + stride; count > 0; --count, ++shore)
    {
      if (std::isfinite(*shore) && gap.high - gap.low <= m_WidestLevel)
      {
        const double rise = isInside(2) && std::isfinite(shore[stride]) ? shore[stride] - *shore : 0;
        gap.Merge({ 0, 0, 1, *shore, 0, *shore, *shore, rise });
      }
    }
  };
  std::vector<Gap> gaps(runs.size());
  for (const auto & [start, length, number] : runs)
  {
    gaps[number].area = static_cast<double>(length);
    addFaces(start, 1, 0, -1, gaps[number]);
    addFaces({ start[0] + length - 1, start[1], start[2] }, 1, 0, 1, gaps[number]);
    for (unsigned face = 2; face < 2 * MaximumDimension; ++face)
    {
      addFaces(start, length, face / 2, face % 2 == 0 ? -1 : 1, gaps[number]);
    }
  }
  Join(runs, gaps);

  // A gap that may yet get a verdict sends all its runs. Any other sends those at which it goes on, to tell the rest.
  const auto goesOn = [&](const Run & run) {
    const Box around = Grown({ run.start, { run.length, 1, 1 } }, 1, m_Size);
    return Intersection(around, piece).size != around.size;
  };
  std::vector<bool> isCut(gaps.size());
  for (const Run & run : runs)
  {
    isCut[run.gap] = isCut[run.gap] || goesOn(run);
  }
  Parcel                   parcel;
  std::vector<std::size_t> numbers(gaps.size(), SIZE_MAX);
  std::size_t              count = 0;
  for (const Run & run : runs)
  {
    const Gap & gap = gaps[run.gap];
    const bool  mayBeLeft = m_LeavesOpenGaps && (gap.isOpen > 0 || isCut[run.gap]);
    const bool  mayBeLevel = isCut[run.gap] ? m_WidestLevel >= 0 && gap.high - gap.low <= m_WidestLevel : IsLevel(gap);
    if (mayBeLeft || mayBeLevel || goesOn(run))
    {
      const bool isNew = numbers[run.gap] == SIZE_MAX;
      numbers[run.gap] = isNew ? count++ : numbers[run.gap];
      parcel.insert(parcel.end(),
                    { static_cast<double>(LinearIndex(run.start, m_Size)),
                      static_cast<double>(run.length),
                      static_cast<double>(numbers[run.gap]) });
      if (isNew)
      {
        parcel.insert(parcel.end(),
                      { gap.isOpen, gap.area, gap.faces, gap.mean, gap.squares, gap.low, gap.high, gap.rise });
      }
    }
  }
  return parcel;
}

void
Voids::Add(const Parcel & found)
{
  const std::size_t first = m_Gaps.size();
  for (ParcelReader parcel(found); !parcel.IsEmpty();)
  {
    const double * run = parcel.Take(3);
    m_Runs.push_back({ PixelAt(static_cast<std::size_t>(run[0]), m_Size),
                       static_cast<std::ptrdiff_t>(run[1]),
                       first + static_cast<std::size_t>(run[2]) });
    if (m_Runs.back().gap == m_Gaps.size())
    {
      const double * own = parcel.Take(8);
      m_Gaps.push_back({ own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7] });
    }
  }
}

void
Voids::Finish()
{
  std::sort(m_Runs.begin(), m_Runs.end(), [&](const Run & a, const Run & b) {
    return LinearIndex(a.start, m_Size) < LinearIndex(b.start, m_Size);
  });
  Join(m_Runs, m_Gaps);
  const auto isPlain = [&](const Run & run) {
    return !(m_LeavesOpenGaps && m_Gaps[run.gap].isOpen > 0) && !IsLevel(m_Gaps[run.gap]);
  };
  m_Runs.erase(std::remove_if(m_Runs.begin(), m_Runs.end(), isPlain), m_Runs.end());
}

Parcel
Voids::Brief(const Box & region) const
{
  Parcel parcel;
  for (const Run & run : m_Runs)
  {
    if (const Box own = Intersection({ run.start, { run.length, 1, 1 } }, region); PixelCount(own.size) > 0)
    {
      const Gap & gap = m_Gaps[run.gap];
      parcel.insert(parcel.end(), own.start.begin(), own.start.end());
      parcel.insert(parcel.end(),
                    { static_cast<double>(own.size[0]), m_LeavesOpenGaps && gap.isOpen > 0 ? NAN : gap.low, gap.high });
    }
  }
  return parcel;
}

std::vector<Voids::Verdict>
Voids::Down(const Parcel & brief)
{
  std::vector<Verdict> verdicts;
  for (ParcelReader parcel(brief); !parcel.IsEmpty();)
  {
    const double * own = parcel.Take(6);
    verdicts.push_back(
      { { { std::lround(own[0]), std::lround(own[1]), std::lround(own[2]) }, { std::lround(own[3]), 1, 1 } },
        own[4],
        own[4] == own[5] });
  }
  return verdicts;
}

std::vector<Voids::Verdict>
Voids::Whole(const MeasurementReader &         measurements,
             const Execution &                 execution,
             const std::vector<std::uint8_t> & hasGaps)
{
  constexpr std::size_t pixelsPerPiece = 1 << 14;

  const std::vector<Box> pieces = Pieces({ {}, m_Size }, SideOfPiece(m_Size, pixelsPerPiece));
  std::vector<Parcel>    found(pieces.size());
  const Index            stretches{ static_cast<std::ptrdiff_t>(StretchesInRow(m_Size[0])), m_Size[1], m_Size[2] };
  ParallelFor(execution, pieces.size(), [&](std::size_t i, unsigned) {
    Box own = pieces[i];
    own.size[0] = (own.start[0] + own.size[0] - 1) / Stretch + 1 - own.start[0] / Stretch;
    own.start[0] /= Stretch;
    bool isRead = hasGaps.empty();
    ForEachPixel(own, [&](const Index & stretch) { isRead = isRead || hasGaps[LinearIndex(stretch, stretches)] != 0; });
    found[i] = isRead ? Up(pieces[i], measurements) : Parcel();
  });
  for (Parcel & parcel : found)
  {
    Add(std::exchange(parcel, {}));
  }
  Finish();
  return Down(Brief({ {}, m_Size }));
}

} // namespace mstree::detail
