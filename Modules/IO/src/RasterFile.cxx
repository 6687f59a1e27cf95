#include "mstree/RasterFile.h"

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/Limits.h"
#include "mstree/detail/SampleTypes.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <fstream>
#include <iomanip>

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
  if (capacity.dimensions < 3 && !capacity.countsInPixels && detail::IsOutOfPlane(raster.grid))
  {
    return "a slice's place in space";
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
    if (const auto & layout = raster.layout; layout && !layout->irregularity.empty() &&
                                             !format.capacity.countsInPixels &&
                                             (format.name != layout->format || !layout->HasGrid(raster.grid)))
    {
      throw Error("the input has " + layout->irregularity + ", which only " + layout->format +
                  " on the same grid can hold");
    }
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

/** The file that an ENVI header describes; for any other file, itself. */
std::string
PixelsOfEnvi(const std::string & path)
{
  std::string word;
  if (!detail::ExtensionOf(path, { ".hdr" }).empty() && std::ifstream(path) >> std::setw(5) >> word && word == "ENVI")
  {
    for (std::string extension : { "", ".bin", ".img", ".dat", ".raw", ".slc", ".bsq", ".bil", ".bip" })
    {
      const std::string stem = path.substr(0, path.rfind('.'));
      const std::string lower = stem + extension;
      std::transform(
        extension.begin(), extension.end(), extension.begin(), [](unsigned char c) { return std::toupper(c); });
      for (const std::string & own : { lower, stem + extension })
      {
        if (fs::is_regular_file(own))
        {
          return own;
        }
      }
    }
    throw Error("it is an ENVI header; name the file of pixels that it describes");
  }
  return path;
}

/** The absolute name of what is to be read. A variable that the name has goes into the options. */
std::string
Locate(const std::string & path, ReadOptions & options)
{
  std::error_code error;
  const auto      exists = [&](const std::string & own) { return fs::exists(own, error); };
  if (exists(path))
  {
    return PixelsOfEnvi(detail::AbsoluteInput(path));
  }
  std::string plain = detail::LowerCase(path.substr(0, 7)) == "netcdf:" ? path.substr(7) : path;
  plain.erase(std::remove(plain.begin(), plain.end(), '"'), plain.end());
  if (const std::size_t colon = plain.rfind(':'); colon != std::string::npos && exists(plain.substr(0, colon)))
  {
    options.variable = plain.substr(colon + 1);
    return detail::AbsoluteInput(plain.substr(0, colon));
  }
  // GDAL's names are DRIVER:...FILE..., or lead into an archive.
  std::istringstream parts(plain.substr(std::min(plain.find(':'), plain.size())));
  for (std::string part; std::getline(parts, part, ':');)
  {
    if (fs::is_regular_file(part, error))
    {
      return path;
    }
  }
  const auto startsWith = [&](const char * prefix) { return path.rfind(prefix, 0) == 0; };
  return startsWith("/vsizip/") || startsWith("/vsitar/") || startsWith("/vsigzip/") ? path
                                                                                     : detail::AbsoluteInput(path);
}

void
Finish(const std::string & path, const ReadOptions & options, Raster & raster)
{
  detail::CheckGrid(raster.grid);
  detail::DeclareNoData(options.noData, raster);
  for (Band & band : raster.bands)
  {
    detail::NormalizeValues(raster.type, band.values.data(), band.values.size());
    detail::MarkNoData(raster.type, options.noData, band.values.data(), band.values.size());
    detail::WarnOfSentinel(
      path, band.values.data(), options.isImage && band.colorRole != "Alpha" ? band.values.size() : 0);
  }
  if (!raster.layout)
  {
    const auto layout = std::make_shared<FileLayout>();
    layout->Remember(raster);
    raster.layout = layout;
  }
  if (options.isImage)
  {
    detail::TellOfRead(path, raster);
  }
}

Raster
ReadFileOrFolder(const std::string & path, ReadOptions options, RasterPart part = RasterPart::All)
{
  const std::string absolute = Locate(path, options);
  std::error_code   error;
  const bool        isFolder = fs::is_directory(absolute, error);
  // Some of GDAL's formats are folders.
  const std::vector<std::string> names{ fs::is_regular_file(absolute, error) ? absolute : "",
                                        isFolder ? "/" : "*",
                                        isFolder ? "*" : "" };
  std::string refusal;
  for (const std::string & name : names)
  {
    for (const RasterFormat & format : name.empty() ? std::vector<RasterFormat>() : detail::FormatsFor(name, Reading))
    {
      if (std::optional<Raster> raster = format.read(absolute, part, options))
      {
        Finish(path, options, *raster);
        return std::move(*raster);
      }
      refusal = name == absolute ? "it is not in the format that its extension names" : refusal;
    }
  }
  throw Error(isFolder ? "the folder holds no DICOM series"
                       : (refusal.empty() ? detail::UnknownExtension(Reading) : refusal));
}

/** Gives integers with gaps a way to show them, if there is one. */
void
ProvideForGaps(const RasterFormat::Capacity & capacity, Raster & raster)
{
  const auto has = [&](const auto & test) {
    return std::any_of(raster.bands.begin(), raster.bands.end(), [&](const Band & band) {
      return std::any_of(band.values.begin(), band.values.end(), test);
    });
  };
  const bool isMarked =
    capacity.hasScaleAndNoData &&
    std::all_of(raster.bands.begin(), raster.bands.end(), [](const Band & band) { return band.noData; });
  if (detail::IsReal(raster.type) || isMarked || !has([](double value) { return std::isnan(value); }))
  {
    return;
  }
  if (raster.bands.back().colorRole == "Alpha")
  {
    for (Band & band : raster.bands)
    {
      std::replace_if(
        band.values.begin(), band.values.end(), [](double value) { return std::isnan(value); }, 0);
    }
    return;
  }
  for (const double extreme : { Storable(-HUGE_VAL, raster.type, {}), Storable(HUGE_VAL, raster.type, {}) })
  {
    if (capacity.hasScaleAndNoData && !has([&](double value) { return Storable(value, raster.type, {}) == extreme; }))
    {
      detail::DeclareNoData(extreme, raster);
      return;
    }
  }
  raster.type = Allows(capacity.types, RealType(raster.type)) ? RealType(raster.type) : raster.type;
}

} // namespace

Raster
ReadRasterHeader(const std::string & path)
{
  return Explaining("cannot read " + path + ": ",
                    [&] { return ReadFileOrFolder(path, detail::SharedFileSettings().images, RasterPart::Header); });
}

Raster
ReadRaster(const std::string & path)
{
  return ReadRaster(path, detail::SharedFileSettings().images);
}

Raster
ReadRaster(const std::string & path, const ReadOptions & options)
{
  return Explaining("cannot read " + path + ": ", [&] {
    Raster raster = ReadFileOrFolder(path, options);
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
    const ReadOptions & images = detail::SharedFileSettings().images;
    Raster              raster = ReadFileOrFolder(path, { images.variable });
    detail::CheckComplex(raster);
    detail::TellOfRead(path, raster);
    raster.grid.dimension = 2;
    const Band &  real = raster.bands[0];
    const Band &  imaginary = raster.bands[1];
    ComplexRaster complex{ RasterLike(raster, SampleType::Float32, 1), {} };
    complex.values.reserve(real.values.size());
    for (std::size_t i = 0; i < real.values.size(); ++i)
    {
      complex.values.emplace_back(real.ToPhysical(real.values[i]), imaginary.ToPhysical(imaginary.values[i]));
    }
    detail::MarkNoData(images.noData, complex.values.data(), complex.values.size());
    detail::ConvertIfPolar(raster, complex.values.data(), complex.values.size());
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
    ProvideForGaps(format.capacity, raster);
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
