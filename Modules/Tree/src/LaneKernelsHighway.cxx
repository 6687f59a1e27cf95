#include "mstree/detail/LaneKernels.h"

#include "mstree/detail/HighwayTargets.h"

#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "LaneKernelsHighway.cxx"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mstree::detail::HWY_NAMESPACE
{
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128 && HWY_HAVE_FLOAT64
namespace
{
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Pack = hn::Vec<Tag>;
constexpr std::ptrdiff_t LaneCount = hn::MaxLanes(Tag());

#  undef MSTREE_INLINE
#  define MSTREE_INLINE HWY_INLINE

// clang-format off
MSTREE_INLINE Pack Get(const double * from) { return hn::Load(Tag(), from); }
MSTREE_INLINE void Put(Pack value, double * to) { hn::Store(value, Tag(), to); }
MSTREE_INLINE Pack Splat(double value) { return hn::Set(Tag(), value); }
MSTREE_INLINE Pack Times(Pack a, Pack b) { return hn::Mul(a, b); }
MSTREE_INLINE Pack AddTimes(Pack sum, Pack a, Pack b) { return hn::MulAdd(a, b, sum); }
MSTREE_INLINE Pack SubtractTimes(Pack sum, Pack a, Pack b) { return hn::NegMulAdd(a, b, sum); }
MSTREE_INLINE Pack Larger(Pack a, Pack b) { return hn::Max(a, b); }
MSTREE_INLINE Pack Root(Pack a) { return hn::Sqrt(a); }
MSTREE_INLINE Pack Reciprocal(Pack a) { return hn::Div(Splat(1), a); }
// clang-format on

/** Keeps a value that is used twice in a register. GCC would load it twice, and the loads would limit the speed. */
MSTREE_INLINE Pack
Held(Pack value)
{
#  if HWY_ARCH_X86 && HWY_COMPILER_GCC && !HWY_COMPILER_CLANG
  asm("" : "+v"(value.raw));
#  endif
  return value;
}

#  include "LaneKernels.inc"
} // namespace

constexpr LaneKernels Kernels = MakeKernels(nullptr);
#else
constexpr LaneKernels Kernels{};
#endif

const LaneKernels *
TargetKernels()
{
  return &Kernels;
}

} // namespace mstree::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mstree::detail
{

std::vector<LaneKernels>
VectorKernels()
{
  // Highway's own dispatch keeps one choice for the whole process; choosing here leaves other users of it alone.
  struct Target
  {
    std::int64_t bit;
    const char * name;
    const LaneKernels * (*kernels)();
  };
  const std::vector<Target> targets{ { HWY_AVX3, "AVX-512", HWY_CHOOSE_AVX3(TargetKernels) },
                                     { HWY_AVX2, "AVX2", HWY_CHOOSE_AVX2(TargetKernels) },
                                     { HWY_SSE4, "SSE4", HWY_CHOOSE_SSE4(TargetKernels) },
                                     { HWY_NEON, "NEON", HWY_CHOOSE_NEON(TargetKernels) } };

  std::vector<LaneKernels> available;
  for (const Target & target : targets)
  {
    if (target.kernels != nullptr && (hwy::SupportedTargets() & target.bit) != 0 && target.kernels()->lanes > 1)
    {
      available.push_back(*target.kernels());
      available.back().name = target.name;
    }
  }
  return available;
}

} // namespace mstree::detail
#endif
