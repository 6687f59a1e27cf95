#ifndef mstree_Formats_h
#define mstree_Formats_h

#include "mstree/Polygons.h"
#include "mstree/RasterFormat.h"
#include "mstree/TableInput.h"
#include "mstree/TableOutput.h"
#include "mstree/detail/Placement.h"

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

  /** Empty if the text names no CRS. */
  std::string (*wellKnownText)(const std::string & text);
  NumberTable (*readPoints)(const std::string &              path,
                            const std::vector<std::string> & names,
                            const std::string &              layer,
                            std::string &                    crs);

  /** A picture's place, in a file beside it. */
  void (*readSidecar)(const std::string & path, Raster & raster);
  void (*writeSidecar)(const std::string & path, const Raster & raster);

  /** From pixels, counted from the outer corner of the first, to the raster's map or that of its control points. */
  void (*locate)(const Raster & raster, std::vector<std::array<double, 2>> & pixels);
  bool (*hasFeatures)(const std::string & path);
  std::vector<Polygon> (*readPolygons)(const std::string & path,
                                       const std::string & layer,
                                       const Raster &      image,
                                       const std::string & field);
  void (*writePoints)(const std::string &                        path,
                      const OutputTable &                        table,
                      const std::vector<std::array<double, 2>> & places);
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

/** Those for which the module is loaded. */
std::vector<std::string>
ModuleExtensions(const std::string & name);

/** Says which extensions there are, and what this build lacks. */
std::string
UnknownExtension(itk::IOFileModeEnum mode);

/** The program or shared library that holds this copy of the code. */
std::filesystem::path
OwnBinary();

/** The path of a file or folder that the wheel brings for its own libraries. Empty in any other installation. */
std::string
BundledData(const std::string & name);

/** Registers an ImageIO with ITK, ahead of ITK's own, unless a factory of that name is there. */
void
RegisterImageIO(const char * name, itk::CreateObjectFunctionBase * maker);

Raster
ReadWithItk(itk::ImageIOBase & io, const std::string & path, RasterPart part);

/** Of its first three axes. */
Grid
GridOf(const itk::ImageIOBase & io);

/** Sets the grid, the type and the components. */
void
DescribeTo(itk::ImageIOBase & io, const Raster & raster);

SampleType
TypeOf(const itk::ImageIOBase & io);

inline constexpr std::array ColorRoles{ "Red", "Green", "Blue", "Alpha" };

/** Takes the first band axis for time. */
void
SetTimesFromAxis(Raster & raster);

/** The HDF5 library can crash once a write has failed, so there must be room before it starts. */
void
CheckRoom(const std::string & path, const Raster & raster);

std::string
LowerCase(std::string text);

} // namespace mstree::detail

#endif
