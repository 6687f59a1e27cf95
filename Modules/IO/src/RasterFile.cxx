#include "mstree/RasterFile.h"

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <algorithm>

namespace mstree
{
namespace
{
namespace fs = std::filesystem;
using detail::Explaining;

constexpr auto Reading = itk::IOFileModeEnum::ReadMode;
constexpr auto Writing = itk::IOFileModeEnum::WriteMode;

bool
IsScaled(const Raster & raster)
{
  return std::any_of(raster.bands.begin(), raster.bands.end(), [](const Band & band) { return band.IsScaled(); });
}

template <typename T>
bool
Allows(const std::vector<T> & allowed, T value)
{
  return allowed.empty() || std::find(allowed.begin(), allowed.end(), value) != allowed.end();
}

/** What the format cannot hold of the raster, or nothing. */
std::string
Lack(const RasterFormat::Capacity & capacity, const Raster & raster)
{
  if (capacity.dimensions < 3 && raster.grid.size[2] > 1)
  {
    return "a volume";
  }
  if (!Allows(capacity.bandCounts, raster.bands.size()))
  {
    return std::to_string(raster.bands.size()) + " bands";
  }
  const SampleType type = !capacity.hasScaleAndNoData && IsScaled(raster) ? SampleType::Float64 : raster.type;
  return Allows(capacity.types, type) ? "" : std::string(Name(type)) + " values";
}

std::vector<RasterFormat>
Writers(const std::string & path)
{
  std::vector<RasterFormat> formats = detail::FormatsFor(path, Writing);
  return !formats.empty() ? formats : throw Error(detail::UnknownExtension(Writing));
}

RasterFormat
WriterFor(const std::string & path, const Raster & raster)
{
  std::string lack;
  for (const RasterFormat & format : Writers(path))
  {
    if (lack = Lack(format.capacity, raster); lack.empty())
    {
      if (format.check)
      {
        format.check(raster);
      }
      return format;
    }
  }
  throw Error("a " + fs::path(path).extension().string() + " file cannot hold " + lack +
              "; .mha, .nrrd and .nii.gz can");
}

Raster
ReadFileOrFolder(const std::string & path, RasterPart part = RasterPart::All)
{
  const std::string absolute = detail::AbsoluteInput(path);
  for (const std::string & name : { fs::is_directory(path) ? "/" : absolute, std::string("*") })
  {
    for (const RasterFormat & format : detail::FormatsFor(name, Reading))
    {
      if (std::optional<Raster> raster = format.read(absolute, part))
      {
        for (Band & band : raster->bands)
        {
          detail::NormalizeValues(raster->type, band.values.data(), band.values.size());
        }
        detail::TellOfRead(path, *raster);
        return std::move(*raster);
      }
    }
  }
  throw Error(detail::UnknownExtension(Reading));
}

} // namespace

Raster
ReadRasterHeader(const std::string & path)
{
  return Explaining("cannot read " + path + ": ", [&] { return ReadFileOrFolder(path, RasterPart::Header); });
}

Raster
ReadRaster(const std::string & path)
{
  return Explaining("cannot read " + path + ": ", [&] {
    Raster raster = ReadFileOrFolder(path);
    if (raster.isComplex)
    {
      throw Error("its pixel type is complex, not a real number");
    }
    return raster;
  });
}

ComplexRaster
ReadComplexRaster(const std::string & path)
{
  return Explaining("cannot read " + path + ": ", [&] {
    Raster raster = ReadFileOrFolder(path);
    detail::CheckComplex(raster);
    raster.grid.dimension = 2;
    const Band &  real = raster.bands[0];
    const Band &  imaginary = raster.bands[1];
    ComplexRaster complex{ RasterLike(raster, SampleType::Float32, 1), {} };
    complex.values.reserve(real.values.size());
    for (std::size_t i = 0; i < real.values.size(); ++i)
    {
      complex.values.emplace_back(real.ToPhysical(real.values[i]), imaginary.ToPhysical(imaginary.values[i]));
    }
    return complex;
  });
}

void
CheckRasterName(const std::string & path)
{
  Explaining("cannot write " + path + ": ", [&] { Writers(path); });
}

void
CheckRasterFormat(const std::string & path, const Raster & raster)
{
  Explaining("cannot write " + path + ": ", [&] { WriterFor(path, raster); });
}

void
WriteRaster(OutputFiles & outputs, const std::string & path, Raster raster)
{
  CheckRasterFormat(path, raster);
  const auto isWhole = [&](const Band & band) { return band.values.size() == PixelCount(raster.grid.size); };
  if (raster.bands.empty() || !std::all_of(raster.bands.begin(), raster.bands.end(), isWhole))
  {
    throw Error("cannot write " + path + ": the bands do not fill the grid");
  }
  outputs.Write(path, [&](const fs::path & folder) {
    const RasterFormat format = WriterFor(path, raster);
    if (!format.capacity.hasScaleAndNoData && IsScaled(raster))
    {
      ConvertToPhysical(raster);
    }
    for (Band & band : raster.bands)
    {
      detail::MakeStorable(raster.type, format.capacity.hasScaleAndNoData ? band.noData : std::nullopt, band.values);
    }
    // Several writers know their extension in lower case only.
    const std::string extension = detail::ExtensionOf(path, format.extensions);
    const std::string name = (folder / fs::path(path).filename()).string();
    const std::string stem = name.substr(0, name.size() - extension.size());
    Explaining("", [&] { format.write(stem + extension, raster); });
    fs::rename(stem + extension, name);
    if (name == stem + ".HDR")
    {
      fs::rename(stem + ".img", stem + ".IMG");
    }
  });
}

void
WriteRaster(const std::string & path, Raster raster)
{
  OutputFiles outputs;
  outputs.Reserve(path);
  WriteRaster(outputs, path, std::move(raster));
  outputs.Commit();
}

} // namespace mstree
