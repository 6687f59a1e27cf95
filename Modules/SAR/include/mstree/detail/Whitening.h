#ifndef mstree_Whitening_h
#define mstree_Whitening_h

#include "mstree/SarImage.h"

namespace mstree::detail
{

/** Pixels that are either the three complex channels, or Hermitian matrices. */
struct PolarimetricPixels
{
  std::size_t count = 0;

  /** HH, HV and VV, or null. */
  std::array<const Complex *, 3> channels{};

  /** Each pixel's 4 or 9 numbers lie together: the upper triangle by rows, with real and imaginary parts in turn. */
  const float * matrices = nullptr;
  std::size_t   elements = 9;
};

/** tr(Σ⁻¹ C) for each pixel's covariance C, which for channels Y is Y Yᴴ. Σ is the mean of C, gathered piece by piece.
 */
class MultiscaleStochastic_EXPORT Whitening
{
public:
  /** Counts the pixels where `clutter`, if there is one, is not 0. Throws Error if they are not what they are said to
   * be. */
  void
  Add(const PolarimetricPixels & pixels, const unsigned char * clutter, const Execution & execution);

  /** Throws Error if Σ is singular. */
  void
  Apply(const PolarimetricPixels & pixels, float * intensity, const Execution & execution) const;

private:
  /** The elements, the pixels, and those with a negative power. */
  std::array<double, 11> m_Sums{};
};

} // namespace mstree::detail

#endif
