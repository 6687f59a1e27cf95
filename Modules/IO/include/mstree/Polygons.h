#ifndef mstree_Polygons_h
#define mstree_Polygons_h

#include "mstree/Raster.h"

/** \file
 * Areas of a vector file, on an image's pixels. */

namespace mstree
{

struct Polygon
{
  /** Columns and rows, from the outer corner of the image's first pixel. */
  using Ring = std::vector<std::array<double, 2>>;

  /** The outline and its holes, cut off a little beyond the image. */
  std::vector<Ring> rings;

  /** The text of the field that was asked for; empty if the feature has none. */
  std::string label;

  /** It stands for a point or a line, and has no inside. */
  bool isStroke = false;
};

/** Whether the name is that of a vector file, and for a GeoPackage whether it has features rather than tiles. */
bool
HoldsPolygons(const std::string & path);

/** Those that come near the image, in the file's order. They are converted to its CRS, and placed by its geotransform
 *  or its control points. If either has no CRS, the coordinates are the image's own. FILE:LAYER picks a layer.
 *  Throws Error, naming the file. */
std::vector<Polygon>
ReadPolygons(const std::string & path, const Raster & image, const std::string & field = "");

/** Gives the value to the pixels of a window whose centres lie in the polygon, or through which a stroke runs. */
void
Paint(const Polygon & polygon, const Box & window, double value, double * values);

} // namespace mstree

#endif
