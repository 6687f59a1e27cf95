#ifndef mstree_MixtureFit_h
#define mstree_MixtureFit_h

#include "Layer.h"

namespace mstree::detail
{

/** The kinds of patch in a layer; none if it is constant, or has too few patches with neighbouring measured pixels. */
std::vector<PatchModel>
FitMixture(const Layer & layer, unsigned dimension);

} // namespace mstree::detail

#endif
