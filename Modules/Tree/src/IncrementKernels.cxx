#include "mstree/detail/IncrementKernels.h"

#include <tuple>

#define MSTREE_KERNELS "IncrementKernels.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{

template <typename T>
IncrementKernels<T>
ChooseIncrementKernels(unsigned dimension)
{
  return std::get<IncrementKernels<T>>(MSTREE_CHOSEN(MakeIncrementKernels)(dimension));
}

template IncrementKernels<float>
ChooseIncrementKernels(unsigned);
template IncrementKernels<double>
ChooseIncrementKernels(unsigned);

} // namespace mstree::detail
