// MSTAR's files: lines of text, the radar's own header, and then all magnitudes and all phases, with the most
// significant byte first. Chips have floats, and scenes of clutter 16-bit integers.

#include "BuiltInFormats.h"
#include "mstree/Error.h"
#include "mstree/RasterFormat.h"
#include "mstree/detail/Text.h"

#include "itkByteSwapper.h"

#include <cmath>
#include <filesystem>
#include <fstream>

namespace mstree::detail
{
namespace
{

/** 0 if the key is absent, or has no positive number. */
double
PhoenixNumber(const std::string & header, const std::string & key)
{
  const std::size_t at = header.find('\n' + key + '=');
  const std::size_t begin = at + key.size() + 2;
  const auto numbers = NumbersIn(at == std::string::npos ? "" : header.substr(begin, header.find('\n', begin) - begin));
  return numbers.empty() ? 0 : std::max(numbers[0], 0.0);
}

template <typename T>
std::vector<double>
ReadPhoenixBand(std::istream & file, std::size_t count)
{
  std::vector<T> values(count);
  if (!file.read(reinterpret_cast<char *>(values.data()), static_cast<std::streamsize>(count * sizeof(T))))
  {
    throw Error("it is truncated");
  }
  itk::ByteSwapper<T>::SwapRangeFromSystemToBigEndian(values.data(), count);
  return { values.begin(), values.end() };
}

std::optional<Raster>
ReadPhoenix(const std::string & path, RasterPart part, const ReadOptions &)
{
  constexpr std::size_t longestHeader = 1 << 16;
  constexpr double      longestSide = 1 << 20;

  std::ifstream file(path, std::ios::binary);
  std::string   header(longestHeader, '\0');
  file.read(header.data(), longestHeader);
  if (header.find("[PhoenixHeaderVer") > 2)
  {
    return std::nullopt;
  }
  header.resize(std::min(header.find("[EndofPhoenixHeader]"), header.size()));
  const double columns = PhoenixNumber(header, "NumberOfColumns");
  const double rows = PhoenixNumber(header, "NumberOfRows");
  const double length = PhoenixNumber(header, "PhoenixHeaderLength");
  if (std::min({ columns, rows, length }) < 1 || std::max(columns, rows) > longestSide)
  {
    throw Error(
      "its Phoenix header needs a PhoenixHeaderLength, and a NumberOfColumns and a NumberOfRows from 1 to 1048576");
  }
  Raster raster{ { 2, { std::lround(columns), std::lround(rows), 1 } }, SampleType::Float32, { {}, {} }, {}, {}, {} };
  const std::size_t count = PixelCount(raster.grid.size);
  const double      native = PhoenixNumber(header, "native_header_length");
  const double      bytes =
    (static_cast<double>(std::filesystem::file_size(path)) - length - native) / static_cast<double>(count);
  // Only scenes have the radar's header, so half a chip does not pass for one.
  const bool isScene = native > 0 && bytes >= 4 && bytes < 5;
  if (bytes < 8 && !isScene)
  {
    throw Error("it is truncated");
  }
  const std::array spacing{ PhoenixNumber(header, "CrossRangePixelSpacing"),
                            PhoenixNumber(header, "RangePixelSpacing") };
  if (spacing[0] > 0 && spacing[1] > 0)
  {
    raster.grid.step[0][0] = spacing[0];
    raster.grid.step[1][1] = spacing[1];
  }
  raster.bands[0].description = "magnitude";
  raster.bands[1].description = "phase";
  raster.bands[1].unit = isScene ? "" : "rad";
  if (part == RasterPart::All)
  {
    CheckFitsInMemory(raster.grid, 24);
    file.clear();
    file.seekg(std::llround(length + native));
    for (Band & band : raster.bands)
    {
      band.values = isScene ? ReadPhoenixBand<std::uint16_t>(file, count) : ReadPhoenixBand<float>(file, count);
    }
  }
  return raster;
}

} // namespace

void
AddPhoenix(Plugin & plugin)
{
  plugin.Add(RasterFormat{ "MSTAR Phoenix", { "*" }, {}, ReadPhoenix });
}

} // namespace mstree::detail
