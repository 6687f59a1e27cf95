#ifndef mstree_Reading_h
#define mstree_Reading_h

#include "mstree/cli/Run.h"
#include "mstree/Raster.h"
#include "mstree/TableInput.h"

/** \file
 * Inputs beside a command's main image. */

namespace mstree::cli
{

/** Reports the size of the main image, and warns if it has a palette. */
void
NoteInput(Run & run, const Raster & image);

/** Whole numbers from 0 to `most` on the image's grid; missing pixels become `missing`. Throws Error otherwise. */
std::vector<unsigned>
ReadNumbers(const std::string & path, const Raster & image, unsigned most, unsigned missing);

/** An image of one band, in physical values. */
Raster
ReadOneBand(const std::string & path);

/** Such images, on the grid of another. */
std::vector<std::vector<double>>
ReadCovariates(const std::vector<std::string> & paths, const Raster & image);

/** It says how many rows were skipped. */
NumberTable
ReadTable(Run & run, const std::string & path, const std::vector<std::string> & names, DecimalMark mark);

} // namespace mstree::cli

#endif
