#ifndef mstree_Stability_h
#define mstree_Stability_h

#include "mstree/Error.h"

#include <cmath>
#include <sstream>

namespace mstree::detail
{

/** Throws Error with the largest stable value, rounded down so that it can be typed in. */
inline void
RequireStable(const char * name, double value, double largest)
{
  if (value > largest * (1 + 1e-12))
  {
    const double       digit = largest > 0 ? std::pow(10, std::floor(std::log10(largest)) - 5) : 1;
    std::ostringstream message;
    message << "the " << name << ' ' << value << " is unstable; the largest stable one is "
            << std::floor(largest / digit * (1 + 1e-13)) * digit;
    throw Error(message.str());
  }
}

} // namespace mstree::detail

#endif
