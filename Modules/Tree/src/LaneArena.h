#ifndef mstree_LaneArena_h
#define mstree_LaneArena_h

#include "mstree/detail/LaneKernels.h"

#include <memory>
#include <vector>

namespace mstree::detail
{

/** Owns lane matrices, which stay where they are for as long as it lives. */
class LaneArena
{
public:
  explicit LaneArena(std::ptrdiff_t width)
    : m_Width(width)
  {}

  /** A new matrix of zeros, stored by rows. */
  LaneMatrix
  New(std::ptrdiff_t rows, std::ptrdiff_t columns = 1)
  {
    constexpr std::size_t alignment = 64;

    const auto  count = static_cast<std::size_t>(rows * columns * m_Width);
    auto &      storage = m_Storage.emplace_back(count + alignment / sizeof(double));
    void *      start = storage.data();
    std::size_t space = storage.size() * sizeof(double);
    std::align(alignment, count * sizeof(double), start, space);
    return { static_cast<double *>(start), rows, columns, columns * m_Width, m_Width };
  }

  /** The start of a matrix's storage, seen as a smaller matrix. */
  [[nodiscard]] LaneMatrix
  Reshape(const LaneMatrix & storage, std::ptrdiff_t rows, std::ptrdiff_t columns = 1) const
  {
    return { storage.data, rows, columns, columns * m_Width, m_Width };
  }

private:
  std::ptrdiff_t                   m_Width;
  std::vector<std::vector<double>> m_Storage;
};

} // namespace mstree::detail

#endif
