#ifndef mstree_RasterFile_h
#define mstree_RasterFile_h

#include "mstree/OutputFiles.h"
#include "mstree/Raster.h"

#include <complex>
#include <string>

/** \file
 * Rasters on the local file system. The extension, in either letter case, picks the format; Documentation/Formats.md
 * lists them. Every function throws Error, naming the file and the cause. */

namespace mstree
{

/** Reads a file, a folder of DICOM files, FILE:VARIABLE, or one of GDAL's names for a subdataset. Whatever marks a
 *  missing pixel becomes NaN. */
Raster
ReadRaster(const std::string & path, const ReadOptions & options);

/** A main image. Within a command, --variable and --nodata apply, as they do in the next two. */
Raster
ReadRaster(const std::string & path);

/** The same without the values, which are not read. Its bands may lack what only the values tell. */
Raster
ReadRasterHeader(const std::string & path);

struct ComplexRaster
{
  /** The grid and the georeferencing, with one empty band. */
  Raster place;

  std::vector<std::complex<float>> values;
};

/** Reads a 2-D image of one complex band, or of two bands that are its real and imaginary parts, or its magnitude and
 * phase. */
ComplexRaster
ReadComplexRaster(const std::string & path);

/** The path's extension in lower case, such as ".nii.gz", or nothing if it is not that of a raster format. */
std::string
RasterExtension(const std::string & path);

/** Checks that the extension names a format that can be written. */
void
CheckRasterName(const std::string & path);

/** Checks also that the format holds this raster's dimension, bands, type and place. The values may still be empty. */
void
CheckRasterFormat(const std::string & path, const Raster & raster);

/** Values are rounded and clamped to the raster's type. A format without scale and offset gets physical values.
 *  Integers with gaps and no nodata value get one, or else a floating-point type. Move the raster in to save a copy. */
void
WriteRaster(OutputFiles & outputs, const std::string & path, Raster raster);

/** The same for a single file, which appears at once. */
void
WriteRaster(const std::string & path, Raster raster);

} // namespace mstree

#endif
