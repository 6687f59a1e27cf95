#include "GdalSupport.h"

#include "mstree/detail/Limits.h"
#include "mstree/detail/SampleTypes.h"
#include "mstree/detail/Plane.h"

#include <ogr_srs_api.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <string_view>

namespace mstree::detail
{
namespace
{

/** Statistics are left out, since they would be wrong for whatever is made from the raster. */
std::vector<std::string>
MetadataOf(GDALMajorObjectH object, const char * domain = nullptr)
{
  std::vector<std::string> items;
  for (char ** item = GDALGetMetadata(object, domain); item != nullptr && *item != nullptr; ++item)
  {
    if (std::string_view(*item).rfind("STATISTICS_", 0) != 0)
    {
      items.emplace_back(*item);
    }
  }
  return items;
}

/** Before version 3.7, GDAL hands out signed bytes as unsigned ones, with a note. */
bool
HasDisguisedSign(GDALRasterBandH band)
{
  const char * note = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
  return GDALGetRasterDataType(band) == GDT_Byte && note != nullptr && std::string_view(note) == "SIGNEDBYTE";
}

SampleType
TypeOf(GDALRasterBandH band)
{
  const std::string name = HasDisguisedSign(band) ? "Int8" : GDALGetDataTypeName(GDALGetRasterDataType(band));
  const auto        index = std::find(GdalTypeNames.begin(), GdalTypeNames.end(), name) - GdalTypeNames.begin();
  if (static_cast<std::size_t>(index) == GdalTypeNames.size())
  {
    throw Error("its pixel type, " + name + ", is not a real number");
  }
  return static_cast<SampleType>(index);
}

void
ReadGeometry(GDALDatasetH dataset, Raster & raster)
{
  Grid & grid = raster.grid;
  grid.size = { GDALGetRasterXSize(dataset), GDALGetRasterYSize(dataset), 1 };
  if (std::array<double, 6> t{}; GDALGetGeoTransform(dataset, t.data()) == CE_None)
  {
    // A geotransform starts at the first pixel's corner, and a grid at its centre.
    raster.geoTransform = t;
    grid.origin = { t[0] + (t[1] + t[2]) / 2, t[3] + (t[4] + t[5]) / 2, 0 };
    grid.step[0] = { t[1], t[4], 0 };
    grid.step[1] = { t[2], t[5], 0 };
  }
  CheckGrid(grid);
  if (const char * crs = GDALGetProjectionRef(dataset))
  {
    raster.crs = crs;
  }
  if (OGRSpatialReferenceH crs = GDALGetSpatialRef(dataset))
  {
    raster.epoch = OSRGetCoordinateEpoch(crs);
  }
  std::for_each_n(GDALGetGCPs(dataset), GDALGetGCPCount(dataset), [&](const GDAL_GCP & point) {
    raster.controlPoints.push_back({ point.dfGCPPixel, point.dfGCPLine, point.dfGCPX, point.dfGCPY, point.dfGCPZ });
  });
  if (const char * crs = GDALGetGCPProjection(dataset))
  {
    raster.controlCrs = crs;
  }
  raster.rationalPolynomials = MetadataOf(dataset, "RPC");
}

Band
ReadProperties(GDALRasterBandH source)
{
  Band band;
  band.scale = GDALGetRasterScale(source, nullptr);
  band.offset = GDALGetRasterOffset(source, nullptr);
  if (band.scale == 0 || !std::isfinite(band.scale) || !std::isfinite(band.offset))
  {
    throw Error("its scale is 0, or its scale or offset is not finite");
  }
  int          hasNoData = 0;
  const double noData = GDALGetRasterNoDataValue(source, &hasNoData);
  if (hasNoData != 0)
  {
    band.noData = GDALGetRasterDataType(source) == GDT_Float32 && std::isfinite(noData)
                    ? Storable(noData, SampleType::Float32, {})
                    : noData;
  }
  band.description = GDALGetDescription(source);
  band.unit = GDALGetRasterUnitType(source);
  band.metadata = MetadataOf(source);
  for (const char * key : { "GRIB_VALID_TIME", "NETCDF_DIM_time" })
  {
    if (const char * time = GDALGetMetadataItem(source, key, nullptr))
    {
      band.time = CPLAtof(time);
    }
  }
  if (const GDALColorInterp role = GDALGetRasterColorInterpretation(source); role > GCI_PaletteIndex)
  {
    band.colorRole = GDALGetColorInterpretationName(role);
  }
  return band;
}

/** GDAL's names for them, and the last part of each. */
std::array<std::vector<std::string>, 2>
SubdatasetsOf(GDALDatasetH dataset)
{
  std::array<std::vector<std::string>, 2> names;
  while (const char * item = GDALGetMetadataItem(
           dataset, ("SUBDATASET_" + std::to_string(names[0].size() + 1) + "_NAME").c_str(), "SUBDATASETS"))
  {
    std::string own = names[0].emplace_back(item);
    own.erase(0, own.rfind(':') + 1).erase(std::remove(own.begin(), own.end(), '"'), own.end());
    // Some drivers number theirs, before the file's name.
    std::error_code error;
    names[1].push_back(std::filesystem::exists(own, error) ? std::to_string(names[0].size())
                                                           : own.erase(0, own.find_first_not_of('/')));
  }
  return names;
}

Dataset
OpenDataset(const std::string & driver, const std::string & path)
{
  const GdalErrors errors;
  driver.empty() ? LoadLocalDrivers() : void(LoadDriver(driver));
  const std::array<const char *, 2> drivers{ driver.c_str(), nullptr };
  Dataset                           dataset(
    GDALOpenEx(path.c_str(), GDAL_OF_RASTER, driver.empty() ? nullptr : drivers.data(), nullptr, nullptr));
  if (!dataset)
  {
    errors.Check(driver.empty());
  }
  return dataset;
}

void
ReadStorage(GDALDatasetH dataset, GdalStream & stream)
{
  Raster & header = stream.header;
  int      across = 0;
  int      down = 0;
  GDALGetBlockSize(GDALGetRasterBand(dataset, 1), &across, &down);
  stream.tile = { across, down, 1 };
  // TIFF's tiles are multiples of 16. A strip is as wide as the image.
  if (across % 16 == 0 && down % 16 == 0 && (across != header.grid.size[0] || across == down))
  {
    header.tile = { across, down };
  }
  const char * layout = GDALGetMetadataItem(dataset, "LAYOUT", "IMAGE_STRUCTURE");
  header.isCloudOptimized = layout != nullptr && std::string_view(layout) == "COG";
  header.compressed = GDALGetMetadataItem(dataset, "COMPRESSION", "IMAGE_STRUCTURE") != nullptr;
}

/** GDAL takes a short ENVI file for a sparse one, and reads zeros. */
void
CheckEnviSize(GDALDatasetH dataset)
{
  const auto number = [&](const char * key) {
    return CPLAtof(CSLFetchNameValueDef(GDALGetMetadata(dataset, "ENVI"), key, "0"));
  };
  VSIStatBufL file{};
  if (std::string_view(GDALGetDriverShortName(GDALGetDatasetDriver(dataset))) == "ENVI" &&
      number("file_compression") == 0 && VSIStatL(GDALGetDescription(dataset), &file) == 0)
  {
    const int bytes = GDALGetDataTypeSizeBytes(GDALGetRasterDataType(GDALGetRasterBand(dataset, 1)));
    if (static_cast<double>(file.st_size) <
        number("header_offset") + number("samples") * number("lines") * number("bands") * bytes)
    {
      throw Error("it is truncated");
    }
  }
}

/** A GRIB file's bands are its variables. */
std::vector<std::size_t>
ChooseBands(const GdalStream & stream, const std::string & variable)
{
  std::vector<std::string> elements;
  for (int number = 1; !variable.empty() && number <= GDALGetRasterCount(stream.dataset.get()); ++number)
  {
    if (const char * element =
          GDALGetMetadataItem(GDALGetRasterBand(stream.dataset.get(), number), "GRIB_ELEMENT", nullptr))
    {
      elements.emplace_back(element);
    }
  }
  const bool picks = elements.size() == stream.header.bands.size();
  if (picks)
  {
    const std::set<std::string> distinct(elements.begin(), elements.end());
    ChooseVariable({ distinct.begin(), distinct.end() }, variable);
  }
  std::vector<std::size_t> bands;
  for (std::size_t k = 0; k < stream.header.bands.size(); ++k)
  {
    if (!picks || elements[k] == variable)
    {
      bands.push_back(k);
    }
  }
  return bands;
}

/** Appends the values of the chosen bands. */
void
AppendValues(GdalStream & stream, const std::vector<std::size_t> & chosen, Raster & raster)
{
  const Box                        whole{ {}, stream.header.grid.size };
  const std::size_t                count = PixelCount(whole.size);
  std::vector<std::complex<float>> pixels(raster.isComplex ? count : 0);
  for (std::size_t k = 0; k < chosen.size(); ++k)
  {
    std::vector<double> & values = raster.bands[k].values;
    values.reserve(PixelCount(raster.grid.size));
    PreferLargePages(values.data(), sizeof(double) * values.capacity());
    values.resize(values.size() + count);
    double * own = &values[values.size() - count];
    if (!raster.isComplex)
    {
      stream.Read(chosen[k], whole, own);
      MarkNoData(
        raster.type, stream.header.bands[chosen[k]].noData ? std::nullopt : raster.bands[k].noData, own, count);
    }
    else if (k % 2 == 0)
    {
      stream.Read(k, whole, pixels.data());
    }
    std::transform(
      pixels.begin(), pixels.end(), own, [=](std::complex<float> z) { return k % 2 == 0 ? z.real() : z.imag(); });
  }
}

} // namespace

void
Transfer(GDALRasterBandH band, GDALRWFlag direction, const Box & window, GDALDataType type, void * values)
{
  const GdalErrors errors;
  const auto       width = static_cast<int>(window.size[0]);
  const auto       height = static_cast<int>(window.size[1]);
  const auto       x = static_cast<int>(window.start[0]);
  const auto       y = static_cast<int>(window.start[1]);
  errors.Check(GDALRasterIO(band, direction, x, y, width, height, values, width, height, type, 0, 0) == CE_None);
}

void
GdalStream::Read(std::size_t band, const Box & window, std::complex<float> * values)
{
  const std::optional<double> & noData = header.bands.at(band).noData;
  Transfer(GDALGetRasterBand(dataset.get(), static_cast<int>(band / 2) + 1), GF_Read, window, GDT_CFloat32, values);
  MarkNoData(noData, values, PixelCount(window.size));
}

void
GdalStream::Read(std::size_t band, const Box & window, double * values)
{
  const Band &    own = header.bands.at(band);
  GDALRasterBandH source = GDALGetRasterBand(dataset.get(), static_cast<int>(band) + 1);
  Transfer(source, GF_Read, window, GDT_Float64, values);
  const bool        disguised = HasDisguisedSign(source);
  const std::size_t count = PixelCount(window.size);
  const double      noData = own.noData.value_or(NAN);
  // GDAL's mask takes a value near nodata for it. That mask costs a second reading, so it is asked only if one is near.
  const double near = IsReal(header.type) ? (std::abs(noData) > 1e30 ? 0.5 : 1e-5) * std::abs(noData) : 0;
  bool         isInDoubt = false;
  for (double * value = values; value != values + count; ++value)
  {
    *value -= disguised && *value > 127 ? 256 : 0;
    *value = *value == noData ? NAN : *value;
    isInDoubt = isInDoubt || std::abs(*value - noData) < near;
  }
  if (band == 0 && !amplitudes.empty())
  {
    std::for_each_n(values, count, [&](double & value) {
      value = std::isnan(value) ? NAN : amplitudes.at(static_cast<std::size_t>(value));
    });
  }
  const auto hide = [&](GDALRasterBandH mask) {
    std::vector<float> valid(count);
    Transfer(mask, GF_Read, window, GDT_Float32, valid.data());
    std::transform(
      valid.begin(), valid.end(), values, values, [](float shown, double value) { return shown > 0 ? value : NAN; });
  };
  // An alpha band has the gaps that it marks, so that what is filled comes out opaque.
  GDALRasterBandH masked = own.colorRole == "Alpha" ? GDALGetRasterBand(dataset.get(), 1) : source;
  if (const int flags = GDALGetMaskFlags(masked);
      (flags & (GMF_ALL_VALID | GMF_ALPHA)) == 0 && (flags != GMF_NODATA || isInDoubt))
  {
    hide(GDALGetMaskBand(masked));
  }
  // GDAL's own mask knows alpha only of two types, in files of two or four bands.
  for (std::size_t k = 1; k < header.bands.size(); ++k)
  {
    if (header.bands[k].colorRole == "Alpha")
    {
      hide(GDALGetRasterBand(dataset.get(), static_cast<int>(k) + 1));
    }
  }
}

std::shared_ptr<GdalStream>
OpenWithGdal(const std::string & driver, const std::string & path, const std::string & variable)
{
  const GdalErrors errors;
  auto             stream = std::make_shared<GdalStream>();
  Dataset &        dataset = stream->dataset = OpenDataset(driver, path);
  if (!dataset)
  {
    return {};
  }
  const auto [subdatasets, names] = SubdatasetsOf(dataset.get());
  if (driver != "GTiff" && (GDALGetRasterCount(dataset.get()) == 0 || (!variable.empty() && !names.empty())))
  {
    dataset = OpenDataset(driver, subdatasets.at(ChooseVariable(names, variable)));
    errors.Check(dataset && GDALGetRasterCount(dataset.get()) > 0);
  }

  Raster & header = stream->header;
  ReadGeometry(dataset.get(), header);
  if (driver == "GTiff" && !subdatasets.empty() && header.geoTransform)
  {
    Warn("only the first of the " + std::to_string(subdatasets.size()) + " pages of " + path +
         " is read; GTIFF_DIR:N:FILE names another");
  }
  else if (driver == "GTiff")
  {
    stream->pages = subdatasets;
  }
  CheckBandCount(GDALGetRasterCount(dataset.get()));
  header.metadata = MetadataOf(dataset.get());
  header.hasPalette = GDALGetRasterColorInterpretation(GDALGetRasterBand(dataset.get(), 1)) == GCI_PaletteIndex;
  header.isComplex = GDALDataTypeIsComplex(GDALGetRasterDataType(GDALGetRasterBand(dataset.get(), 1))) != 0;
  for (int number = 1; number <= GDALGetRasterCount(dataset.get()); ++number)
  {
    GDALRasterBandH band = GDALGetRasterBand(dataset.get(), number);
    header.bands.insert(header.bands.end(), header.isComplex ? 2 : 1, ReadProperties(band));
    header.hasMask =
      header.hasMask || GDALGetMaskFlags(band) != GMF_ALL_VALID || header.bands.back().colorRole == "Alpha";
    if (!header.isComplex)
    {
      header.type = number == 1 || TypeOf(band) == header.type ? TypeOf(band) : SampleType::Float64;
    }
  }
  CheckEnviSize(dataset.get());
  if (std::string_view(GDALGetDriverShortName(GDALGetDatasetDriver(dataset.get()))) == "NITF")
  {
    DescribeNitf(*stream);
  }
  ReadStorage(dataset.get(), *stream);
  return stream;
}

std::optional<Raster>
ReadWithGdal(const std::string & driver, const std::string & path, RasterPart part, const ReadOptions & options)
{
  const auto stream = OpenWithGdal(driver, path, options.variable);
  if (!stream)
  {
    return {};
  }
  Raster                         raster = stream->header;
  const std::vector<std::size_t> chosen = ChooseBands(*stream, options.variable);
  raster.bands.clear();
  for (const std::size_t k : chosen)
  {
    raster.bands.push_back(stream->header.bands[k]);
  }
  if (!stream->pages.empty())
  {
    raster.grid.dimension = 3;
    raster.grid.size[2] = static_cast<std::ptrdiff_t>(stream->pages.size());
  }
  if (part == RasterPart::Header)
  {
    return raster;
  }
  CheckFitsInMemory(raster.grid, 8.0 * static_cast<double>(raster.bands.size() + (raster.isComplex ? 1 : 0)));
  AppendValues(*stream, chosen, raster);
  for (std::size_t number = 1; number < stream->pages.size(); ++number)
  {
    const auto     page = OpenWithGdal(driver, stream->pages[number]);
    const Raster & own = page->header;
    if (own.grid.size != stream->header.grid.size || own.bands.size() != chosen.size() || own.type != raster.type ||
        own.isComplex != raster.isComplex)
    {
      throw Error("its pages differ in size or type; GTIFF_DIR:N:FILE names one");
    }
    AppendValues(*page, chosen, raster);
  }
  return raster;
}

void
ReadSidecar(const std::string & path, Raster & raster)
{
  const GdalErrors errors;
  if (const Dataset dataset = OpenDataset("", path); dataset && GDALGetRasterCount(dataset.get()) > 0)
  {
    ReadGeometry(dataset.get(), raster);
    const std::optional<double> noData = ReadProperties(GDALGetRasterBand(dataset.get(), 1)).noData;
    for (Band & band : raster.bands)
    {
      if (GDALGetRasterCount(dataset.get()) == static_cast<int>(raster.bands.size()))
      {
        band.noData = noData;
        MarkNoData(raster.type, noData, band.values.data(), band.values.size());
      }
    }
  }
}

} // namespace mstree::detail
