#ifndef mstree_Realizers_h
#define mstree_Realizers_h

#include "mstree/Realization.h"

namespace mstree::detail
{

/** For RealizationMethod::Exact and Wavelet. */
GridModel
RealizeBoundaries(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options,
                  const Execution &          execution);

/** The scalar 1/f model, in which a node's summary is its block's value. */
GridModel
RealizeFractal(const Fractal & fractal, const Grid & grid, const Point & overlap);

} // namespace mstree::detail

#endif
