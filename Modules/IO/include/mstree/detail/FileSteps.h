#ifndef mstree_FileSteps_h
#define mstree_FileSteps_h

#include "mstree/Describe.h"
#include "mstree/Error.h"
#include "mstree/Raster.h"

#include <functional>

/** \file
 * What whole files and their windows share. */

namespace mstree::detail
{

/** What the program sets for all its files. Every plugin has its own copy of this library, but all share this. */
struct FileSettings
{
  /** Is told of each image that is opened. */
  std::function<void(const std::string & path, const Raster & raster)> onRead;
};

FileSettings &
SharedFileSettings();

void
TellOfRead(const std::string & path, const Raster & raster);

/** Runs the step; whatever it throws becomes an Error that starts with `context`. */
template <typename TStep>
auto
Explaining(const std::string & context, const TStep & step)
{
  try
  {
    return step();
  }
  catch (const itk::ExceptionObject & error)
  {
    throw Error(context + Describe(error));
  }
  catch (const std::exception & error)
  {
    throw Error(context + error.what());
  }
}

/** Throws Error if it cannot be read. GDAL would take some relative names for the address of a database or a server. */
std::string
AbsoluteInput(const std::string & path);

/** Infinities become NaN. Throws Error for integers that a double does not hold. */
void
NormalizeValues(SampleType type, double * values, std::size_t count);

/** Throws Error if a value is missing and the type cannot say so. */
void
MakeStorable(SampleType type, const std::optional<double> & noData, std::vector<double> & values);

/** Throws Error unless it is one complex band, or two that are its parts, in two dimensions. */
void
CheckComplex(const Raster & raster);

} // namespace mstree::detail

#endif
