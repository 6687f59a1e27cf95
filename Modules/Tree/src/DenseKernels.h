#ifndef mstree_DenseKernels_h
#define mstree_DenseKernels_h

#include <cstddef>

namespace mstree::detail
{

/** out = factor a b, or that added to out. The columns of out and a are contiguous. */
struct DenseProduct
{
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::ptrdiff_t terms;
  double         factor;
  bool           adds;
  double *       out;
  std::ptrdiff_t outStride;
  const double * a;
  std::ptrdiff_t aStride;
  const double * b;
  std::ptrdiff_t bRowStride;
  std::ptrdiff_t bColumnStride;
};

/** With the instruction set that was chosen at the first call. */
void
Multiply(const DenseProduct & product);

} // namespace mstree::detail

#endif
