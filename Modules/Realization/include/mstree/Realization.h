#ifndef mstree_Realization_h
#define mstree_Realization_h

#include "mstree/Execution.h"
#include "mstree/GridModel.h"
#include "mstree/Prior.h"

#include <functional>

namespace mstree
{

enum class Preset
{
  Fast,
  Default,
  Accurate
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

  static RealizationOptions
  FromPreset(Preset preset);

  /** Throws Error if a value is out of range. */
  void
  Validate() const;
};

/** The tree model of a prior's zero-mean field on a grid. The time grows with the logarithm of the pixels.
 *  A Fractal prior has its own exact model, on which only the overlap has an effect.
 *  Throws Error if the prior, the grid or the options are invalid. */
MultiscaleStochastic_EXPORT GridModel
Realize(const Prior &              prior,
        const Grid &               grid,
        const RealizationOptions & options = {},
        const Execution &          execution = {});

/** The covariance of two pixels as a function of their lag. It must be positive semidefinite, defined for lags of up to
 *  four times the image's size, and safe to call from several threads. */
using LagCovariance = std::function<double(const Index & lag)>;

/** The canonical-correlation realization of any stationary covariance on an image of the given size. */
MultiscaleStochastic_EXPORT GridModel
RealizeStationary(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options = {},
                  const Execution &          execution = {});

} // namespace mstree

#endif
