#ifndef mstree_EmptyDates_h
#define mstree_EmptyDates_h

#include "mstree/detail/StackSteps.h"

namespace mstree::detail
{

/** Sets the sources, the weights and the variance of an empty layer, by kriging in time from some layers of its band.
 */
void
ChooseSources(const StackSurvey &      survey,
              std::size_t              empty,
              std::vector<std::size_t> others,
              StackModel::Layer &      layer);

} // namespace mstree::detail

#endif
