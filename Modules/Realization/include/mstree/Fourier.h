#ifndef mstree_Fourier_h
#define mstree_Fourier_h

#include "mstree/Grid.h"

#include <complex>
#include <vector>

namespace mstree::detail
{

/** Values on a torus, in memory order. */
struct Torus
{
  explicit Torus(const Index & sides)
    : size(sides)
    , values(PixelCount(sides))
  {}

  /** Of any position; it wraps around. */
  [[nodiscard]] std::size_t
  IndexOf(Index at) const
  {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      at[axis] %= size[axis];
      at[axis] += at[axis] < 0 ? size[axis] : 0;
    }
    return LinearIndex(at, size);
  }

  Index                             size;
  std::vector<std::complex<double>> values;
};

/** The discrete Fourier transform, in place and not normalized. Throws Error if a side has a prime factor above 5. */
MultiscaleStochastic_EXPORT void
Transform(Torus & torus);

} // namespace mstree::detail

#endif
