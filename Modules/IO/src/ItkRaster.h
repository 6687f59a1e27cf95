#ifndef mstree_ItkRaster_h
#define mstree_ItkRaster_h

#include "Formats.h"

#include "itkImageIOBase.h"

#include <string>

namespace mstree::detail
{

/** A pixel's components become bands. */
Raster
ReadWithItk(itk::ImageIOBase & io, const std::string & path, Part part);

/** The values must be storable in the raster's type. */
void
WriteWithItk(itk::ImageIOBase & io, const std::string & path, const Raster & raster);

/** ITK reads a NaN or an infinity in a NIfTI file as 0. This finds them in the file and makes those pixels missing.
 *  It also throws Error if the file is too short. */
void
RestoreNiftiGaps(const std::string & path, Raster & raster);

/** The slices of a folder's one series, which must be evenly spaced, in their order in space. */
Raster
ReadDicomSeries(const std::string & folder, Part part);

} // namespace mstree::detail

#endif
