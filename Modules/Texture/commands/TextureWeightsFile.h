#ifndef mstree_TextureWeightsFile_h
#define mstree_TextureWeightsFile_h

#include "mstree/detail/ModelJson.h"
#include "mstree/TextureWeights.h"

namespace mstree::detail
{

/** Throws Error, naming the key, unless it is whole and within the bounds. */
double
WholeNumber(double number, const std::string & key, double least, double most);

/** The result is not yet validated. */
TextureWeights
ReadTextureWeights(const Json & object);

Json
WriteTextureWeights(const TextureWeights & weights);

} // namespace mstree::detail

#endif
