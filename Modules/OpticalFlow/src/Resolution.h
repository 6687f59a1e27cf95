#ifndef mstree_Resolution_h
#define mstree_Resolution_h

#include "mstree/Grid.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{

/** Of pixels, or a position among them. */
using Count = std::ptrdiff_t;

/** A grid along its own axes. */
struct Resolution
{
  Index size;
  Point spacing;

  /** The length in which the flow counts: the least spacing. */
  [[nodiscard]] double
  Unit() const
  {
    double unit = HUGE_VAL;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      unit = size[axis] > 1 ? std::min(unit, spacing[axis]) : unit;
    }
    return unit < HUGE_VAL ? unit : spacing[0];
  }

  /** From the unit to pixels; 0 on an axis of one pixel. */
  [[nodiscard]] std::array<float, 3>
  Scales() const
  {
    std::array<float, 3> scales{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      scales[axis] = size[axis] > 1 ? static_cast<float>(Unit() / spacing[axis]) : 0;
    }
    return scales;
  }
};

inline Resolution
ResolutionOf(const Grid & grid)
{
  return { grid.size, { grid.Spacing(0), grid.Spacing(1), grid.Spacing(2) } };
}

/** Calls visit(y, z) for rows spread over an image, with some thousands of pixels in all. */
template <typename TVisitor>
void
ForSomeRows(const Index & size, const TVisitor & visit)
{
  const Count rows = size[1] * size[2];
  const Count count = std::min(rows, std::max<Count>(4096 / size[0], size[2] > 1 ? 211 : 23));
  for (Count i = 0; i < count; ++i)
  {
    const Count row = (2 * i + 1) * rows / (2 * count);
    visit(row % size[1], row / size[1]);
  }
}

} // namespace mstree::detail

#endif
