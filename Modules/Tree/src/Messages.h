#ifndef mstree_Messages_h
#define mstree_Messages_h

#include "mstree/detail/LaneKernels.h"

namespace mstree::detail
{

/** A matrix and a vector about a node's summary z, whose prior is N(0, I).
 *
 * Going up, it is all that the data below the node say: a statistic β (`vector`) with Cov(β) = I and Cov(z, β) = L
 * (`matrix`, lower triangular). Going down, it is all that the data elsewhere say: z has mean μ (`vector`) and
 * covariance I - E (`matrix` is E). Both stay bounded as the noise goes to 0, where information matrices would not. */
struct Message
{
  LaneMatrix matrix;
  LaneMatrix vector;
};

/** A leaf's data y = g ∘ x + noise of variance r, as columns. A missing pixel has y = g = 0 and r = 1. */
struct LeafData
{
  LaneMatrix value;
  LaneMatrix gain;
  LaneMatrix noise;
};

/** The least pivot of an innovation's covariance, whose scale is 1. */
inline double
InnovationFloor(const LaneKernels & kernels)
{
  return kernels.AreSingle() ? 1e-6 : 1e-14;
}

/** Writes weighted = g covariance, and the Cholesky factor of g covariance g + r with the reciprocals of its diagonal.
 */
inline void
FactorLeaf(const LaneKernels & kernels,
           const LeafData &    data,
           const LaneMatrix &  covariance,
           const LaneMatrix &  weighted,
           const LaneMatrix &  root,
           const LaneMatrix &  reciprocals)
{
  kernels.scaleRows(weighted, data.gain, covariance);
  kernels.weighColumns(root, weighted, data.gain, data.noise);
  kernels.factor(root, reciprocals, InnovationFloor(kernels));
}

} // namespace mstree::detail

#endif
