#ifndef mstree_Regions_h
#define mstree_Regions_h

#include "Ladder.h"

namespace mstree::detail
{

/** One of several ladders, each of which predicts best in its own region. The weights sum to 1 everywhere. */
struct Kind
{
  Vector  x;
  CellMap weight;
};

/** Splits the one ladder where the trials clearly ask for another smoothness, range or direction. It then returns the
 *  kinds, and sets the ladder's `predictions` to their blend; otherwise it returns none. */
std::vector<Kind>
FindKinds(const Trials &    trials,
          const Ladder &    ladder,
          const Vector &    x,
          Predictions &     predictions,
          const Execution & execution);

} // namespace mstree::detail

#endif
