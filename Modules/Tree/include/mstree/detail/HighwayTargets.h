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

// Every 64-bit ARM has NEON, so Highway need not choose at run time, which this tells it that it cannot. It would
// compile for a target with more features, and GCC then refuses the constructors of arrays of vectors.
#if defined(__aarch64__) && !defined(TOOLCHAIN_MISS_SYS_AUXV_H)
#  define TOOLCHAIN_MISS_SYS_AUXV_H
#endif

#endif
