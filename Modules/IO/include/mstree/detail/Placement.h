#ifndef mstree_Placement_h
#define mstree_Placement_h

#include "mstree/Raster.h"

#include <filesystem>

/** \file
 * How much a grid says of where its pixels lie, and so which formats can hold it. */

namespace mstree::detail
{

/** Each includes the ones before it. */
enum class Placement
{
  Nothing,
  Spacing,
  Origin,
  Direction
};

/** Throws Error if the raster needs more, unless it comes from a file that had no geometry at all. Warns if it has a
 *  place on a map, of which a format that is checked here keeps only the coordinates. */
void
CheckPlacement(const Raster & raster, Placement held);

/** Whether the grid has more geometry than a spacing. */
bool
IsPlaced(const Grid & grid);

/** Whether its first two axes leave the plane z = 0. */
bool
IsOutOfPlane(const Grid & grid);

/** Whether the nearest grid with right angles would move a pixel noticeably. */
bool
HasShear(const Grid & grid);

/** By a geotransform, control points or rational polynomials. */
bool
IsOnMap(const Raster & raster);

/** The largest distance between corresponding corners, in the first grid's smallest spacing. Only the axes that both
 *  have count, so a 2-D mask fits the single slice of a volume. */
double
Misalignment(const Grid & a, const Grid & b);

/** A geotransform starts at the first pixel's corner, and a grid at its centre. */
std::array<double, 6>
GeoTransformOf(const Grid & grid);

/** The names that the world file of an image may have. The last one is any image's. */
std::vector<std::filesystem::path>
WorldFiles(const std::filesystem::path & image);

} // namespace mstree::detail

#endif
