#include "GdalSupport.h"

namespace mstree::detail
{
namespace
{

RasterFormat
GdalFormat(const std::string &              driver,
           const std::vector<std::string> & extensions,
           RasterFormat::Capacity           capacity = {})
{
  capacity.hasScaleAndNoData = true;
  RasterFormat format{ driver, extensions, capacity };
  format.read = [=](const std::string & path, RasterPart part) { return ReadWithGdal(driver, path, part); };
  format.write = [=](const std::string & path, const Raster & raster) { WriteWithGdal(driver, path, raster); };
  // These drivers would write another geometry, and report nothing.
  format.check = [=](const Raster & raster) {
    const auto & [across, down, back] = raster.grid.step;
    if ((driver != "GTiff" && (across[1] != 0 || down[0] != 0)) ||
        (driver == "EHdr" && raster.geoTransform && down[1] > 0))
    {
      throw Error("a " + extensions[0] + " file cannot hold a rotated or mirrored grid; .tif can");
    }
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
  AddProjections(plugin);

  RasterFormat tiff = GdalFormat("GTiff", { ".tif", ".tiff" }, { 2 });
  tiff.open = [](const std::string & path) { return OpenWithGdal("GTiff", path); };
  tiff.create = [](const std::string & path, const Raster & header) { return CreateWithGdal("GTiff", path, header); };
  plugin.Add(tiff);
  plugin.Add(GdalFormat("netCDF", { ".nc" }, { 2, {}, { 1 } }));
  plugin.Add(GdalFormat(
    "AAIGrid", { ".asc" }, { 2, { T::UInt8, T::UInt16, T::Int16, T::Int32, T::Float32, T::Float64 }, { 1 } }));
  plugin.Add(GdalFormat("EHdr", { ".bil" }, { 2, { T::UInt8, T::UInt16, T::Int16, T::UInt32, T::Int32, T::Float32 } }));
  plugin.Add(GdalFormat("GTX", { ".gtx" }, { 2, { T::Float32 }, { 1 } }));
  plugin.Add(GdalFormat("SRTMHGT", { ".hgt" }));
  plugin.Add(GdalFormat("DTED", { ".dt0", ".dt1", ".dt2" }));
  plugin.Add(GdalFormat("JP2OpenJPEG", { ".jp2" }));
  plugin.Add(GdalFormat("GRIB", { ".grb", ".grb2", ".grib2" }));
  plugin.Add(RasterFormat{ "HFA", { "*" }, {}, [](const std::string & path, RasterPart part) {
                            return ExtensionOf(path, { ".img" }).empty() ? std::nullopt
                                                                         : ReadWithGdal("HFA", path, part);
                          } });
}
