#ifndef mstree_BoundaryRealization_h
#define mstree_BoundaryRealization_h

#include "mstree/Realization.h"

namespace mstree::detail
{

/** For RealizationMethod::Exact and Wavelet. */
GridModel
RealizeBoundaries(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options,
                  const Execution &          execution);

} // namespace mstree::detail

#endif
