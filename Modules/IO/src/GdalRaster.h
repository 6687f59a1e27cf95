#ifndef mstree_GdalRaster_h
#define mstree_GdalRaster_h

#include "Formats.h"

#include <optional>
#include <string>

namespace mstree::detail
{

/** The functions below are defined only where this is true. */
constexpr bool HasGdal = MSTREE_HAS_GDAL;

/** Nothing for a TIFF of several pages, which ITK reads as a volume. */
std::optional<Raster>
ReadWithGdal(const std::string & driver, const std::string & path, Part part);

/** The values must be storable in the raster's type. */
void
WriteWithGdal(const std::string & driver, const std::string & path, const Raster & raster);

} // namespace mstree::detail

#endif
