#ifndef mstree_HighwayTargets_h
#define mstree_HighwayTargets_h

// Highway builds nothing below the best target that the compiler's flags allow, so all that the kernels do not choose
// from must be off. The kernels hold vectors in arrays, which needs a size known at compile time, and gain nothing from
// SSSE3 or the extensions of AVX-512. The NEON of 32-bit ARM has no doubles.
#ifdef __arm__
#  define HWY_DISABLED_TARGETS (~(HWY_SCALAR | HWY_EMU128))
#else
#  define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | HWY_SCALAR | HWY_EMU128))
#endif

#endif
