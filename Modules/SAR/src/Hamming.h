#ifndef mstree_Hamming_h
#define mstree_Hamming_h

#include "mstree/detail/Constants.h"

#include <cmath>
#include <string>

namespace mstree::detail
{

/** In cycles a pixel: an image oversampled 13 times. */
constexpr double NarrowestBand = 0.1;

inline double
Sinc(double u)
{
  return std::abs(u) < 1e-9 ? 1 : std::sin(Pi * u) / (Pi * u);
}

/** The impulse response of a Hamming window over the frequencies, at u = distance × the window's width. */
inline double
HammingResponse(double u)
{
  return 0.54 * Sinc(u) + 0.23 * (Sinc(u - 1) + Sinc(u + 1));
}

/** The correlation of neighbours in white noise that has passed such a window. */
inline double
HammingCorrelation(double width)
{
  return (0.54 * HammingResponse(width) + 0.23 * (HammingResponse(width - 1) + HammingResponse(width + 1))) /
         (0.54 * 0.54 + 2 * 0.23 * 0.23);
}

} // namespace mstree::detail

#endif
