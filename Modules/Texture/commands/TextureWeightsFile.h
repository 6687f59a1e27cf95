#ifndef mstree_TextureWeightsFile_h
#define mstree_TextureWeightsFile_h

#include "mstree/detail/ModelJson.h"
#include "mstree/TextureWeights.h"

namespace mstree::detail
{

/** The result is not yet validated. */
TextureWeights
ReadTextureWeights(const Json & object);

Json
WriteTextureWeights(const TextureWeights & weights);

} // namespace mstree::detail

#endif
