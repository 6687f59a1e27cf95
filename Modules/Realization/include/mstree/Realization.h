#ifndef mstree_Realization_h
#define mstree_Realization_h

#include "mstree/Execution.h"
#include "mstree/GridModel.h"
#include "mstree/Prior.h"

#include <cstdint>
#include <functional>

namespace mstree
{

enum class Preset
{
  Fast,
  Default,
  Accurate
};

/** What a node's summary holds. */
enum class RealizationMethod
{
  /** The combinations of its pixels that are most correlated with the others. */
  Canonical,
  /** Its boundary. For a MarkovField this is exact, but only small images stay within MaximumOrder. */
  Exact,
  /** The coarse wavelet coefficients of its boundary's sides. */
  Wavelet
};

enum class Wavelet
{
  Haar,
  Daubechies4,
  Daubechies8
};

constexpr unsigned MinimumOrder = 2;
constexpr unsigned MaximumOrder = 1024;
constexpr double   MaximumOverlap = 0.5;

struct MultiscaleStochastic_EXPORT RealizationOptions
{
  /** The largest state dimension of a node. Small nodes get less, so that they do not dominate the time. The model is
   *  exact on a plain tree whose image has no more pixels than this. */
  unsigned order = 64;

  /** If above 0, each node keeps just the canonical correlations above this, as far as `order` allows. Below 1. */
  double tolerance = 0;

  /** For each axis, the fraction of a node's width that it shares with its sibling, if that is a pixel or more; all 0
   * is the plain tree. In nodes more than 64 pixels wide the overlap grows as the root of the width, which keeps the
   * time linear in the pixels. */
  Point overlap{ 0.1, 0.1, 0.1 };

  /** The methods other than Canonical make plain trees, and use the settings below instead of those above. */
  RealizationMethod method = RealizationMethod::Canonical;

  /** In pixels. 0 stands for 1, or for the reach of a MarkovField in its exact realization. */
  unsigned boundaryWidth = 0;

  Wavelet wavelet = Wavelet::Haar;

  /** A side keeps 2^order coefficients along each axis that it runs along: order 0 is its mean. */
  std::array<unsigned, MaximumDimension> waveletOrder{};

  /** If it is not empty, the name of a plugin's Realizer, which does the work and reads these options as it likes. */
  std::string realizer{};

  static RealizationOptions
  FromPreset(Preset preset);

  /** Throws Error if a value is out of range. */
  void
  Validate() const;
};

MultiscaleStochastic_EXPORT bool
operator==(const RealizationOptions & a, const RealizationOptions & b);

inline bool
operator!=(const RealizationOptions & a, const RealizationOptions & b)
{
  return !(a == b);
}

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const RealizationOptions & options);

/** The tree model of a prior's zero-mean field on a grid. The time grows with the logarithm of the pixels.
 *  A Fractal prior has its own exact model, on which only the overlap has an effect.
 *  Throws Error if the prior, the grid or the options are invalid. */
MultiscaleStochastic_EXPORT GridModel
Realize(const Prior &              prior,
        const Grid &               grid,
        const RealizationOptions & options = {},
        const Execution &          execution = {});

/** The realization of any stationary covariance on an image of the given size. */
MultiscaleStochastic_EXPORT GridModel
RealizeStationary(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options = {},
                  const Execution &          execution = {});

/** A draw of a prior's field with its mean, and without measurement noise. */
MultiscaleStochastic_EXPORT std::vector<double>
                            SamplePrior(const Prior &              prior,
                                        const Grid &               grid,
                                        const RealizationOptions & tree,
                                        std::uint64_t              seed,
                                        const Execution &          execution = {});

} // namespace mstree

#endif
