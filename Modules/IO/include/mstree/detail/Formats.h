#ifndef mstree_Formats_h
#define mstree_Formats_h

#include "mstree/RasterFormat.h"

#include <filesystem>

/** \file
 * How formats are found. Those whose libraries are slow to load lie in modules: plugins in the installation's folder
 * lib/mstree, which are loaded when a file first needs them. */

namespace mstree::detail
{

/** What else GDAL's module does for Geography.h and RasterWindows.h. */
struct Projections
{
  static constexpr const char * Kind = "projections";

  std::string name;
  Grid (*inMetres)(const Raster & raster);
  bool (*isGeographic)(const std::string & crs);
  bool (*areSame)(const std::string & crs, const std::string & other);
  void (*convert)(const std::string & from, const std::string & to, std::vector<std::array<double, 2>> & positions);
  void (*setCache)(double bytes);
};

/** Null in a build without GDAL. */
const Projections *
FindProjections();

/** Loads the modules that have the path's extension, or all for an empty path. */
void
LoadFormatModules(const std::string & path = "");

/** Those that have the path's extension, in the order to ask them, or else a stranger's ImageIO that takes the file. */
std::vector<RasterFormat>
FormatsFor(const std::string & path, itk::IOFileModeEnum mode);

/** The longest of a format's extensions with which the path ends, or nothing. */
std::string
ExtensionOf(const std::string & path, const std::vector<std::string> & extensions);

/** Says which extensions there are, and what this build lacks. */
std::string
UnknownExtension(itk::IOFileModeEnum mode);

/** The program or shared library that holds this copy of the code. */
std::filesystem::path
OwnBinary();

/** Registers an ImageIO with ITK, ahead of ITK's own, unless a factory of that name is there. */
void
RegisterImageIO(const char * name, itk::CreateObjectFunctionBase * maker);

Raster
ReadWithItk(itk::ImageIOBase & io, const std::string & path, RasterPart part);

Grid
GridOf(const itk::ImageIOBase & io);

/** Sets the grid, the type and the components. */
void
DescribeTo(itk::ImageIOBase & io, const Raster & raster);

SampleType
TypeOf(const itk::ImageIOBase & io);

inline constexpr std::array ColorRoles{ "Red", "Green", "Blue", "Alpha" };

/** A geotransform starts at the first pixel's corner, and a grid at its centre. */
inline std::array<double, 6>
GeoTransformOf(const Grid & grid)
{
  const auto & [x, y, z] = grid.step;
  return { grid.origin[0] - (x[0] + y[0]) / 2, x[0], y[0], grid.origin[1] - (x[1] + y[1]) / 2, x[1], y[1] };
}

/** Whether the grid has more geometry than a spacing. */
inline bool
IsPlaced(const Grid & grid)
{
  return grid.origin != Point{} ||
         grid.step !=
           decltype(grid.step){ { { grid.Spacing(0), 0, 0 }, { 0, grid.Spacing(1), 0 }, { 0, 0, grid.Spacing(2) } } };
}

/** The HDF5 library can crash once a write has failed, so there must be room before it starts. */
void
CheckRoom(const std::string & path, const Raster & raster);

std::string
LowerCase(std::string text);

} // namespace mstree::detail

#endif
