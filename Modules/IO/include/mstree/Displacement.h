#ifndef mstree_Displacement_h
#define mstree_Displacement_h

#include "mstree/Plot.h"
#include "mstree/Raster.h"

/** \file
 * Displacement fields as rasters, with a band for each physical component. */

namespace mstree
{

/** A field for images on `grid`. A .flo file counts in that grid's pixels, and must have its size.
 *  Throws Error, naming the file, if it is no such field. */
Raster
ReadDisplacement(const std::string & path, const Grid & grid);

/** To pixels along the two axes of a flat image, as a .flo file has it. `covariance` and `deviation` follow if the
 *  covariance has values. */
void
ConvertToPixels(Raster & displacement, Raster & covariance, Raster & deviation);

/** The components along the picture's axes, on a colour wheel. */
Panel
FlowPanel(const Raster & displacement);

} // namespace mstree

#endif
