#include "mstree/Mask.h"

#include "mstree/Polygons.h"
#include "mstree/RasterFile.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace mstree
{
namespace
{

/** The squared distance to the nearest 0 is a minimum along each axis in turn, and only so far matters. */
void
GrowZeros(std::vector<double> & keep, const Index & size, std::ptrdiff_t reach)
{
  std::replace(keep.begin(), keep.end(), 1.0, HUGE_VAL);
  std::vector<double> line;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    Index starts = size;
    Index next{};
    starts[axis] = next[axis] = 1;
    const std::size_t stride = LinearIndex(next, size);
    ForEachPixel({ {}, starts }, [&](const Index & start) {
      double * first = &keep[LinearIndex(start, size)];
      line.assign(size[axis], HUGE_VAL);
      for (std::ptrdiff_t i = 0; i < size[axis]; ++i)
      {
        const double own = first[i * stride];
        for (auto j = std::max<std::ptrdiff_t>(i - reach, 0); own < HUGE_VAL && j < std::min(i + reach + 1, size[axis]);
             ++j)
        {
          line[j] = std::min(line[j], own + static_cast<double>((i - j) * (i - j)));
        }
      }
      for (std::size_t i = 0; i < line.size(); ++i)
      {
        first[i * stride] = line[i];
      }
    });
  }
  std::transform(keep.begin(), keep.end(), keep.begin(), [&](double own) {
    return own > static_cast<double>(reach * reach) ? 1 : 0;
  });
}

} // namespace

void
ApplyRule(const MaskRule & rule, const Index & size, Band & band)
{
  const bool             isPlain = rule.values.empty() && rule.bits == 0;
  const std::set<double> listed(rule.values.begin(), rule.values.end());
  for (double & value : band.values)
  {
    const double stored = std::isnan(value) && !isPlain ? band.noData.value_or(NAN) : value;
    const bool   hasBit =
      std::abs(stored) < 0x1p63 && (static_cast<std::uint64_t>(static_cast<std::int64_t>(stored)) & rule.bits) != 0;
    const bool isHidden = std::isnan(stored) || hasBit || listed.count(stored) > 0 || (isPlain && stored == 0);
    value = isHidden != (isPlain && rule.isInverted) ? 0 : 1;
  }
  if (rule.growth > 0)
  {
    GrowZeros(band.values, size, rule.growth);
  }
}

Raster
ReadMask(const std::string & path, const MaskRule & rule, std::size_t imageBands)
{
  ReadOptions options;
  options.keepsPalette = !rule.values.empty() || rule.bits != 0;
  Raster mask = ReadRaster(path, options);
  if (mask.bands.size() > 1 && mask.bands.back().colorRole == "Alpha")
  {
    mask.bands.pop_back();
  }
  if (mask.bands.size() == 3 && mask.bands[0].colorRole == "Red")
  {
    const auto isSame = [](double a, double b) { return a == b || std::isnan(a); };
    const auto isRed = [&](const Band & band) {
      return std::equal(band.values.begin(), band.values.end(), mask.bands[0].values.begin(), isSame);
    };
    if (isRed(mask.bands[1]) && isRed(mask.bands[2]))
    {
      mask.bands.resize(1);
    }
    else
    {
      options.keepsPalette = true;
      Raster indices = ReadRaster(path, options);
      if (indices.bands.size() == 1)
      {
        mask = std::move(indices);
      }
      else if (imageBands != 3)
      {
        mask = Brightness(std::move(mask));
      }
    }
  }
  for (Band & band : mask.bands)
  {
    ApplyRule(rule, mask.grid.size, band);
  }
  return mask;
}

Raster
ReadMaskFor(const Raster & image, const std::string & path, const MaskRule & rule)
{
  if (!HoldsPolygons(path))
  {
    return ReadMask(path, rule, image.bands.size());
  }
  if (image.grid.size[2] > 1)
  {
    throw Error("the polygons of " + path + " cannot mask a volume");
  }
  Raster mask = RasterLike(image, SampleType::UInt8, 1);
  Band & band = mask.bands[0];
  band.values.resize(PixelCount(mask.grid.size));
  for (const Polygon & polygon : ReadPolygons(path, image))
  {
    Paint(polygon, { {}, mask.grid.size }, 1, band.values.data());
  }
  ApplyRule(rule, mask.grid.size, band);
  return mask;
}

} // namespace mstree
