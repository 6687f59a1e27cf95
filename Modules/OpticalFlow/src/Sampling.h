#ifndef mstree_Sampling_h
#define mstree_Sampling_h

#include "mstree/Grid.h"

#include <algorithm>

namespace mstree::detail
{

/** Calls visit(y, z) for rows spread over an image, with some thousands of pixels in all. */
template <typename TVisitor>
void
ForSomeRows(const Index & size, const TVisitor & visit)
{
  const std::ptrdiff_t rows = size[1] * size[2];
  const std::ptrdiff_t count = std::min(rows, std::max<std::ptrdiff_t>(4096 / size[0], size[2] > 1 ? 211 : 23));
  for (std::ptrdiff_t i = 0; i < count; ++i)
  {
    const std::ptrdiff_t row = (2 * i + 1) * rows / (2 * count);
    visit(row % size[1], row / size[1]);
  }
}

} // namespace mstree::detail

#endif
