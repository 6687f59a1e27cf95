// The operations of VectorPack.inc on one lane; see ForEachTarget.h.

namespace mstree::detail::one_lane
{
namespace
{

#undef MSTREE_INLINE
#define MSTREE_INLINE inline

// clang-format off
template <typename T> using Pack = T;
template <typename T> constexpr std::ptrdiff_t Lanes = 1;

template <typename T> T Get(const T * from) { return *from; }
template <typename T> void Put(T value, T * to) { *to = value; }
template <typename T> T Splat(T value) { return value; }
template <typename T> T Ramp(T first) { return first; }
template <typename T> void GetPairs(const T * from, T & even, T & odd) { even = from[0]; odd = from[1]; }
template <typename T> void PutPairs(T even, T odd, T * to) { to[0] = even; to[1] = odd; }
template <typename T> std::ptrdiff_t First(bool mask) { return mask ? 0 : -1; }
template <typename T> T Abs(T a) { return std::abs(a); }
template <typename T> T And(T a, T b) { return a && b; }
template <typename T> T AndNot(T a, T b) { return !a && b; }
template <typename T> T Floor(T a) { return std::floor(a); }
template <typename T> T IfThenElse(bool mask, T yes, T no) { return mask ? yes : no; }
template <typename T> T Max(T a, T b) { return a > b ? a : b; }
template <typename T> T Min(T a, T b) { return a < b ? a : b; }
template <typename T> T Sqrt(T a) { return std::sqrt(a); }
// clang-format on

#include MSTREE_KERNELS

} // namespace
} // namespace mstree::detail::one_lane
