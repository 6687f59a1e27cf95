#ifndef mstree_Quantile_h
#define mstree_Quantile_h

#include <algorithm>
#include <cstddef>
#include <vector>

namespace mstree::detail
{

/** The value that sorting would put at a place, which must exist. It reorders the values. */
template <typename T>
T
AtRank(std::vector<T> & values, std::size_t rank)
{
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/** The same, with this share of the values before it. There must be some. */
template <typename T>
T
Quantile(std::vector<T> & values, double share)
{
  return AtRank(values,
                std::min(static_cast<std::size_t>(share * static_cast<double>(values.size())), values.size() - 1));
}

} // namespace mstree::detail

#endif
