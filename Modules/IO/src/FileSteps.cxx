#include "mstree/detail/FileSteps.h"

#include "mstree/Plugin.h"
#include "mstree/detail/SampleTypes.h"

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>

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
                  : "it holds amplitudes or colours, but the method needs phase: give a single-look complex image");
  }
  if (raster.grid.dimension < 2 || raster.grid.size[2] > 1)
  {
    throw Error("a complex image must have two dimensions");
  }
}

} // namespace mstree::detail
