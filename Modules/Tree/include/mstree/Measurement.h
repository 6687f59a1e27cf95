#ifndef mstree_Measurement_h
#define mstree_Measurement_h

#include "mstree/Grid.h"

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

/** Writes the measurements of a box inside the image to `out`, in memory order.
 *  It is called from several threads at once, and more than once for a pixel. */
using MeasurementReader = std::function<void(const Box & box, Measurement * out)>;

} // namespace mstree

#endif
