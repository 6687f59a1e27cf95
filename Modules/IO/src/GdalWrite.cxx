#include "GdalRaster.h"
#include "GdalSupport.h"

namespace mstree::detail
{
namespace
{

void
SetMetadata(GDALMajorObjectH object, const std::vector<std::string> & items, const char * domain = nullptr)
{
  CPLStringList list;
  for (const std::string & item : items)
  {
    list.AddString(item.c_str());
  }
  GDALSetMetadata(object, list.List(), domain);
}

void
SetGeometry(GDALDatasetH dataset, const Raster & raster)
{
  const auto & [x, y, z] = raster.grid.step;
  const Point & origin = raster.grid.origin;
  const bool    spacingIsInTags = GDALGetMetadataItem(dataset, "TIFFTAG_XRESOLUTION", nullptr) != nullptr;
  if (raster.geoTransform || (HasGeometry(raster.grid) && !spacingIsInTags))
  {
    std::array<double, 6> transform = raster.geoTransform.value_or(
      std::array{ origin[0] - (x[0] + y[0]) / 2, x[0], y[0], origin[1] - (x[1] + y[1]) / 2, x[1], y[1] });
    GDALSetGeoTransform(dataset, transform.data());
  }
  if (!raster.crs.empty())
  {
    GDALSetProjection(dataset, raster.crs.c_str());
  }
  std::string           none;
  std::vector<GDAL_GCP> points;
  points.reserve(raster.controlPoints.size());
  for (const auto & [column, row, east, north, height] : raster.controlPoints)
  {
    points.push_back({ none.data(), none.data(), column, row, east, north, height });
  }
  if (!points.empty() && !raster.geoTransform)
  {
    GDALSetGCPs(dataset, static_cast<int>(points.size()), points.data(), raster.controlCrs.c_str());
  }
  if (!raster.rationalPolynomials.empty())
  {
    SetMetadata(dataset, raster.rationalPolynomials, "RPC");
  }
}

CPLErr
SetNoData(GDALRasterBandH target, double value)
{
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 5, 0)
  // The largest 64-bit integers have no double, and round up to a power of 2.
  if (GDALGetRasterDataType(target) == GDT_Int64)
  {
    return GDALSetRasterNoDataValueAsInt64(target, value < 0x1p63 ? static_cast<std::int64_t>(value) : INT64_MAX);
  }
  if (GDALGetRasterDataType(target) == GDT_UInt64)
  {
    return GDALSetRasterNoDataValueAsUInt64(target, value < 0x1p64 ? static_cast<std::uint64_t>(value) : UINT64_MAX);
  }
#endif
  return GDALSetRasterNoDataValue(target, value);
}

void
SetBand(GDALRasterBandH target, const Band & band)
{
  if (band.noData && SetNoData(target, *band.noData) != CE_None)
  {
    throw Error("GDAL refuses its nodata value");
  }
  if (band.IsScaled())
  {
    GDALSetRasterScale(target, band.scale);
    GDALSetRasterOffset(target, band.offset);
  }
  if (!band.colorRole.empty())
  {
    GDALSetRasterColorInterpretation(target, GDALGetColorInterpretationByName(band.colorRole.c_str()));
  }
  GDALSetDescription(target, band.description.c_str());
  GDALSetRasterUnitType(target, band.unit.c_str());
  SetMetadata(target, band.metadata);
}

GDALDataType
GdalType(SampleType type)
{
  const GDALDataType named = GDALGetDataTypeByName(GdalTypeNames.at(static_cast<std::size_t>(type)));
  if (named != GDT_Unknown)
  {
    return named;
  }
  return type == SampleType::Int8 ? GDT_Int16 : GDT_Float64;
}

CPLStringList
CreationOptions(const std::string & driver, const Raster & raster)
{
  CPLStringList options;
  if (driver == "GTiff")
  {
    options.AddString("BIGTIFF=IF_SAFER");
    if (raster.compressed)
    {
      options.AddString("COMPRESS=DEFLATE").AddString("ZLEVEL=1");
    }
    // Left alone, GDAL takes any three or four bands of bytes for colours, and the fourth for transparency.
    options.AddString(raster.bands.size() >= 3 && raster.bands[0].colorRole == "Red" ? "PHOTOMETRIC=RGB"
                                                                                     : "PHOTOMETRIC=MINISBLACK");
  }
  else if (driver == "netCDF")
  {
    options.AddString("FORMAT=NC4");
  }
  else if (driver == "AAIGrid")
  {
    options.AddString(raster.type == SampleType::Float32 ? "SIGNIFICANT_DIGITS=9" : "SIGNIFICANT_DIGITS=17");
  }
  return options;
}

} // namespace

Dataset
CreateWithGdal(const std::string & driver, const std::string & path, const Raster & raster)
{
  const GdalErrors errors;
  const auto       bands = static_cast<int>(raster.bands.size());
  CPLStringList    options = CreationOptions(driver, raster);
  if (driver == "GTiff")
  {
    options.AddString("TILED=YES").AddString("INTERLEAVE=BAND");
  }
  Dataset dataset(GDALCreate(LoadDriver(driver),
                             path.c_str(),
                             static_cast<int>(raster.grid.size[0]),
                             static_cast<int>(raster.grid.size[1]),
                             bands,
                             GdalType(raster.type),
                             options.List()));
  errors.Check(dataset != nullptr);
  SetMetadata(dataset.get(), raster.metadata);
  SetGeometry(dataset.get(), raster);
  for (int band = 0; band < bands; ++band)
  {
    SetBand(GDALGetRasterBand(dataset.get(), band + 1), raster.bands[static_cast<std::size_t>(band)]);
  }
  errors.Check();
  return dataset;
}

void
WriteWindow(GDALDatasetH dataset, std::size_t number, const Box & window, const double * values)
{
  const GdalErrors errors;
  GDALRasterBandH  band = GDALGetRasterBand(dataset, static_cast<int>(number) + 1);
  const auto       width = static_cast<int>(window.size[0]);
  const auto       height = static_cast<int>(window.size[1]);
  // GDAL has one function, and so one pointer type, for reading and writing.
  errors.Check(GDALRasterIO(band,
                            GF_Write,
                            static_cast<int>(window.start[0]),
                            static_cast<int>(window.start[1]),
                            width,
                            height,
                            const_cast<double *>(values),
                            width,
                            height,
                            GDT_Float64,
                            0,
                            0) == CE_None);
  errors.Check(GDALFlushRasterCache(band) == CE_None);
}

void
WriteWithGdal(const std::string & driver, const std::string & path, const Raster & raster)
{
  // Many drivers can only copy a finished dataset.
  const GdalErrors errors;
  const Dataset    memory = CreateWithGdal("MEM", "", raster);
  for (std::size_t band = 0; band < raster.bands.size(); ++band)
  {
    WriteWindow(memory.get(), band, { {}, raster.grid.size }, raster.bands[band].values.data());
  }

  Dataset file(GDALCreateCopy(
    LoadDriver(driver), path.c_str(), memory.get(), FALSE, CreationOptions(driver, raster).List(), nullptr, nullptr));
  errors.Check(file != nullptr);
  file.reset();
  errors.Check();
}

} // namespace mstree::detail
