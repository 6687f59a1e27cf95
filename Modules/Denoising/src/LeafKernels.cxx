#include "LeafKernels.h"

#define MSTREE_KERNELS "LeafKernels.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{

const LeafKernels &
ChosenLeafKernels()
{
  static const LeafKernels kernels = MSTREE_CHOSEN(MakeLeafKernels)();
  return kernels;
}

} // namespace mstree::detail
