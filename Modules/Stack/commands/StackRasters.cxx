#include "StackRasters.h"

#include "itkMultiscalePieces.h"
#include "mstree/Mask.h"
#include "mstree/Polygons.h"
#include "mstree/cli/Values.h"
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

/** The days since 1970 of a date such as 2021-03-01 or 20210301, which may have a time of day. `at` moves past it. */
std::optional<double>
DateAt(const std::string & text, std::size_t & at)
{
  const auto take = [&](const char * marks, std::size_t digits) {
    const std::size_t first = at + (at < text.size() && text.find_first_of(marks, at) == at ? 1 : 0);
    if (std::min(text.find_first_not_of("0123456789", first), text.size()) < first + digits)
    {
      return -1;
    }
    at = first + digits;
    return std::stoi(text.substr(first, digits));
  };
  const int year = take("", 4);
  const int month = take("-_.", 2);
  const int day = take("-_.", 2);
  // Years that start in March have their leap day last.
  const auto firstOf = [year](int own) {
    const int years = year - (own < 3 ? 1 : 0);
    return 365 * years + years / 4 - years / 100 + years / 400 + (153 * (own < 3 ? own + 9 : own - 3) + 2) / 5 - 719468;
  };
  if (year < 1 || month < 1 || month > 12 || day < 1 || firstOf(month) + day > firstOf(month + 1))
  {
    return {};
  }
  double days = firstOf(month) + day - 1;
  for (const auto & [marks, perDay] : { std::pair("T ", 24.0), std::pair(":", 1440.0), std::pair(":", 86400.0) })
  {
    days += std::max(take(marks, 2), 0) / perDay;
  }
  return days;
}

/** The first date of recent times in a name. */
std::optional<double>
DateIn(const std::string & name)
{
  for (std::size_t first = 0; first < name.size(); ++first)
  {
    const bool startsYear = (name.compare(first, 2, "19") == 0 || name.compare(first, 2, "20") == 0) &&
                            (first == 0 || std::isdigit(static_cast<unsigned char>(name[first - 1])) == 0);
    if (std::size_t at = first; const auto days = startsYear ? DateAt(name, at) : std::nullopt)
    {
      return days;
    }
  }
  return {};
}

struct Date
{
  std::vector<StackRasters::Place> places;
  std::optional<double>            time;
};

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
  const bool isRegular = std::all_of(
    dates.begin(), dates.end(), [&](const Date & own) { return own.places.size() * dates.size() == count; });
  const bool isSeries = raster.bandAxes.size() == 1 && raster.bandAxes[0].size == count;
  if (bands == 0 && hasTimes && isRegular && (!isSeries || dates.size() == count))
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

} // namespace

std::vector<double>
ParseTimes(const std::string & text)
{
  std::vector<double> times;
  std::set<bool>      kinds;
  for (const std::string & part : Split(text, ","))
  {
    // Eight digits may be a number too, but whoever gives them means a date.
    std::size_t at = std::min(part.find_first_not_of(' '), part.size());
    const bool  mayBeDate = part.size() - at == 8 ? DateIn(part).has_value() : part.find('-', at + 1) == at + 4;
    const auto  days = mayBeDate ? DateAt(part, at) : std::nullopt;
    const bool  isDate = days && part.find_first_not_of("Z ", at) == std::string::npos;
    times.push_back(isDate ? *days : ParseReal(part, -HUGE_VAL, HUGE_VAL));
    kinds.insert(isDate);
  }
  if (kinds.size() != 1)
  {
    throw UsageError("give either numbers or dates such as 2021-03-01, with commas between them");
  }
  return times;
}

StackRasters::StackRasters(std::vector<Raster>              given,
                           const std::vector<std::string> & paths,
                           std::size_t                      bands,
                           const std::vector<double> &      times)
  : rasters(std::move(given))
{
  std::vector<double> own;
  std::set<double>    named;
  for (std::size_t file = 0; file < rasters.size(); ++file)
  {
    CheckSameGrid(rasters[0], rasters[file], paths[file]);
    const auto inName = DateIn(std::filesystem::path(paths[file]).filename().string());
    for (const Date & date : DatesOf(rasters[file], file, rasters.size() == 1, bands))
    {
      layout.bands = places.empty() ? date.places.size() : layout.bands;
      if (date.places.size() != (bands > 0 ? bands : layout.bands))
      {
        throw Error(paths[file] + " has a date of " + std::to_string(date.places.size()) + " bands, but each needs " +
                    std::to_string(bands > 0 ? bands : layout.bands));
      }
      places.insert(places.end(), date.places.begin(), date.places.end());
      if (date.time)
      {
        own.push_back(*date.time);
      }
      if (inName && named.insert(*inName).second)
      {
        layout.times.push_back(*inName);
      }
    }
  }
  const std::size_t dates = places.size() / layout.bands;
  if (!times.empty() && times.size() != dates)
  {
    throw Error("--times has " + std::to_string(times.size()) + " times, but the stack has " + std::to_string(dates) +
                " dates" + (layout.bands == 1 ? "; if each date has several bands, give --bands" : ""));
  }
  sourceOfTimes = "from the files' names";
  if (!times.empty() || own.size() == dates)
  {
    layout.times = times.empty() ? own : times;
    sourceOfTimes = times.empty() ? "from the input" : "as given";
  }
  else if (layout.times.size() != dates)
  {
    layout.times.resize(dates);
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
