#include "mstree/Roc.h"

#include <algorithm>
#include <cmath>

namespace mstree
{

Roc::Roc(std::vector<double> targetScores, std::vector<double> clutterScores)
  : targets(targetScores.size())
  , clutter(clutterScores.size())
{
  for (std::vector<double> * scores : { &targetScores, &clutterScores })
  {
    std::replace_if(
      scores->begin(), scores->end(), [](double score) { return std::isnan(score); }, -HUGE_VAL);
    std::sort(scores->rbegin(), scores->rend());
    scores->push_back(-HUGE_VAL);
  }
  Point point{ 0, 0, 0 };
  while ((point.threshold = std::max(targetScores[point.detections], clutterScores[point.falseAlarms])) > -HUGE_VAL)
  {
    while (targetScores[point.detections] == point.threshold)
    {
      ++point.detections;
    }
    while (clutterScores[point.falseAlarms] == point.threshold)
    {
      ++point.falseAlarms;
    }
    points.push_back(point);
  }
}

double
Roc::Area() const
{
  std::size_t twice = 0;
  Point       last{ 0, 0, 0 };
  for (std::size_t i = 0; i <= points.size(); ++i)
  {
    const Point next = i < points.size() ? points[i] : Point{ 0, targets, clutter };
    twice += (next.falseAlarms - last.falseAlarms) * (next.detections + last.detections);
    last = next;
  }
  return targets * clutter == 0 ? NAN : static_cast<double>(twice) / static_cast<double>(2 * targets * clutter);
}

} // namespace mstree
