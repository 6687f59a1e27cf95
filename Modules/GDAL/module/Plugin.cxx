#include "GdalSupport.h"
#include "NetCdf.h"

#include <ogr_spatialref.h>

namespace mstree::detail
{
namespace
{

/** These settings outrank the environment's, which may name the files of another version. */
void
UseBundledData()
{
  if (const std::string proj = BundledData("proj"); !proj.empty())
  {
    const std::array<const char *, 2> paths{ proj.c_str(), nullptr };
    OSRSetPROJSearchPaths(paths.data());
    CPLSetConfigOption("GDAL_DATA", BundledData("gdal").c_str());
    CPLSetConfigOption("GDAL_DRIVER_PATH", "disable");
  }
}

/** But for GeoTIFF, these drivers would write another place, and report nothing. */
void
CheckPlace(const std::string & driver, const Raster & raster)
{
  const auto & [across, down, back] = raster.grid.step;
  const auto refuse = [](const std::string & what) { throw Error("the format cannot hold " + what + "; .tif can"); };
  if (IsOutOfPlane(raster.grid) && raster.grid.size[2] == 1)
  {
    throw Error("the format cannot hold a slice's place in space; .mha, .nrrd and .nii.gz can");
  }
  if (driver == "GTiff")
  {
    return raster.grid.size[2] > 1 ? CheckPlacement(raster, Placement::Nothing) : void();
  }
  const bool goesNorth = down[1] > 0 && HasGeometry(raster.grid);
  if (across[1] != 0 || down[0] != 0 || across[0] < 0 || (goesNorth && (driver == "EHdr" || driver == "GTX")))
  {
    refuse("a rotated or mirrored grid");
  }
  if (raster.epoch > 0 || (IsOnMap(raster) && !raster.geoTransform))
  {
    refuse(raster.epoch > 0 ? "a coordinate epoch" : "control points");
  }
  OGRSpatialReference wgs84;
  wgs84.SetWellKnownGeogCS("WGS84");
  if (const OGRSpatialReference crs(raster.crs.c_str());
      driver == "GTX" && !raster.crs.empty() && (crs.IsGeographic() == 0 || crs.IsSameGeogCS(&wgs84) == 0))
  {
    refuse("other coordinates than the longitude and latitude of WGS 84");
  }
}

/** Any driver may read the file: several share an extension. */
RasterFormat
GdalFormat(const std::string &              driver,
           const std::vector<std::string> & extensions,
           RasterFormat::Capacity           capacity = {})
{
  capacity.hasScaleAndNoData = true;
  RasterFormat format{ driver, extensions, capacity };
  format.read = [=](const std::string & path, RasterPart part, const ReadOptions & options) {
    return ReadWithGdal(driver == "GTiff" ? driver : "", path, part, options);
  };
  format.write = [=](const std::string & path, const Raster & raster) { WriteWithGdal(driver, path, raster); };
  format.check = [=](const Raster & raster) { CheckPlace(driver, raster); };
  return format;
}

/** What did not come from a netCDF file is written by GDAL. */
RasterFormat
NetCdfFormat()
{
  RasterFormat format = GdalFormat("netCDF", { ".nc", ".nc4", ".cdf" }, { 2 });
  format.read = ReadNetCdf;
  format.write = [](const std::string & path, const Raster & raster) {
    NcLayoutOf(raster) != nullptr ? WriteNetCdf(path, raster) : WriteWithGdal("netCDF", path, raster);
  };
  format.check = [](const Raster & raster) {
    if (NcLayoutOf(raster) != nullptr)
    {
      return;
    }
    if (raster.bands.size() > 1)
    {
      throw Error("a .nc file cannot hold " + std::to_string(raster.bands.size()) +
                  " bands that are not a netCDF input's own; .tif can");
    }
    CheckPlace("netCDF", raster);
  };
  return format;
}

} // namespace
} // namespace mstree::detail

MSTREE_PLUGIN("GDAL", plugin)
{
  using namespace mstree;
  using namespace mstree::detail;
  using T = SampleType;
  plugin.path = OwnBinary().string();
  UseBundledData();
  AddProjections(plugin);

  RasterFormat tiff = GdalFormat("GTiff", { ".tif", ".tiff" }, { 3 });
  tiff.open = [](const std::string & path) {
    const auto stream = OpenWithGdal("GTiff", path);
    return stream->pages.empty() ? stream : nullptr;
  };
  tiff.create = CreateTiff;
  plugin.Add(tiff);
  plugin.Add(NetCdfFormat());
  plugin.Add(GdalFormat(
    "AAIGrid", { ".asc" }, { 2, { T::UInt8, T::UInt16, T::Int16, T::Int32, T::Float32, T::Float64 }, { 1 } }));
  plugin.Add(GdalFormat("EHdr", { ".bil" }, { 2, { T::UInt8, T::UInt16, T::Int16, T::UInt32, T::Int32, T::Float32 } }));
  plugin.Add(GdalFormat("GTX", { ".gtx" }, { 2, { T::Float32 }, { 1 } }));
  RasterFormat others = GdalFormat("GDAL's other rasters", { "*" });
  others.open = [](const std::string & path) {
    LoadLocalDrivers();
    GDALDriverH       driver = GDALIdentifyDriver(path.c_str(), nullptr);
    const std::string name = driver != nullptr ? GDALGetDriverShortName(driver) : "";
    return name == "ENVI" || name == "NITF" ? OpenWithGdal("", path) : nullptr;
  };
  plugin.Add(others);
}
