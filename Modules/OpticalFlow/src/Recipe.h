#ifndef mstree_Recipe_h
#define mstree_Recipe_h

#include "mstree/Flow.h"

namespace mstree::detail
{

/** The work at one level of the pyramid. */
struct Effort
{
  int warps;

  /** How many of the warps start by trying the neighbours' flows. */
  int searches;
};

struct Recipe
{
  /** At the finest level, the second, and all others. */
  std::array<Effort, 3> efforts;

  /** How much the spread of the earlier flow among sibling pixels adds to their variance: what lets edges form. Each
   *  warp compounds it, so more warps need less. */
  float perSpread;

  /** The first warp of a level takes its tree's estimate whole, and the last this share of it; averaging trees of
   *  different shifts hides their blocks. */
  float lastStep;

  /** Divides the prior's variances. */
  float smoothness = 1;
};

inline Recipe
RecipeOf(FlowPreset preset)
{
  if (preset == FlowPreset::Fast)
  {
    return { { { { 0, 0 }, { 1, 0 }, { 4, 1 } } }, 20, 0.7F };
  }
  if (preset == FlowPreset::Accurate)
  {
    return { { { { 6, 2 }, { 6, 4 }, { 8, 4 } } }, 5, 0.6F };
  }
  return { { { { 1, 0 }, { 2, 1 }, { 5, 2 } } }, 20, 0.7F };
}

} // namespace mstree::detail

#endif
