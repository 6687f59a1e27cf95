#ifndef mstree_HighwayTargets_h
#define mstree_HighwayTargets_h

// The kernels hold vectors in arrays, which needs a size known at compile time, and gain nothing from SSSE3 or
// emulation. The NEON of 32-bit ARM has no doubles.
#ifdef __arm__
#  define HWY_DISABLED_TARGETS HWY_NEON
#else
#  define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#endif

#endif
