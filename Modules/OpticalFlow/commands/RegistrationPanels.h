#ifndef mstree_RegistrationPanels_h
#define mstree_RegistrationPanels_h

#include "mstree/Plot.h"
#include "mstree/Raster.h"

namespace mstree::cli
{

/** The two images in a checkerboard before and after, the deformed grid, and the deviation. */
std::vector<Panel>
RegistrationPanels(const Raster & fixed, const Raster & moving, const Raster & displacement, const Raster & deviation);

} // namespace mstree::cli

#endif
