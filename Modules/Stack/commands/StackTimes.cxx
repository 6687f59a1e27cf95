#include "StackTimes.h"

#include "mstree/cli/Values.h"
#include "mstree/detail/Formats.h"

#include <map>
#include <set>
#include <sstream>

namespace mstree::cli
{
namespace
{

/** Since 1970, to the first day of a month from 1 to 13. */
int
DaysTo(int year, int month)
{
  // Years that start in March have their leap day last.
  const int years = year - (month < 3 ? 1 : 0);
  const int months = month < 3 ? month + 9 : month - 3;
  return 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 - 719468;
}

/** The days since 1970 of a date such as 2021-03-01 or 20210301, which may have a time of day; of a month such as
 *  2021-03; or of a day of the year such as 2021060. `at` moves past it. */
std::optional<double>
DateAt(const std::string & text, std::size_t & at)
{
  const auto digitsAt = [&](std::size_t first) {
    return std::min(text.find_first_not_of("0123456789", first), text.size()) - first;
  };
  const auto take = [&](const char * marks, std::size_t digits) {
    const std::size_t first = at + (at < text.size() && text.find_first_of(marks, at) == at ? 1 : 0);
    if (digitsAt(first) < digits)
    {
      return -1;
    }
    at = first + digits;
    return std::stoi(text.substr(first, digits));
  };
  const int  year = take("", 4);
  const bool hasDash = text[at] == '-';
  const bool isOrdinal = digitsAt(at) == 3;
  const int  month = isOrdinal ? 1 : take("-_.", 2);
  int        day = take("-_.", isOrdinal ? 3 : 2);
  if (day < 0 && hasDash && text[at] != '-' && digitsAt(at) == 0)
  {
    day = 1;
  }
  if (year < 1 || month < 1 || month > 12 || day < 1 ||
      DaysTo(year, month) + day > DaysTo(year, isOrdinal ? 13 : month + 1))
  {
    return {};
  }
  double days = DaysTo(year, month) + day - 1;
  for (const auto & [marks, perDay] : { std::pair("T ", 24.0), std::pair(":", 1440.0), std::pair(":", 86400.0) })
  {
    days += std::max(take(marks, 2), 0) / perDay;
  }
  return days;
}

/** The units and the calendar of a band's time, by the names that GDAL gives them. */
std::pair<std::string, std::string>
ClockOf(const Raster & raster, const Band & band)
{
  const auto item = [&](const std::string & key) {
    for (const auto * items : { &band.metadata, &raster.metadata })
    {
      for (const std::string & own : *items)
      {
        if (own.rfind(key, 0) == 0)
        {
          return detail::LowerCase(own.substr(key.size()));
        }
      }
    }
    return std::string();
  };
  return { item("time#units="), item("time#calendar=") };
}

/** The days since 1970 of a time in units such as "hours since 1900-1-1 0:0". Months and years have no one length, and
 *  other calendars, the Julian one before 1583 among them, have other days. */
std::optional<double>
DaysOf(double time, const std::string & units, const std::string & calendar)
{
  constexpr int                              firstGregorianYear = 1583;
  static const std::map<std::string, double> perDay{
    { "day", 1 },     { "hour", 24 },           { "minute", 1440 },       { "second", 86400 },
    { "sec", 86400 }, { "millisecond", 864e5 }, { "microsecond", 864e8 }, { "nanosecond", 864e11 }
  };

  std::istringstream words(units);
  std::string        unit, since, origin;
  std::getline(words >> unit >> since, origin);
  const auto found = perDay.find(unit.substr(0, unit.find_last_not_of('s') + 1));

  // The year, month, day, hour, minute and second, and the hours and minutes of a time zone.
  std::array<double, 8> parts{};
  std::replace_if(
    origin.begin(), origin.end(), [](char mark) { return mark == '-' || mark == ':' || mark == 't'; }, ' ');
  std::istringstream numbers(origin);
  std::for_each(parts.begin(), parts.end(), [&](double & part) { numbers >> part; });
  const auto [year, month, day, hour, minute, second, zoneHours, zoneMinutes] = parts;

  const bool isUsual = calendar.empty() || calendar == "standard" || calendar == "gregorian";
  const bool isGregorian = isUsual ? year >= firstGregorianYear : calendar == "proleptic_gregorian" && year >= 1;
  if (found == perDay.end() || since != "since" || !isGregorian || year > 9999 || month < 1 || month > 12 || day < 1 ||
      zoneHours != 0 || zoneMinutes != 0)
  {
    return {};
  }
  // Whole seconds keep the same moment the same number, whatever its units.
  const double days = DaysTo(static_cast<int>(year), static_cast<int>(month)) + day - 1 + time / found->second;
  return std::round(86400 * days + 3600 * hour + 60 * minute + second) / 86400;
}

} // namespace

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

void
UnifyTimes(std::vector<Raster> & rasters, const std::vector<std::string> & paths)
{
  std::set<std::pair<std::string, std::string>> clocks;
  for (const Raster & raster : rasters)
  {
    for (const Band & band : raster.bands)
    {
      if (!band.time)
      {
        return;
      }
      clocks.insert(ClockOf(raster, band));
    }
  }
  for (std::size_t file = 0; file < rasters.size() && clocks.size() > 1; ++file)
  {
    for (Band & band : rasters[file].bands)
    {
      const auto [units, calendar] = ClockOf(rasters[file], band);
      band.time = DaysOf(*band.time, units, calendar);
      if (!band.time)
      {
        throw Error("the times of " + paths[file] + ", " + (units.empty() ? "without units" : "in " + units) +
                    (calendar.empty() ? "" : " (" + calendar + ")") +
                    ", cannot be compared with the others; give --times");
      }
    }
  }
}

} // namespace mstree::cli
