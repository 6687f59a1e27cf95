#include "mstree/detail/FileSteps.h"

#include "mstree/Plugin.h"
#include "mstree/detail/SampleTypes.h"

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <mutex>

namespace mstree::detail
{

FileSettings &
SharedFileSettings()
{
  static FileSettings * const settings = [] {
    RegisterPlugin("", [](Plugin & plugin) {
      plugin.entries.push_back({ "settings", "files", std::make_shared<FileSettings>() });
    });
    return static_cast<FileSettings *>(const_cast<void *>(ExtensionNamed("settings", "files")));
  }();
  return *settings;
}

void
TellOfRead(const std::string & path, const Raster & raster)
{
  if (const auto & listener = SharedFileSettings().onRead)
  {
    listener(path, raster);
  }
}

void
Warn(const std::string & message)
{
  constexpr std::size_t  MostWarnings = 100;
  static std::mutex      mutex;
  const std::scoped_lock lock(mutex);
  FileSettings &         settings = SharedFileSettings();
  if (settings.warnings.size() < MostWarnings && settings.warnings.insert(message).second)
  {
    settings.warn ? settings.warn("warning: " + message) : void(std::cerr << "warning: " + message + '\n');
  }
}

std::size_t
ChooseVariable(const std::vector<std::string> & names,
               const std::string &              wanted,
               const std::string &              what,
               const std::vector<std::string> & notes)
{
  std::vector<std::size_t> fitting;
  std::string              list;
  for (std::size_t i = 0; i < names.size(); ++i)
  {
    list += (i > 0 ? ", " : "") + names[i] + (i < notes.size() ? notes[i] : "");
    if (names[i] == wanted)
    {
      fitting = { i };
      break;
    }
    if (wanted.empty() || names[i].substr(names[i].rfind('/') + 1) == wanted || '/' + names[i] == wanted)
    {
      fitting.push_back(i);
    }
  }
  if (fitting.size() != 1)
  {
    throw Error(names.empty() ? "it holds no " + what
                              : (fitting.empty() ? "it has no '" + wanted + "' among its " : "it holds several ") +
                                  what + "; pick one by --variable NAME, or as FILE:NAME: " + list);
  }
  if (FileSettings & settings = SharedFileSettings(); !settings.images.variable.empty())
  {
    settings.variableWasUsed = true;
  }
  return fitting[0];
}

void
MarkNoData(SampleType type, const std::optional<double> & noData, double * values, std::size_t count)
{
  if (noData)
  {
    // People write the least float as -3.4e38.
    const double share = std::abs(*noData) > 1e30 ? 1e-3 : (type == SampleType::Float32 ? 2e-7 : 0);
    const double mark = *noData;
    std::replace_if(
      values, values + count, [=](double value) { return std::abs(value - mark) <= share * std::abs(mark); }, NAN);
  }
}

void
MarkNoData(const std::optional<double> & noData, std::complex<float> * values, std::size_t count)
{
  std::for_each_n(values, noData ? count : 0, [&](std::complex<float> & z) {
    const bool isGap = z.real() == noData && (z.imag() == 0 || z.imag() == noData);
    z.real(isGap ? NAN : z.real());
  });
}

void
DeclareNoData(const std::optional<double> & noData, Raster & raster)
{
  for (Band & band : raster.bands)
  {
    if (noData && !band.noData && (IsReal(raster.type) || Storable(*noData, raster.type, {}) == *noData))
    {
      band.noData = Storable(*noData, raster.type, {});
    }
  }
}

void
WarnOfSentinel(const std::string & name, const double * values, std::size_t count)
{
  constexpr std::array<double, 14> Usual{ 99,     999,   9999,  99999, 999999,     9999999,    999.9,
                                          9999.9, 32767, 32768, 65535, 2147483647, 2147483648, 4294967295 };
  const auto                       isUsual = [&](double value) {
    const auto isNear = [&](double own) { return std::abs(std::abs(value) - own) < 1e-7 * own; };
    return std::abs(value) >= 1e19 || (value != 99 && std::any_of(Usual.begin(), Usual.end(), isNear));
  };
  const auto span = [&](double without) {
    std::array<double, 2> range{ HUGE_VAL, -HUGE_VAL };
    std::for_each_n(values, count, [&](double value) {
      range = { value < range[0] && value != without ? value : range[0],
                value > range[1] && value != without ? value : range[1] };
    });
    return range;
  };
  for (const double extreme : span(NAN))
  {
    const auto [low, high] = std::isfinite(extreme) && isUsual(extreme) ? span(extreme) : std::array{ 1.0, 0.0 };
    if (low < high && std::max(low - extreme, extreme - high) > high - low)
    {
      std::ostringstream text;
      text.precision(std::abs(extreme) > 1e9 && std::abs(extreme) < 1e19 ? 10 : 7);
      text << extreme;
      Warn(name + " holds " + text.str() +
           ", far from its other values; if that marks what is missing, give --nodata " + text.str());
    }
  }
}

std::string
AbsoluteInput(const std::string & path)
{
  if (!std::filesystem::is_directory(path) && !std::ifstream(path))
  {
    throw Error(std::generic_category().message(errno));
  }
  return std::filesystem::absolute(path).string();
}

void
NormalizeValues(SampleType type, double * values, std::size_t count)
{
  const bool integer = !IsReal(type);
  for (double * value = values; value != values + count; ++value)
  {
    if (std::isinf(*value))
    {
      *value = NAN;
    }
    else if (integer && std::abs(*value) >= ExactIntegerLimit)
    {
      throw Error("it holds integers of 2^53 or more, whose last digits would be lost");
    }
  }
}

void
MakeStorable(SampleType type, const std::optional<double> & noData, std::vector<double> & values)
{
  for (double & value : values)
  {
    value = std::isnan(value) ? noData.value_or(NAN) : Storable(value, type, {});
    if (std::isnan(value) && !IsReal(type))
    {
      throw Error("it has missing pixels, but neither a nodata value nor a floating-point type to mark them");
    }
  }
}

void
CheckComplex(const Raster & raster)
{
  if (raster.bands.size() != 2)
  {
    throw Error(raster.isComplex
                  ? "it has several complex bands; extract one with gdal_translate -b"
                  : "it holds amplitudes or colours, but the method needs phase: give a single-look complex image, "
                    "or use sar cfar, which needs none");
  }
  if (raster.grid.dimension < 2 || raster.grid.size[2] > 1)
  {
    throw Error("a complex image must have two dimensions");
  }
}

} // namespace mstree::detail
