#ifndef mstree_Geography_h
#define mstree_Geography_h

#include "mstree/Raster.h"

/** \file
 * What a raster's coordinate reference system says of its places. */

namespace mstree
{

/** The raster's grid with its steps in metres, if it has a CRS. Degrees are converted at its middle latitude. */
Grid
InMetres(const Raster & raster);

/** Whether the raster has a CRS whose coordinates are longitude and latitude. */
bool
IsGeographic(const Raster & raster);

/** True too if either has none. */
bool
HaveSameCrs(const Raster & a, const Raster & b);

/** From positions in the raster's CRS to WGS 84. Throws Error if it has no CRS, or a position lies outside it. */
std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster & raster, std::vector<std::array<double, 2>> positions);

} // namespace mstree

#endif
