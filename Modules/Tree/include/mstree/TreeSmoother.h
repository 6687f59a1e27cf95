#ifndef mstree_TreeSmoother_h
#define mstree_TreeSmoother_h

#include "mstree/TreeModel.h"

/** \file
 * Inference on a TreeModel, in time linear in the nodes and cubic in the state's dimension.
 *
 * The sweep works on square roots and inverts no covariance, so singular models, tiny noise and zero noise all keep
 * their digits. Exact measurements travel up the tree as constraints until some node's noise can meet them. Ranks are
 * judged to 1e-12 of a matrix's norm, so give the components of a state comparable units. */

namespace mstree
{

/** y = C x(node) + noise of covariance R, which may be singular. A node may have any number of measurements. */
struct TreeMeasurement
{
  std::size_t node = 0;
  Matrix      C;
  Matrix      R;
  Vector      y;
};

struct TreePosterior
{
  /** The states given the data, which is again a tree model: its Marginals are the estimates and their error
   *  covariances, its A and B are the smoothing-error model, and CrossCovariance and Sample work on it. */
  TreeModel model;

  /** If exact measurements are redundant, this is a density on the subspace that they can reach. */
  double logLikelihood = 0;
};

/** Throws Error if a measurement does not fit its node or is not finite, if an R is not positive semidefinite, or if
 *  exact measurements contradict each other or the model. */
MultiscaleStochastic_EXPORT TreePosterior
Smooth(const TreeModel & model, const std::vector<TreeMeasurement> & measurements);

/** For each measurement, its components' innovations given all before them in depth-first order, over their standard
 *  deviations: independent and standard normal under the model. One that is known exactly gives 0. */
MultiscaleStochastic_EXPORT std::vector<Vector>
WhitenedResiduals(const TreeModel & model, const std::vector<TreeMeasurement> & measurements);

} // namespace mstree

#endif
