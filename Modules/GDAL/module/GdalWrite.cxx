#include "GdalSupport.h"
#include "mstree/RasterWindows.h"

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
  const bool spacingIsInTags = GDALGetMetadataItem(dataset, "TIFFTAG_XRESOLUTION", nullptr) != nullptr;
  if (raster.geoTransform || (HasGeometry(raster.grid) && !spacingIsInTags))
  {
    std::array<double, 6> transform = raster.geoTransform.value_or(GeoTransformOf(raster.grid));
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

std::shared_ptr<GdalStream>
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
  auto stream = std::make_shared<GdalStream>();
  stream->dataset = std::move(dataset);
  return stream;
}

void
GdalStream::Write(std::size_t band, const Box & window, const double * values)
{
  const GdalErrors errors;
  GDALRasterBandH  target = GDALGetRasterBand(dataset.get(), static_cast<int>(band) + 1);
  Transfer(target, GF_Write, window, GDT_Float64, const_cast<double *>(values));
  // A compressed tile that is written twice leaves its first copy in the file.
  const std::ptrdiff_t end = window.start[1] + window.size[1];
  if (end % WindowWriter::TileSide == 0 || end == GDALGetRasterBandYSize(target))
  {
    errors.Check(GDALFlushRasterCache(target) == CE_None);
  }
}

void
GdalStream::Close()
{
  const GdalErrors errors;
  dataset.reset();
  errors.Check();
}

void
WriteWithGdal(const std::string & driver, const std::string & path, const Raster & raster)
{
  if (driver == "netCDF")
  {
    CheckRoom(path, raster);
  }
  // Many drivers can only copy a finished dataset.
  const GdalErrors errors;
  const auto       memory = CreateWithGdal("MEM", "", raster);
  for (std::size_t band = 0; band < raster.bands.size(); ++band)
  {
    memory->Write(band, { {}, raster.grid.size }, raster.bands[band].values.data());
  }

  Dataset file(GDALCreateCopy(LoadDriver(driver),
                              path.c_str(),
                              memory->dataset.get(),
                              FALSE,
                              CreationOptions(driver, raster).List(),
                              nullptr,
                              nullptr));
  errors.Check(file != nullptr);
  file.reset();
  errors.Check();
}

} // namespace mstree::detail
