#include "GdalSupport.h"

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

/** A plain TIFF's spacing in millimetres, as ITK reads it. The tags have single precision. */
double
SpacingFromResolution(GDALDatasetH dataset, const char * tag)
{
  const char * unit = GDALGetMetadataItem(dataset, "TIFFTAG_RESOLUTIONUNIT", nullptr);
  const char * resolution = GDALGetMetadataItem(dataset, tag, nullptr);
  if (unit == nullptr || resolution == nullptr || (*unit != '2' && *unit != '3') || !(CPLAtof(resolution) > 0))
  {
    return 1;
  }
  return static_cast<float>((*unit == '2' ? 25.4 : 10) / CPLAtof(resolution));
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
  else
  {
    grid.step[0][0] = SpacingFromResolution(dataset, "TIFFTAG_XRESOLUTION");
    grid.step[1][1] = SpacingFromResolution(dataset, "TIFFTAG_YRESOLUTION");
  }
  grid.Validate();
  if (const char * crs = GDALGetProjectionRef(dataset))
  {
    raster.crs = crs;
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
  if (const GDALColorInterp role = GDALGetRasterColorInterpretation(source); role > GCI_PaletteIndex)
  {
    band.colorRole = GDALGetColorInterpretationName(role);
  }
  return band;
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
  // GDAL tests only the real part for nodata, which would lose every pixel whose real part rounds to a nodata of 0.
  std::for_each_n(values, PixelCount(window.size), [&](std::complex<float> & z) {
    const bool isGap = z.real() == noData && (z.imag() == 0 || z.imag() == noData);
    z.real(isGap ? NAN : z.real());
  });
}

void
GdalStream::Read(std::size_t band, const Box & window, double * values)
{
  const Band &    own = header.bands.at(band);
  GDALRasterBandH source = GDALGetRasterBand(dataset.get(), static_cast<int>(band) + 1);
  Transfer(source, GF_Read, window, GDT_Float64, values);
  const bool disguised = HasDisguisedSign(source);
  // An alpha band has the gaps that it marks, so that what is filled comes out opaque.
  GDALRasterBandH    masked = own.colorRole == "Alpha" ? GDALGetRasterBand(dataset.get(), 1) : source;
  std::vector<GByte> valid((GDALGetMaskFlags(masked) & GMF_PER_DATASET) != 0 ? PixelCount(window.size) : 0);
  if (!valid.empty())
  {
    Transfer(GDALGetMaskBand(masked), GF_Read, window, GDT_Byte, valid.data());
  }
  for (std::size_t i = 0; i < PixelCount(window.size); ++i)
  {
    double & value = values[i];
    if (disguised && value > 127)
    {
      value -= 256;
    }
    if (value == own.noData || (!valid.empty() && valid[i] == 0))
    {
      value = std::numeric_limits<double>::quiet_NaN();
    }
  }
}

std::shared_ptr<GdalStream>
OpenWithGdal(const std::string & driver, const std::string & path)
{
  auto             stream = std::make_shared<GdalStream>();
  Raster &         header = stream->header;
  const GdalErrors errors;
  LoadDriver(driver);
  const std::array<const char *, 2> drivers{ driver.c_str(), nullptr };
  Dataset                           dataset(GDALOpenEx(path.c_str(), GDAL_OF_RASTER, drivers.data(), nullptr, nullptr));
  if (!dataset)
  {
    errors.Check(false);
  }

  ReadGeometry(dataset.get(), header);
  if (driver == "GTiff" && !header.geoTransform && CSLCount(GDALGetMetadata(dataset.get(), "SUBDATASETS")) > 0)
  {
    return {};
  }
  const int bands = GDALGetRasterCount(dataset.get());
  if (bands == 0)
  {
    throw Error("it holds several variables, or none; extract one with gdal_translate");
  }
  header.metadata = MetadataOf(dataset.get());
  header.compressed = GDALGetMetadataItem(dataset.get(), "COMPRESSION", "IMAGE_STRUCTURE") != nullptr;
  header.hasPalette = GDALGetRasterColorInterpretation(GDALGetRasterBand(dataset.get(), 1)) == GCI_PaletteIndex;
  header.hasMask = (GDALGetMaskFlags(GDALGetRasterBand(dataset.get(), 1)) & GMF_PER_DATASET) != 0;
  header.isComplex = GDALDataTypeIsComplex(GDALGetRasterDataType(GDALGetRasterBand(dataset.get(), 1))) != 0;
  for (int number = 1; number <= bands; ++number)
  {
    GDALRasterBandH band = GDALGetRasterBand(dataset.get(), number);
    header.bands.insert(header.bands.end(), header.isComplex ? 2 : 1, ReadProperties(band));
    if (!header.isComplex)
    {
      header.type = number == 1 || TypeOf(band) == header.type ? TypeOf(band) : SampleType::Float64;
    }
  }
  int across = 0;
  int down = 0;
  GDALGetBlockSize(GDALGetRasterBand(dataset.get(), 1), &across, &down);
  stream->tile = { across, down, 1 };
  stream->dataset = std::move(dataset);
  return stream;
}

std::optional<Raster>
ReadWithGdal(const std::string & driver, const std::string & path, RasterPart part)
{
  const auto stream = OpenWithGdal(driver, path);
  if (!stream || part == RasterPart::Header)
  {
    return stream ? std::optional(stream->header) : std::nullopt;
  }
  Raster raster = stream->header;
  CheckFitsInMemory(raster.grid, 8.0 * static_cast<double>(raster.bands.size() + (raster.isComplex ? 1 : 0)));
  const Box                        whole{ {}, raster.grid.size };
  std::vector<std::complex<float>> pixels(raster.isComplex ? PixelCount(whole.size) : 0);
  for (std::size_t k = 0; k < raster.bands.size(); ++k)
  {
    Band & band = raster.bands[k];
    band.values.resize(PixelCount(whole.size));
    if (!raster.isComplex)
    {
      stream->Read(k, whole, band.values.data());
    }
    else if (k % 2 == 0)
    {
      stream->Read(k, whole, pixels.data());
    }
    std::transform(pixels.begin(), pixels.end(), band.values.begin(), [=](std::complex<float> z) {
      return k % 2 == 0 ? z.real() : z.imag();
    });
  }
  return raster;
}

} // namespace mstree::detail
