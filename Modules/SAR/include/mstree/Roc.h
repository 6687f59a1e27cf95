#ifndef mstree_Roc_h
#define mstree_Roc_h

#include "MultiscaleStochasticExport.h"

#include <cstddef>
#include <vector>

namespace mstree
{

/** A receiver operating characteristic, for scores of which the larger mean a target. */
struct MultiscaleStochastic_EXPORT Roc
{
  /** What passes a threshold. */
  struct Point
  {
    double      threshold;
    std::size_t detections;
    std::size_t falseAlarms;
  };

  /** A score of minus infinity or NaN passes no threshold. */
  Roc(std::vector<double> targetScores, std::vector<double> clutterScores);

  /** The chance that a target outscores a piece of clutter, with ties as halves. NaN if either kind is lacking. */
  [[nodiscard]] double
  Area() const;

  std::size_t targets;
  std::size_t clutter;

  /** One for each distinct score, the highest first. */
  std::vector<Point> points;
};

} // namespace mstree

#endif
