#ifndef mstree_LabelTree_h
#define mstree_LabelTree_h

#include "mstree/Grid.h"

#include <functional>
#include <vector>

namespace mstree::detail
{

/** A finite-state process on a quadtree or octree over a grid (Luettgen's thesis, 3.2). A node keeps its parent's
 * label, or with probability change(level) draws a new one from the prior; the cells are level 0. */
struct LabelTree
{
  Index size{ 1, 1, 1 };

  /** Bit n moves the boundaries of level n by a node. */
  Index shift{};

  /** Sums to 1. */
  std::vector<float>                      prior;
  std::function<float(std::size_t level)> change;
};

/** The exact probabilities of each cell's labels given all data, from the likelihoods of each cell's own data, which
 *  need not be normalized. A cell's numbers lie together. */
MultiscaleStochastic_EXPORT std::vector<float>
                            LabelPosterior(const LabelTree & tree, std::vector<float> likelihoods);

} // namespace mstree::detail

#endif
