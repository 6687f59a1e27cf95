#ifndef mstree_TextureLegend_h
#define mstree_TextureLegend_h

#include "mstree/Raster.h"
#include "mstree/Texture.h"

/** \file
 * A texture model as people see it. */

namespace mstree::detail
{

/** Each class's code, name and colour. Those that lack the last two get them. */
std::vector<Category>
CategoriesOf(const TextureModel & model);

/** The shares that cross-validation had right: of "pixels", and of "blocks_8" and so on. The model needs weights. */
std::vector<std::pair<std::string, double>>
ExpectedAccuracies(const TextureModel & model);

/** Lines on its bands, those shares, and which classes were taken for which. The model needs weights. */
std::string
DescribeTraining(const TextureModel & model);

} // namespace mstree::detail

#endif
