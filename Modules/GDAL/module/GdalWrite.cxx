#include "GdalSupport.h"
#include "mstree/RasterWindows.h"

#include <ogr_srs_api.h>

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
  if (raster.geoTransform || HasGeometry(raster.grid))
  {
    std::array<double, 6> transform = raster.geoTransform.value_or(GeoTransformOf(raster.grid));
    GDALSetGeoTransform(dataset, transform.data());
  }
  if (!raster.crs.empty())
  {
    const std::unique_ptr<std::remove_pointer_t<OGRSpatialReferenceH>, void (*)(OGRSpatialReferenceH)> crs(
      OSRNewSpatialReference(raster.crs.c_str()), OSRRelease);
    if (!crs)
    {
      throw Error("its coordinate reference system is not well-known text");
    }
    OSRSetAxisMappingStrategy(crs.get(), OAMS_TRADITIONAL_GIS_ORDER);
    OSRSetCoordinateEpoch(crs.get(), raster.epoch);
    GDALSetSpatialRef(dataset, crs.get());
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

bool
HasLegend(const Raster & raster)
{
  return !raster.bands[0].categories.empty() && (raster.type == SampleType::UInt8 || raster.type == SampleType::UInt16);
}

void
SetLegend(GDALRasterBandH target, const std::vector<Category> & categories)
{
  const std::unique_ptr<void, void (*)(GDALColorTableH)> table(GDALCreateColorTable(GPI_RGB), GDALDestroyColorTable);
  std::vector<const char *>                              names;
  for (const auto & [value, name, color] : categories)
  {
    const auto           place = static_cast<std::size_t>(value);
    const GDALColorEntry entry{ color[0], color[1], color[2], UINT8_MAX };
    GDALSetColorEntry(table.get(), static_cast<int>(place), &entry);
    names.resize(std::max(names.size(), place + 1), "");
    names[place] = name.c_str();
  }
  names.push_back(nullptr);
  GDALSetRasterCategoryNames(target, const_cast<char **>(names.data()));
  GDALSetRasterColorTable(target, table.get());
}

/** In a file that is open only for reading, GDAL keeps the legend in a sidecar. So ITK and the like still find labels
 *  in the file, where they would expand a palette to its colours. An older GDAL may keep only the names. */
void
WriteLegendBeside(const std::string & path, const Raster & raster)
{
  const GdalErrors quiet;
  if (HasLegend(raster) && !raster.hasPalette)
  {
    if (const Dataset dataset{ GDALOpen(path.c_str(), GA_ReadOnly) })
    {
      SetLegend(GDALGetRasterBand(dataset.get(), 1), raster.bands[0].categories);
    }
  }
}

GDALDataType
GdalType(SampleType type, bool isTiff)
{
  const GDALDataType named = GDALGetDataTypeByName(GdalTypeNames.at(static_cast<std::size_t>(type)));
  if (named != GDT_Unknown)
  {
    return named;
  }
  return type == SampleType::Int8 ? (isTiff ? GDT_Byte : GDT_Int16) : GDT_Float64;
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
    if (raster.type == SampleType::Int8 && GdalType(raster.type, true) == GDT_Byte)
    {
      options.AddString("PIXELTYPE=SIGNEDBYTE");
    }
    if (raster.tile[0] > 0)
    {
      options.SetNameValue("TILED", "YES");
      options.SetNameValue("BLOCKXSIZE", std::to_string(raster.tile[0]).c_str());
      options.SetNameValue("BLOCKYSIZE", std::to_string(raster.tile[1]).c_str());
    }
    // Left alone, GDAL takes any three or four bands of bytes for colours, and the fourth for transparency.
    const bool isColour = raster.bands.size() >= 3 && raster.bands[0].colorRole == "Red";
    options.SetNameValue("PHOTOMETRIC",
                         isColour ? "RGB" : (HasLegend(raster) && raster.hasPalette ? "PALETTE" : "MINISBLACK"));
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

void
Copy(const std::string & driver, const std::string & path, GDALDatasetH source, const CPLStringList & options)
{
  const GdalErrors errors;
  Dataset          file(
    GDALCreateCopy(LoadDriver(driver), path.c_str(), source, FALSE, CPLStringList(options).List(), nullptr, nullptr));
  errors.Check(file != nullptr);
  file.reset();
  errors.Check();
}

/** Its overviews are made anew. */
void
CopyForCloud(const std::string & path, GDALDatasetH source, const Raster & raster)
{
  CPLStringList options;
  options.AddString("BIGTIFF=IF_SAFER").AddString(raster.compressed ? "COMPRESS=DEFLATE" : "COMPRESS=NONE");
  options.AddString("RESAMPLING=NEAREST"); // The values may be labels.
  if (raster.tile[0] >= 128)
  {
    options.SetNameValue("BLOCKSIZE", std::to_string(raster.tile[0]).c_str());
  }
  Copy("COG", path, source, options);
}

/** Only a finished image can be laid out for the cloud, so its windows go to a draft. */
class CloudStream : public GdalStream
{
public:
  void
  Close() override
  {
    GdalStream::Close();
    const std::string draft = path + ".draft";
    CopyForCloud(path, OpenWithGdal("GTiff", draft)->dataset.get(), header);
    std::filesystem::remove(draft);
    std::filesystem::remove(draft + ".aux.xml");
    WriteLegendBeside(path, header);
  }

  std::string path;
};

/** `forTiff` says whether signed bytes may go as GDAL's unsigned ones with a note. */
Dataset
Create(const std::string &   driver,
       const std::string &   path,
       const Raster &        raster,
       const CPLStringList & options,
       bool                  forTiff)
{
  const GdalErrors errors;
  const auto       bands = static_cast<int>(raster.bands.size());
  const auto       size = [&](unsigned axis) { return static_cast<int>(raster.grid.size[axis]); };
  Dataset          dataset(GDALCreate(LoadDriver(driver),
                             path.c_str(),
                             size(0),
                             size(1),
                             bands,
                             GdalType(raster.type, forTiff),
                             CPLStringList(options).List()));
  errors.Check(dataset != nullptr);
  SetMetadata(dataset.get(), raster.metadata);
  if (size(2) == 1)
  {
    SetGeometry(dataset.get(), raster);
  }
  for (int band = 0; band < bands; ++band)
  {
    SetBand(GDALGetRasterBand(dataset.get(), band + 1), raster.bands[static_cast<std::size_t>(band)]);
  }
  if (HasLegend(raster) && raster.hasPalette)
  {
    SetLegend(GDALGetRasterBand(dataset.get(), 1), raster.bands[0].categories);
  }
  errors.Check();
  return dataset;
}

/** GDAL's driver for the cloud loses the sign of bytes. */
bool
IsForCloud(const Raster & raster)
{
  return raster.isCloudOptimized && raster.type != SampleType::Int8 && raster.grid.size[2] == 1;
}

} // namespace

std::shared_ptr<GdalStream>
CreateTiff(const std::string & path, const Raster & raster)
{
  const auto cloud = IsForCloud(raster) ? std::make_shared<CloudStream>() : nullptr;
  const auto stream = cloud ? cloud : std::make_shared<GdalStream>();
  if (cloud)
  {
    cloud->path = path;
  }
  CPLStringList options = CreationOptions("GTiff", raster);
  options.SetNameValue("TILED", "YES").SetNameValue("INTERLEAVE", "BAND");
  // Windows must cover whole tiles, or these pile up in memory. The cloud's own are made at the end.
  if (raster.tile[0] > 0 &&
      (WindowWriter::TileSide % raster.tile[0] != 0 || WindowWriter::TileSide % raster.tile[1] != 0))
  {
    options.SetNameValue("BLOCKXSIZE", nullptr).SetNameValue("BLOCKYSIZE", nullptr);
  }
  stream->header = raster;
  stream->dataset = Create("GTiff", cloud ? path + ".draft" : path, raster, options, true);
  return stream;
}

void
GdalStream::Write(std::size_t band, const Box & window, const double * values)
{
  const GdalErrors    errors;
  GDALRasterBandH     target = GDALGetRasterBand(dataset.get(), static_cast<int>(band) + 1);
  std::vector<double> bytes(
    header.type == SampleType::Int8 && GDALGetRasterDataType(target) == GDT_Byte ? PixelCount(window.size) : 0);
  std::transform(
    values, values + bytes.size(), bytes.begin(), [](double value) { return value < 0 ? value + 256 : value; });
  Transfer(target, GF_Write, window, GDT_Float64, bytes.empty() ? const_cast<double *>(values) : bytes.data());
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
  const GdalErrors  errors;
  const std::string path = dataset ? GDALGetDescription(dataset.get()) : "";
  dataset.reset();
  errors.Check();
  WriteLegendBeside(path, header);
}

void
WriteWithGdal(const std::string & driver, const std::string & path, const Raster & raster)
{
  if (driver == "netCDF")
  {
    CheckRoom(path, raster);
  }
  // Many drivers can only copy a finished dataset. A volume becomes a TIFF's pages.
  GdalStream memory;
  memory.header.type = raster.type;
  memory.dataset = Create("MEM", "", raster, {}, driver == "GTiff");
  CPLStringList options = CreationOptions(driver, raster);
  const Box     page{ {}, { raster.grid.size[0], raster.grid.size[1], 1 } };
  for (std::size_t first = 0; first < PixelCount(raster.grid.size); first += PixelCount(page.size))
  {
    for (std::size_t band = 0; band < raster.bands.size(); ++band)
    {
      memory.Write(band, page, &raster.bands[band].values[first]);
    }
    if (driver == "GTiff" && IsForCloud(raster))
    {
      CopyForCloud(path, memory.dataset.get(), raster);
    }
    else
    {
      Copy(driver, path, memory.dataset.get(), options);
    }
    options.SetNameValue("APPEND_SUBDATASET", "YES");
  }
  if (driver == "GTiff")
  {
    WriteLegendBeside(path, raster);
  }
}

void
WriteSidecar(const std::string & path, const Raster & raster)
{
  const GdalErrors errors;
  LoadLocalDrivers();
  Dataset dataset(GDALOpen(path.c_str(), GA_ReadOnly));
  errors.Check(dataset != nullptr);
  SetGeometry(dataset.get(), raster);
  dataset.reset();
  errors.Check();
  if (!std::filesystem::exists(path + ".aux.xml"))
  {
    throw Error("GDAL has not written its place beside it; .tif holds that itself");
  }
}

} // namespace mstree::detail
