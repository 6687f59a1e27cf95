// What LaneKernels.inc needs, from Highway, for one type of Number.

using Tag = hn::ScalableTag<Number>;
using Pack = hn::Vec<Tag>;
constexpr std::ptrdiff_t LaneCount = hn::MaxLanes(Tag());
constexpr std::ptrdiff_t Width = sizeof(Pack) / sizeof(double);

#undef MSTREE_INLINE
#define MSTREE_INLINE HWY_INLINE

// clang-format off
MSTREE_INLINE Pack Get(const double * from) { return hn::Load(Tag(), reinterpret_cast<const Number *>(from)); }
MSTREE_INLINE void Put(Pack value, double * to) { hn::Store(value, Tag(), reinterpret_cast<Number *>(to)); }
MSTREE_INLINE Pack Splat(double value) { return hn::Set(Tag(), static_cast<Number>(value)); }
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
#if HWY_ARCH_X86 && HWY_COMPILER_GCC && !HWY_COMPILER_CLANG
  asm("" : "+v"(value.raw));
#endif
  return value;
}

#include "LaneKernels.inc"
