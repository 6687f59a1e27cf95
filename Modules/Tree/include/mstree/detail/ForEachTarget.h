// Compiles the file that MSTREE_KERNELS names once for each instruction set, and once with one lane. It may use
// Pack<T>, Lanes<T>, arithmetic, comparisons, and the functions of VectorPack.inc. Include this once, in a source file.

#include "mstree/detail/LaneKernels.h"

#include <array>
#include <cmath>
#include <string_view>

#ifdef MSTREE_HAS_HIGHWAY
#  include "mstree/detail/HighwayTargets.h"
#  undef HWY_TARGET_INCLUDE
#  define HWY_TARGET_INCLUDE "mstree/detail/VectorPack.inc"
#  include <hwy/foreach_target.h>
#  include "mstree/detail/VectorPack.inc"

#  define MSTREE_CHOSEN(function)                                                                                      \
    ChooseByName<decltype(&one_lane::function)>({ { { "AVX-512", HWY_CHOOSE_AVX3(function) },                          \
                                                    { "AVX2", HWY_CHOOSE_AVX2(function) },                             \
                                                    { "SSE4", HWY_CHOOSE_SSE4(function) },                             \
                                                    { "NEON", HWY_CHOOSE_NEON(function) } } },                         \
                                                &one_lane::function)
#else
#  define MSTREE_CHOSEN(function) (&one_lane::function)
#endif

#include "mstree/detail/ScalarPack.inc"

namespace mstree::detail
{

/** The function for the instruction set of ChosenKernels. */
template <typename TFunction>
TFunction
ChooseByName(const std::array<std::pair<std::string_view, TFunction>, 4> & functions, TFunction oneLane)
{
  for (const auto & [name, function] : functions)
  {
    if (name == ChosenKernels().name)
    {
      return function;
    }
  }
  return oneLane;
}

} // namespace mstree::detail
