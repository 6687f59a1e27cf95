#ifndef mstree_GridModel_h
#define mstree_GridModel_h

#include "mstree/GridTree.h"
#include "mstree/Matrix.h"

#include <vector>

namespace mstree
{

/** A zero-mean Gaussian field on a GridTree, in which all nodes of a level share their matrices.
 *
 * Each node has a summary z of unit covariance, given which its pixels are independent of all others. The state x of
 * a leaf is its pixels, and that of any other node is its two children's summaries, so that
 *
 *     x = coupling z + B w,     B Bᵀ = covariance - coupling couplingᵀ,     w white.
 *
 * The sweeps need only the two covariances below: neither B nor any inverse. The root's summary is empty. */
struct MultiscaleStochastic_EXPORT GridModel
{
  struct Level
  {
    /** Cov(x). Above the leaves it is [I C; Cᵀ I], where C is the covariance of the two summaries. */
    Matrix covariance;

    /** Cov(x, z). */
    Matrix coupling;
  };

  GridTree tree;

  /** From the leaves to the root. */
  std::vector<Level> levels;

  /** The largest state dimension. */
  [[nodiscard]] std::size_t
  Order() const;

  /** Throws Error unless the matrices are finite and their sizes fit the tree and each other. */
  void
  Validate() const;
};

} // namespace mstree

#endif
