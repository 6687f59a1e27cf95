#ifndef mstree_CheckedMeasurement_h
#define mstree_CheckedMeasurement_h

#include "mstree/Error.h"
#include "mstree/Measurement.h"

#include <cmath>
#include <sstream>

namespace mstree::detail
{

/** The least noise, as a share of a measurement's prior variance. Less than this would be lost in rounding. */
constexpr double NoiseFloor = 1e-13;

constexpr double LogRootTwoPi = 0.91893853320467274178;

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
