#include "Alarms.h"

#include <numeric>

namespace mstree::detail
{
namespace
{

SarAlarm
AlarmOf(const std::vector<AlarmPixel> & pixels)
{
  const AlarmPixel & peak = *std::max_element(
    pixels.begin(), pixels.end(), [](const AlarmPixel & a, const AlarmPixel & b) { return a.margin < b.margin; });
  SarAlarm           alarm{ 0, 0, pixels.size(), peak.contrast, peak.margin };
  std::vector<Index> body;
  for (const AlarmPixel & pixel : pixels)
  {
    if (pixel.margin >= peak.margin - ObjectRange)
    {
      body.push_back(pixel.place);
      alarm.column += static_cast<double>(pixel.place[0]);
      alarm.row += static_cast<double>(pixel.place[1]);
    }
  }
  alarm.column /= static_cast<double>(body.size());
  alarm.row /= static_cast<double>(body.size());
  alarm.spread = SpreadOf(body);
  return alarm;
}

} // namespace

std::vector<SarAlarm>
JoinAlarms(std::vector<AlarmPixel> pixels, const std::array<std::ptrdiff_t, 2> & reach)
{
  const auto isBefore = [](const AlarmPixel & a, const AlarmPixel & b) {
    return std::pair(a.place[1], a.place[0]) < std::pair(b.place[1], b.place[0]);
  };
  std::sort(pixels.begin(), pixels.end(), isBefore);
  std::vector<std::size_t> parents(pixels.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto rootOf = [&](std::size_t i) {
    while (parents[i] != i)
    {
      i = parents[i] = parents[parents[i]];
    }
    return i;
  };
  for (std::size_t i = 0; i < pixels.size(); ++i)
  {
    const auto [x, y, z] = pixels[i].place;
    const auto before = pixels.begin() + static_cast<std::ptrdiff_t>(i);
    for (std::ptrdiff_t row = y - reach[1]; row <= y; ++row)
    {
      const auto first =
        std::lower_bound(pixels.begin(), before, AlarmPixel{ { x - reach[0], row, 0 }, 0, 0 }, isBefore);
      const auto end = std::upper_bound(first, before, AlarmPixel{ { x + reach[0], row, 0 }, 0, 0 }, isBefore);
      // Those between a row's first and last are within reach of one of them.
      if (first != end)
      {
        parents[rootOf(first - pixels.begin())] = rootOf(i);
        parents[rootOf(end - 1 - pixels.begin())] = rootOf(i);
      }
    }
  }
  std::vector<std::vector<AlarmPixel>> groups(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i)
  {
    groups[rootOf(i)].push_back(pixels[i]);
  }
  std::vector<SarAlarm> alarms;
  for (const std::vector<AlarmPixel> & group : groups)
  {
    if (!group.empty())
    {
      alarms.push_back(AlarmOf(group));
    }
  }
  std::stable_sort(
    alarms.begin(), alarms.end(), [](const SarAlarm & a, const SarAlarm & b) { return a.margin > b.margin; });
  return alarms;
}

} // namespace mstree::detail
