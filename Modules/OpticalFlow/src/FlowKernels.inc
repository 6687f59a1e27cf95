// The kernels of FlowKernels.h. They copy their arguments, which then cannot alias the rows that they write.

using Floats = Pack<float>;
constexpr Count Step = Lanes<float>;

#include "FilterKernels.inc"
#include "MatchKernels.inc"

template <unsigned D>
constexpr FlowKernels Kernels{ Blend,        Reduce, Expand, Warp<D, 2>, Warp<D, 4>,
                               Constrain<D>, Median, Soften, Mismatch,   KeepBetter<D> };

[[maybe_unused]] FlowKernels
MakeFlowKernels(unsigned dimension)
{
  return dimension == 2 ? Kernels<2> : Kernels<3>;
}
