#include "FitKernels.h"

#include <functional>
#include <numeric>

#define MSTREE_KERNELS "FitKernels.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{

FitKernels
ChooseFitKernels()
{
  return MSTREE_CHOSEN(MakeFitKernels)();
}

} // namespace mstree::detail
