#ifndef mstree_FileSteps_h
#define mstree_FileSteps_h

#include "mstree/Describe.h"
#include "mstree/Error.h"
#include "mstree/Mask.h"

#include <complex>
#include <functional>
#include <set>

/** \file
 * What whole files and their windows share. */

namespace mstree::detail
{

/** What the program sets for all its files. Every plugin has its own copy of this library, but all share this. */
struct FileSettings
{
  ReadOptions images{ {}, {}, true };
  MaskRule    masks;
  bool        variableWasUsed = false;

  /** By default, warnings go to standard error. */
  std::function<void(const std::string & message)> warn;

  /** Is told of each image that is opened. */
  std::function<void(const std::string & path, const Raster & raster)> onRead;

  std::set<std::string> warnings;
};

FileSettings &
SharedFileSettings();

void
TellOfRead(const std::string & path, const Raster & raster);

/** Each message is passed on once. */
void
Warn(const std::string & message);

/** The place of the wanted name, or of the only one if none is wanted. Otherwise it throws Error, listing them all. */
std::size_t
ChooseVariable(const std::vector<std::string> & names,
               const std::string &              wanted,
               const std::string &              what = "variables",
               const std::vector<std::string> & notes = {});

/** Makes NaN of a value that the user has typed, and so perhaps rounded. */
void
MarkNoData(SampleType type, const std::optional<double> & noData, double * values, std::size_t count);

/** GDAL tests only the real part, which would lose every pixel whose real part rounds to a nodata of 0. */
void
MarkNoData(const std::optional<double> & noData, std::complex<float> * values, std::size_t count);

/** Gives the value to the bands that declare none, if their type holds it. */
void
DeclareNoData(const std::optional<double> & noData, Raster & raster);

/** Warns of a value such as -9999 that lies further from the others than they span. */
void
WarnOfSentinel(const std::string & name, const double * values, std::size_t count);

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
  catch (const std::bad_alloc &)
  {
    throw Error(context + "there is not enough memory");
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

/** If the two bands are magnitudes and phases, by their names or their values, it gives them real and imaginary parts.
 */
void
ConvertIfPolar(const Raster & raster, std::complex<float> * values, std::size_t count);

} // namespace mstree::detail

#endif
