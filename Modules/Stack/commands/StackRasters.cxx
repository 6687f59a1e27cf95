#include "StackRasters.h"

#include "StackTimes.h"
#include "itkMultiscalePieces.h"
#include "mstree/Mask.h"
#include "mstree/Polygons.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/detail/FileSteps.h"

#include <filesystem>
#include <map>
#include <numeric>
#include <set>

namespace mstree::cli
{
namespace
{

struct Date
{
  std::vector<StackRasters::Place> places;
  std::optional<double>            time;
};

bool
AreRegular(const std::vector<Date> & dates)
{
  return std::all_of(
    dates.begin(), dates.end(), [&](const Date & own) { return own.places.size() == dates[0].places.size(); });
}

/** A file's dates: its slices, its bands by their times, or runs of so many bands. */
std::vector<Date>
DatesOf(const Raster & raster, std::size_t file, bool isOnly, std::size_t bands)
{
  const std::size_t count = raster.bands.size();
  std::vector<Date> dates;
  if (isOnly && count == 1)
  {
    const auto slices = static_cast<std::size_t>(raster.grid.size[2]);
    for (std::size_t slice = 0; slice < slices; ++slice)
    {
      dates.resize(slice / std::max<std::size_t>(bands, 1) + 1);
      dates.back().places.push_back({ file, 0, slice });
    }
    return dates;
  }
  const auto timeOf = [&](std::size_t band) {
    return raster.bands[band].time ? raster.bands[band].time : DateIn(raster.bands[band].description);
  };
  std::map<std::optional<double>, std::size_t> numbers;
  for (std::size_t band = 0; band < count; ++band)
  {
    const auto time = std::isfinite(timeOf(band).value_or(NAN)) ? timeOf(band) : std::nullopt;
    if (numbers.try_emplace(time, dates.size()).second)
    {
      dates.push_back({ {}, time });
    }
    dates[numbers[time]].places.push_back({ file, band });
  }
  // Equal times mark the bands of a date, unless the dates would differ in their bands or the file has no other axis.
  const bool hasTimes = numbers.count(std::nullopt) == 0;
  const bool isSeries = raster.bandAxes.size() == 1 && raster.bandAxes[0].size == count;
  if (bands == 0 && hasTimes && AreRegular(dates) && (!isSeries || dates.size() == count))
  {
    return dates;
  }
  bands = bands > 0 ? bands : (isOnly || hasTimes ? 1 : count);
  dates.clear();
  for (std::size_t band = 0; band < count; ++band)
  {
    if (band % bands == 0)
    {
      dates.push_back({ {}, timeOf(band) });
    }
    dates.back().places.push_back({ file, band });
  }
  return dates;
}

/** Files of one band and no time are the bands of a date if their names have that date, and each date has as many. */
void
JoinByNames(std::vector<Date> & dates, const std::vector<std::optional<double>> & named)
{
  std::map<std::optional<double>, std::size_t> numbers;
  std::vector<Date>                            joined;
  for (const Date & date : dates)
  {
    const std::optional<double> & day = named[date.places[0].file];
    if (!day || date.time || date.places.size() > 1)
    {
      return;
    }
    joined.resize(std::max(joined.size(), numbers.try_emplace(day, joined.size()).first->second + 1));
    joined[numbers[day]].places.push_back(date.places[0]);
  }
  if (joined.size() > 1 && AreRegular(joined))
  {
    dates = std::move(joined);
  }
}

/** Successive files may make up a date of so many bands. */
void
JoinByCount(std::vector<Date> & dates, std::size_t bands)
{
  for (const Date & date : std::exchange(dates, {}))
  {
    if (dates.empty() || dates.back().places.size() + date.places.size() > bands)
    {
      dates.push_back({ {}, date.time });
    }
    dates.back().places.insert(dates.back().places.end(), date.places.begin(), date.places.end());
  }
}

} // namespace

StackRasters::StackRasters(std::vector<Raster>              given,
                           const std::vector<std::string> & paths,
                           std::size_t                      bands,
                           const std::vector<double> &      times)
  : rasters(std::move(given))
{
  if (times.empty())
  {
    UnifyTimes(rasters, paths);
  }
  std::vector<Date>                  dates;
  std::vector<std::optional<double>> named;
  for (std::size_t file = 0; file < rasters.size(); ++file)
  {
    CheckSameGrid(rasters[0], rasters[file], paths[file]);
    named.push_back(DateIn(std::filesystem::path(paths[file]).filename().string()));
    const std::vector<Date> own = DatesOf(rasters[file], file, rasters.size() == 1, bands);
    dates.insert(dates.end(), own.begin(), own.end());
  }
  const bool hasDateAFile = dates.size() == rasters.size();
  if (hasDateAFile && times.size() != dates.size() && bands != 1)
  {
    JoinByNames(dates, named);
  }
  JoinByCount(dates, bands);

  layout.bands = bands > 0 ? bands : dates[0].places.size();
  std::vector<double> own, ofNames;
  for (const Date & date : dates)
  {
    const std::size_t file = date.places[0].file;
    if (date.places.size() != layout.bands)
    {
      throw Error(paths[file] + " has a date of " + std::to_string(date.places.size()) + " bands, but each needs " +
                  std::to_string(layout.bands));
    }
    places.insert(places.end(), date.places.begin(), date.places.end());
    if (date.time)
    {
      own.push_back(*date.time);
    }
    if (named[file] && hasDateAFile)
    {
      ofNames.push_back(*named[file]);
    }
  }
  if (!times.empty() && times.size() != dates.size())
  {
    throw Error("--times has " + std::to_string(times.size()) + " times, but the stack has " +
                std::to_string(dates.size()) + " dates" +
                (layout.bands == 1 ? "; if each date has several bands, give --bands" : ""));
  }
  if (!times.empty() || own.size() == dates.size())
  {
    layout.times = times.empty() ? own : times;
    sourceOfTimes = times.empty() ? "from the input" : "as given";
  }
  // A date that all names share is not that of the measurements.
  else if (ofNames.size() == dates.size() && std::set(ofNames.begin(), ofNames.end()).size() > 1)
  {
    layout.times = std::move(ofNames);
    sourceOfTimes = "from the files' names";
  }
  else
  {
    layout.times.resize(dates.size());
    std::iota(layout.times.begin(), layout.times.end(), 1);
    sourceOfTimes = "taken to be even";
  }
  layout.grid = rasters[0].grid;
  if (rasters.size() == 1 && rasters[0].bands.size() == 1)
  {
    // The slices lie in their own plane, however that is turned.
    const Grid volume = std::exchange(layout.grid, { 2, { layout.grid.size[0], layout.grid.size[1], 1 } });
    layout.grid.step[0][0] = volume.Spacing(0);
    layout.grid.step[1][1] = volume.Spacing(1);
  }
  layout.Validate();
}

void
StackRasters::ApplyMasks(const std::vector<std::string> & masks)
{
  const std::size_t layers = layout.Layers();
  const std::size_t dates = layout.times.size();
  const std::size_t own = rasters[0].bands.size();
  const bool        mayDivide = masks.size() == 1 && !HoldsPolygons(masks[0]) && (own != layers || dates != layers);
  const Raster      mask = mayDivide ? ReadMask(masks[0], detail::SharedFileSettings().masks, dates) : Raster();
  const std::size_t count = mask.bands.size();
  if (count < 2 || (count != dates && (count != layers || own == layers)))
  {
    for (std::size_t file = 0; file < rasters.size(); ++file)
    {
      ApplyMaskFile(rasters[file], MaskOf(masks, file));
    }
    return;
  }
  CheckSameGrid(PlaceOfLayer(), mask, masks[0]);
  double hidden = 0;
  for (std::size_t layer = 0; layer < layers; ++layer)
  {
    const std::vector<double> & keep = mask.bands[layer * count / layers].values;
    double *                    values = Values(layer);
    std::transform(
      keep.begin(), keep.end(), values, values, [](double k, double value) { return k == 0 ? NAN : value; });
    hidden += std::count(keep.begin(), keep.end(), 0);
  }
  JudgeMask(masks[0], hidden, layers * PixelCount(layout.grid.size));
}

Raster
StackRasters::PlaceOfLayer() const
{
  Raster place = RasterLike(rasters[0], SampleType::Float32, 1);
  place.grid.size = layout.grid.size;
  return place;
}

std::vector<double>
StackRasters::Read(std::size_t layer, const Box & box, const std::vector<std::uint8_t> & domain) const
{
  const Band &        band = BandOf(layer);
  const double *      stored = &band.values[places[layer].slice * PixelCount(layout.grid.size)];
  std::vector<double> values(PixelCount(box.size));
  detail::ForEachRowOf(box, [&](const Index & start) {
    const std::size_t first = LinearIndex(start, layout.grid.size);
    double * const    row = &values[detail::PlaceIn(box, start)];
    std::transform(
      stored + first, stored + first + box.size[0], row, [scale = band.scale, offset = band.offset](double value) {
        return Confined(scale * value + offset, true);
      });
    for (std::ptrdiff_t x = 0; x < box.size[0] && !domain.empty(); ++x)
    {
      row[x] = Confined(row[x], domain[first + x] != 0);
    }
  });
  return values;
}

void
StackRasters::Merge()
{
  if (rasters.size() == 1)
  {
    return;
  }
  // A file has one type and one nodata value, and some formats have one scale.
  const auto isLikeFirst = [&](const Raster & own) {
    const Band &a = own.bands[0], &b = rasters[0].bands[0];
    return own.type == rasters[0].type && a.scale == b.scale && a.offset == b.offset &&
           (a.noData == b.noData || (a.noData && b.noData && std::isnan(*a.noData) && std::isnan(*b.noData)));
  };
  const bool areAlike = std::all_of(rasters.begin(), rasters.end(), isLikeFirst);
  for (Raster & raster : rasters)
  {
    if (!areAlike)
    {
      ConvertToPhysical(raster);
      std::for_each(raster.bands.begin(), raster.bands.end(), [](Band & band) { band.noData.reset(); });
      rasters[0].type = raster.type == SampleType::Float64 ? raster.type : rasters[0].type;
    }
  }
  std::vector<Band> bands;
  for (Place & place : places)
  {
    bands.push_back(std::move(rasters[place.file].bands[place.band]));
    bands.back().colorRole.clear();
    place = { 0, bands.size() - 1 };
  }
  rasters.resize(1);
  rasters[0].bands = std::move(bands);
  rasters[0].bandAxes = { { layout.times.size() } };
}

void
StackRasters::FillGaps(std::size_t layer, const std::vector<double> & results, double * values) const
{
  const Band &     band = BandOf(layer);
  const SampleType type = rasters[places[layer].file].type;
  for (std::size_t i = 0; i < results.size(); ++i)
  {
    values[i] = std::isfinite(values[i]) ? values[i] : Storable(band.ToStored(results[i]), type, band.noData);
  }
}

double *
StackRasters::Values(std::size_t layer)
{
  const auto [file, band, slice] = places[layer];
  std::vector<double> & values = rasters[file].bands[band].values;
  values.resize(PixelCount(rasters[file].grid.size));
  return &values[slice * PixelCount(layout.grid.size)];
}

} // namespace mstree::cli
