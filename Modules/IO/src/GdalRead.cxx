#include "GdalRaster.h"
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
MetadataOf(GDALMajorObjectH object)
{
  std::vector<std::string> items;
  for (char ** item = GDALGetMetadata(object, nullptr); item != nullptr && *item != nullptr; ++item)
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

template <typename T>
std::vector<T>
ReadPixels(GDALRasterBandH band, GDALDataType type, const GdalErrors & errors)
{
  const int      width = GDALGetRasterBandXSize(band);
  const int      height = GDALGetRasterBandYSize(band);
  std::vector<T> values(PixelCount({ width, height, 1 }));
  errors.Check(GDALRasterIO(band, GF_Read, 0, 0, width, height, values.data(), width, height, type, 0, 0) == CE_None);
  return values;
}

/** GDAL tests only the real part for nodata, which would lose every pixel whose real part rounds to a nodata of 0. */
void
ReadComplexBand(GDALRasterBandH source, const GdalErrors & errors, std::vector<Band> & bands)
{
  Band       real = ReadProperties(source);
  Band       imaginary = real;
  const auto pixels = ReadPixels<std::complex<float>>(source, GDT_CFloat32, errors);
  real.values.reserve(pixels.size());
  imaginary.values.reserve(pixels.size());
  for (const std::complex<double> z : pixels)
  {
    const bool isGap = z.real() == real.noData && (z.imag() == 0 || z.imag() == real.noData);
    real.values.push_back(isGap ? std::numeric_limits<double>::quiet_NaN() : z.real());
    imaginary.values.push_back(z.imag());
  }
  bands.push_back(std::move(real));
  bands.push_back(std::move(imaginary));
}

Band
ReadBand(GDALRasterBandH source, const GdalErrors & errors)
{
  Band band = ReadProperties(source);
  band.values = ReadPixels<double>(source, GDT_Float64, errors);
  const bool disguised = HasDisguisedSign(source);
  const auto valid = GDALGetMaskFlags(source) == GMF_PER_DATASET
                       ? ReadPixels<GByte>(GDALGetMaskBand(source), GDT_Byte, errors)
                       : std::vector<GByte>();
  for (std::size_t i = 0; i < band.values.size(); ++i)
  {
    double & value = band.values[i];
    if (disguised && value > 127)
    {
      value -= 256;
    }
    if (value == band.noData || (!valid.empty() && valid[i] == 0))
    {
      value = std::numeric_limits<double>::quiet_NaN();
    }
  }
  return band;
}

} // namespace

std::optional<Raster>
ReadWithGdal(const std::string & driver, const std::string & path)
{
  GdalErrors errors;
  LoadDriver(driver);
  const std::array<const char *, 2> drivers{ driver.c_str(), nullptr };
  const Dataset                     dataset(GDALOpenEx(path.c_str(), GDAL_OF_RASTER, drivers.data(), nullptr, nullptr));
  if (!dataset)
  {
    errors.Check(false);
  }

  Raster raster;
  ReadGeometry(dataset.get(), raster);
  if (driver == "GTiff" && !raster.geoTransform && CSLCount(GDALGetMetadata(dataset.get(), "SUBDATASETS")) > 0)
  {
    return std::nullopt;
  }
  const int bands = GDALGetRasterCount(dataset.get());
  if (bands == 0)
  {
    throw Error("it holds several variables, or none; extract one with gdal_translate");
  }
  CheckFitsInMemory(raster.grid, 8.0 * bands);
  raster.metadata = MetadataOf(dataset.get());
  raster.compressed = GDALGetMetadataItem(dataset.get(), "COMPRESSION", "IMAGE_STRUCTURE") != nullptr;
  errors.Forget();

  raster.isComplex = GDALDataTypeIsComplex(GDALGetRasterDataType(GDALGetRasterBand(dataset.get(), 1))) != 0;
  if (raster.isComplex)
  {
    CheckFitsInMemory(raster.grid, 8 + 16.0 * bands);
    for (int number = 1; number <= bands; ++number)
    {
      ReadComplexBand(GDALGetRasterBand(dataset.get(), number), errors, raster.bands);
    }
    return raster;
  }
  raster.type = TypeOf(GDALGetRasterBand(dataset.get(), 1));
  for (int number = 1; number <= bands; ++number)
  {
    GDALRasterBandH band = GDALGetRasterBand(dataset.get(), number);
    raster.type = TypeOf(band) == raster.type ? raster.type : SampleType::Float64;
    raster.bands.push_back(ReadBand(band, errors));
  }
  return raster;
}

} // namespace mstree::detail
