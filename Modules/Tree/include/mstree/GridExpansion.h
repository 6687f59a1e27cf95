#ifndef mstree_GridExpansion_h
#define mstree_GridExpansion_h

#include "mstree/GridModel.h"
#include "mstree/TreeModel.h"

namespace mstree
{

struct ExpandedGridModel
{
  struct Place
  {
    /** 0 at the leaves, whose state is the pixels of their box in memory order. */
    std::size_t level = 0;

    /** It starts inside the image, and may reach beyond it. */
    Box box;
  };

  TreeModel          model;
  std::vector<Place> places;
};

/** The same model with every node written out, for what the grid sweeps do not keep: estimates at every scale, the
 *  smoothing-error model, covariances between pixels, and measurements at coarse nodes. It takes kilobytes a pixel. */
MultiscaleStochastic_EXPORT ExpandedGridModel
Expand(const GridModel & model);

} // namespace mstree

#endif
