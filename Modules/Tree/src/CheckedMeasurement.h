#ifndef mstree_CheckedMeasurement_h
#define mstree_CheckedMeasurement_h

#include "mstree/Error.h"
#include "mstree/Measurement.h"
#include "mstree/detail/Constants.h"

#include <cmath>
#include <sstream>

namespace mstree::detail
{

[[noreturn]] inline void
Refuse(const Index & pixel, const char * fault, double value)
{
  std::ostringstream message;
  message << "the measurement at pixel (" << pixel[0] << ", " << pixel[1] << ", " << pixel[2] << ") " << fault << value;
  throw Error(message.str());
}

inline void
CheckGainAndNoise(const Measurement & measurement, const Index & pixel)
{
  if (!std::isfinite(measurement.gain))
  {
    Refuse(pixel, "needs a finite gain, but has ", measurement.gain);
  }
  if (!(measurement.noiseVariance >= 0))
  {
    Refuse(pixel, "needs a noise variance of at least 0, but has ", measurement.noiseVariance);
  }
}

} // namespace mstree::detail

#endif
