#ifndef mstree_Geography_h
#define mstree_Geography_h

#include "mstree/OutputFiles.h"
#include "mstree/Raster.h"
#include "mstree/TableInput.h"
#include "mstree/TableOutput.h"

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

/** Whether it has a geotransform or ground control points, and their CRS. */
bool
IsGeoreferenced(const Raster & raster);

/** From positions on the raster's grid to WGS 84. With control points and no geotransform, those are columns and rows.
 *  Throws Error if it is not georeferenced, or a position lies outside its CRS. */
std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster & raster, std::vector<std::array<double, 2>> positions);

/** Well-known text, from that or from a name such as EPSG:4326. Throws Error if it is none. */
std::string
CrsFromText(const std::string & text);

/** Converts the first two columns, east and north. Throws Error if a point lies outside either system. */
void
Reproject(NumberTable & table, const std::string & from, const std::string & to);

/** Whether the name is that of GeoJSON, a GeoPackage, a shapefile or FlatGeobuf. */
bool
IsVectorFile(const std::string & path);

/** The points' x and y and then the named fields, with features for lines. `crs` gets the file's, if it has one.
 *  --variable picks among several layers. Throws Error, naming the file. */
NumberTable
ReadVectorPoints(const std::string & path, const std::vector<std::string> & names, std::string & crs);

/** A point for each row of numbers, at a longitude and latitude: a GeoPackage for a name in .gpkg, or else GeoJSON. */
void
WriteVectorPoints(OutputFiles &                              outputs,
                  const std::string &                        path,
                  const OutputTable &                        table,
                  const std::vector<std::array<double, 2>> & places);

} // namespace mstree

#endif
