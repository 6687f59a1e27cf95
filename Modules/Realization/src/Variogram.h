#ifndef mstree_Variogram_h
#define mstree_Variogram_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <vector>

namespace mstree::detail
{

/** An image less its mean, scaled to variance 1. Missing pixels are 0 in both arrays. */
struct Residuals
{
  std::vector<float> values;
  std::vector<float> isMeasured;
  std::size_t        measuredPixels = 0;
};

struct VariogramPoint
{
  /** In physical units. */
  Point lag{};

  /** Half the mean squared difference. */
  double value = 0;
  double pairs = 0;
};

/** Those along which an image is longer than one pixel. */
std::vector<unsigned>
LongAxes(const Index & size);

/** The least spacing along those. */
double
LeastSpacing(const Grid & grid);

/** The variogram at all the shortest lags, and in many directions at lengths that grow geometrically up to half the
 *  image. Large images are sampled evenly, so the time is bounded. */
std::vector<VariogramPoint>
MeasureVariogram(const Grid & grid, const Residuals & residuals, const Execution & execution);

/** The same, up to half of `span`. */
std::vector<VariogramPoint>
VariogramWithin(const Index & span, const Grid & grid, const Residuals & residuals, const Execution & execution);

/** At one lag, which may have no pairs. */
VariogramPoint
VariogramAtLag(const Grid & grid, const Residuals & residuals, const Index & lag);

} // namespace mstree::detail

#endif
