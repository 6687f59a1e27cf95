// Highway includes this once for each instruction set; see ForEachTarget.h.

#include <hwy/highway.h>

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace mstree::detail::HWY_NAMESPACE
{
namespace
{
namespace hn = hwy::HWY_NAMESPACE;
using hn::Abs, hn::And, hn::AndNot, hn::Floor, hn::IfThenElse, hn::Max, hn::Min, hn::Sqrt;

#  undef MSTREE_INLINE
#  define MSTREE_INLINE HWY_INLINE

// clang-format off
template <typename T> using Tag = hn::ScalableTag<T>;
template <typename T> using Pack = hn::Vec<Tag<T>>;
template <typename T> constexpr std::ptrdiff_t Lanes = hn::MaxLanes(Tag<T>());

template <typename T> MSTREE_INLINE Pack<T> Get(const T * from) { return hn::LoadU(Tag<T>(), from); }
template <typename T> MSTREE_INLINE void Put(Pack<T> value, T * to) { hn::StoreU(value, Tag<T>(), to); }
template <typename T> MSTREE_INLINE Pack<T> Splat(T value) { return hn::Set(Tag<T>(), value); }

/** first, first + 1, ... */
template <typename T> MSTREE_INLINE Pack<T> Ramp(T first) { return hn::Iota(Tag<T>(), 0) + Splat(first); }

/** Two vectors' worth of numbers, as those at even and at odd places. */
template <typename T> MSTREE_INLINE void GetPairs(const T * from, Pack<T> & even, Pack<T> & odd)
{ hn::LoadInterleaved2(Tag<T>(), from, even, odd); }
template <typename T> MSTREE_INLINE void PutPairs(Pack<T> even, Pack<T> odd, T * to)
{ hn::StoreInterleaved2(even, odd, Tag<T>(), to); }

/** The first lane that is true, or -1. */
template <typename T> MSTREE_INLINE std::ptrdiff_t First(hn::Mask<Tag<T>> mask) { return hn::FindFirstTrue(Tag<T>(), mask); }
// clang-format on

#  include MSTREE_KERNELS

} // namespace
} // namespace mstree::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
