#ifndef mstree_FlowRow_h
#define mstree_FlowRow_h

#include <array>
#include <cstddef>
#include <functional>

namespace mstree::detail
{

/** The results at a row of pixels, along the grid's axes. */
struct FlowRow
{
  std::ptrdiff_t y = 0;
  std::ptrdiff_t z = 0;

  /** The physical length that the numbers count in. */
  double unit = 1;

  std::array<const float *, 3> flow{};

  /** The upper triangle by rows, if it was asked for. */
  std::array<const float *, 6> covariance{};
};

/** Several threads call it at once. */
using FlowWriter = std::function<void(const FlowRow & row)>;

} // namespace mstree::detail

#endif
