#include "DenseKernels.h"

#define MSTREE_KERNELS "DenseKernels.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{

void
Multiply(const DenseProduct & product)
{
  static const auto multiply = MSTREE_CHOSEN(MultiplyByBlocks);
  multiply(product);
}

} // namespace mstree::detail
