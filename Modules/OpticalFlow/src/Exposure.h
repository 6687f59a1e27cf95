#ifndef mstree_Exposure_h
#define mstree_Exposure_h

#include "mstree/Flow.h"

#include <cmath>
#include <vector>

namespace mstree::detail
{

struct Range
{
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  [[nodiscard]] double
  Width() const
  {
    return high - low;
  }
};

/** The intensities that the fixed and the moving image mostly span, unmoved by hot pixels. Ranges of about the same
 *  width get the very same, since most pairs share their scale. That of a blank image has no positive width. */
std::array<Range, 2>
TypicalRanges(const Index & size, const RowReader & fixed, const RowReader & moving);

/** gain * moving + offset looks like the fixed image. */
struct Exposure
{
  float gain = 1;
  float offset = 0;
};

/** Matches the means and the variances of pairs of a fixed and a moving value, leaving out those that differ far more
 *  than most. Unlike a regression, that does not shrink the gain while the images are still out of line. Pairs
 *  that hardly correlate, such as those of a noisy background, leave the gain at 1. */
Exposure
FitExposure(const std::vector<std::array<float, 2>> & pairs);

} // namespace mstree::detail

#endif
