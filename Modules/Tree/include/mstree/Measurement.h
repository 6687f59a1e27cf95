#ifndef mstree_Measurement_h
#define mstree_Measurement_h

#include "mstree/Grid.h"

#include <cmath>
#include <functional>

namespace mstree
{

/** One pixel's datum: value = gain * field + noise. A value that is not finite means that there is none. */
struct Measurement
{
  double value = 0;
  double gain = 1;
  double noiseVariance = 0;
};

inline bool
IsMissing(const Measurement & measurement)
{
  return !std::isfinite(measurement.value) || measurement.noiseVariance == HUGE_VAL;
}

/** Two independent measurements of gain 1 as the one that says as much. Two exact ones are averaged. */
inline Measurement
Merge(const Measurement & a, const Measurement & b)
{
  if (IsMissing(a) || IsMissing(b))
  {
    return IsMissing(b) ? a : b;
  }
  const double sum = a.noiseVariance + b.noiseVariance;
  const double share = sum > 0 ? a.noiseVariance / sum : 0.5;
  return { a.value + share * (b.value - a.value), 1, share * b.noiseVariance };
}

/** Writes the measurements of a box inside the image to `out`, in memory order.
 *  It is called from several threads at once, and more than once for a pixel. */
using MeasurementReader = std::function<void(const Box & box, Measurement * out)>;

} // namespace mstree

#endif
