#include "FlowKernels.h"
#include "Recipe.h"

#define MSTREE_KERNELS "FlowKernels.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{

FlowKernels
ChooseFlowKernels(unsigned dimension)
{
  return MSTREE_CHOSEN(MakeFlowKernels)(dimension);
}

} // namespace mstree::detail
