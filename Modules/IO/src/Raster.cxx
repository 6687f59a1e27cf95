#include "mstree/Raster.h"

#include "mstree/detail/SampleTypes.h"
#include "mstree/Error.h"
#include "mstree/detail/Placement.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>
#include <utility>

namespace mstree
{
namespace
{

std::pair<double, double>
Range(SampleType type)
{
  const auto [low, high] = detail::WithSampleType(type, [](auto zero) {
    using Limits = std::numeric_limits<decltype(zero)>;
    return std::pair<double, double>(Limits::lowest(), Limits::max());
  });
  if (detail::IsReal(type))
  {
    return { low, high };
  }
  return { std::max(low, 1 - detail::ExactIntegerLimit), std::min(high, detail::ExactIntegerLimit - 1) };
}

double
Nearest(double value, SampleType type)
{
  if (type == SampleType::Float32)
  {
    return static_cast<float>(value);
  }
  return type == SampleType::Float64 ? value : std::round(value);
}

} // namespace

const char *
Name(SampleType type)
{
  constexpr std::array names{ "uint8", "int8",   "uint16", "int16",   "uint32",
                              "int32", "uint64", "int64",  "float32", "float64" };
  return names.at(static_cast<std::size_t>(type));
}

SampleType
RealType(SampleType type)
{
  const bool narrow = detail::SampleBytes(type) <= 2;
  return narrow || type == SampleType::Float32 ? SampleType::Float32 : SampleType::Float64;
}

Raster
RasterLike(const Raster & other, SampleType type, std::size_t bands)
{
  Raster like{ other.grid, type,           std::vector<Band>(bands), other.geoTransform,
               other.crs,  other.metadata, other.compressed };
  like.controlPoints = other.controlPoints;
  like.controlCrs = other.controlCrs;
  like.rationalPolynomials = other.rationalPolynomials;
  like.epoch = other.epoch;
  like.tile = other.tile;
  like.isCloudOptimized = other.isCloudOptimized;
  like.layout = other.layout;
  for (std::size_t band = 0; bands == other.bands.size() && band < bands; ++band)
  {
    like.bands[band].time = other.bands[band].time;
  }
  if (bands == other.bands.size())
  {
    like.bandAxes = other.bandAxes;
  }
  return like;
}

void
FileLayout::Remember(const Raster & raster)
{
  grid = raster.grid;
  bands = raster.bands.size();
  bandAxes = raster.bandAxes.size();
}

bool
FileLayout::HasGrid(const Grid & other) const
{
  // A grid that has been through an ITK image has been rounded.
  return other.size == grid.size && detail::Misalignment(grid, other) < 1e-6;
}

double
Storable(double value, SampleType type, const std::optional<double> & noData)
{
  if (std::isnan(value))
  {
    return value;
  }
  // Nearly all values go this way.
  if (detail::IsReal(type) && std::abs(value) < 1e38 &&
      !(noData && std::abs(value - *noData) <= 2e-6 * std::abs(*noData) + 1e-37))
  {
    return Nearest(value, type);
  }
  const auto [low, high] = Range(type);
  const double nearest = Nearest(std::clamp(value, low, high), type);
  if (!noData || !std::isfinite(*noData))
  {
    return nearest;
  }

  // GDAL takes a real value within a few single-precision roundings of nodata for nodata.
  const double margin =
    detail::IsReal(type) ? std::max<double>(1e-6 * std::abs(*noData), std::numeric_limits<float>::min()) : 1;
  if (std::abs(nearest - *noData) >= margin)
  {
    return nearest;
  }
  const bool up = *noData - margin < low || (value >= *noData && *noData + margin <= high);
  return Nearest(up ? *noData + margin : *noData - margin, type);
}

void
ConvertToPhysical(Raster & raster)
{
  for (Band & band : raster.bands)
  {
    if (band.IsScaled())
    {
      for (double & value : band.values)
      {
        value = band.ToPhysical(value);
      }
      band.scale = 1;
      band.offset = 0;
      band.noData.reset();
      raster.type = SampleType::Float64;
    }
  }
  raster.type = RealType(raster.type);
}

bool
HasGeometry(const Grid & grid)
{
  const Grid plain;
  return grid.origin != plain.origin || grid.step != plain.step;
}

std::string
SizeText(const Grid & grid)
{
  std::string text = std::to_string(grid.size[0]);
  for (unsigned axis = 1; axis < grid.dimension; ++axis)
  {
    text += 'x' + std::to_string(grid.size[axis]);
  }
  return text;
}

Raster
Brightness(Raster raster)
{
  const std::size_t bands =
    raster.bands.size() - (raster.bands.size() > 1 && raster.bands.back().colorRole == "Alpha" ? 1 : 0);
  const auto weights =
    bands == 3 || bands == 4 ? std::vector{ 0.299, 0.587, 0.114 } : std::vector(bands, 1 / static_cast<double>(bands));
  Raster                brightness = RasterLike(raster, SampleType::Float64, 1);
  std::vector<double> & values = brightness.bands[0].values = std::move(raster.bands.at(0).values);
  for (std::size_t k = 0; k < weights.size(); ++k)
  {
    const Band & band = raster.bands[k];
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      values[i] =
        k == 0 ? weights[0] * band.ToPhysical(values[i]) : values[i] + weights[k] * band.ToPhysical(band.values[i]);
    }
  }
  return brightness;
}

void
CheckSameGrid(const Raster & raster, const Raster & other, const std::string & name)
{
  if (other.grid.size != raster.grid.size)
  {
    throw Error(name + "'s size is " + SizeText(other.grid) + ", but the image's is " + SizeText(raster.grid));
  }
  const double misalignment = detail::Misalignment(raster.grid, other.grid);
  if (HasGeometry(raster.grid) && HasGeometry(other.grid) && misalignment > 0.01)
  {
    std::ostringstream message;
    message << name << " lies on another grid than the image: their origin, spacing or direction put them up to "
            << misalignment << " pixels apart; resample it";
    throw Error(message.str());
  }
}

void
ApplyMask(Raster & raster, const Raster & mask)
{
  CheckSameGrid(raster, mask, "the mask");
  if (mask.bands.size() != 1 && mask.bands.size() != raster.bands.size())
  {
    throw Error("the mask has " + std::to_string(mask.bands.size()) + " bands and the image " +
                std::to_string(raster.bands.size()) + "; a mask needs one band, or one for each of the image's");
  }
  for (std::size_t band = 0; band < raster.bands.size(); ++band)
  {
    std::vector<double> &       values = raster.bands[band].values;
    const std::vector<double> & keep = mask.bands[band % mask.bands.size()].values;
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      if (keep[i] == 0 || std::isnan(keep[i]))
      {
        values[i] = std::numeric_limits<double>::quiet_NaN();
      }
    }
  }
}

} // namespace mstree
