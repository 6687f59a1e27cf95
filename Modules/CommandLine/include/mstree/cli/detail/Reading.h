#ifndef mstree_Reading_h
#define mstree_Reading_h

#include "mstree/cli/Run.h"
#include "mstree/Raster.h"
#include "mstree/TableInput.h"

/** \file
 * Inputs beside a command's main image. */

namespace mstree::cli
{

/** --variable and --nodata, and if the command has --mask, the options that say how to read one. They hold for all the
 *  command's files, through SharedFileSettings. */
void
AddReadingOptions(std::vector<Option> & options);

/** Throws UsageError if a mask is described and none is given. */
void
CheckReadingOptions();

/** Makes pixels missing by a mask file, as the options say. An empty path does nothing. */
void
ApplyMaskFile(Raster & image, const std::string & path);

/** Warns if the mask hides nothing, or nearly all. */
void
JudgeMask(const std::string & path, double hidden, double pixels);

/** Reports the size of the main image, and warns if it has a palette. */
void
NoteInput(Run & run, const Raster & image);

/** Whole numbers from 0 to `most` on the image's grid; missing pixels become `missing`. Throws Error otherwise. */
std::vector<unsigned>
ReadNumbers(const std::string & path, const Raster & image, unsigned most, unsigned missing);

/** An image of one band, in physical values. */
Raster
ReadOneBand(const std::string & path);

/** The physical values of each band of some images on the grid of another. `names` gets those of the bands. */
std::vector<std::vector<double>>
ReadCovariates(const std::vector<std::string> & paths, const Raster & image, std::vector<std::string> & names);

/** It says how many rows were skipped. The first two columns say where, and --nodata applies to the others. A vector
 *  file has the first two as its points, and gives its CRS. */
NumberTable
ReadTable(Run &                            run,
          const std::string &              path,
          const std::vector<std::string> & names,
          DecimalMark                      mark,
          std::string *                    crs = nullptr);

} // namespace mstree::cli

#endif
