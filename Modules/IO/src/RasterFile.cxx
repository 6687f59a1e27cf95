#include "mstree/RasterFile.h"

#include "FileSteps.h"
#include "Formats.h"
#include "GdalRaster.h"
#include "ItkRaster.h"
#include "SampleTypes.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <limits>
#include <utility>

namespace mstree
{
namespace
{
namespace fs = std::filesystem;
using detail::Explaining;
using detail::Format;

bool
IsNifti(const itk::ImageIOBase & io)
{
  return std::string(io.GetNameOfClass()) == "NiftiImageIO";
}

Raster
ReadFile(const std::string & path, detail::Part part)
{
  const Format &                  format = detail::FormatToRead(path);
  const itk::ImageIOBase::Pointer io = format.makeImageIO != nullptr ? format.makeImageIO() : nullptr;
  const bool                      nifti = io && IsNifti(*io);
  if constexpr (detail::HasGdal)
  {
    if (format.gdalDriver != nullptr && !(nifti && io->CanReadFile(path.c_str())))
    {
      if (std::optional<Raster> raster = detail::ReadWithGdal(format.gdalDriver, path, part))
      {
        return std::move(*raster);
      }
    }
  }
  if (!io)
  {
    throw Error("this format needs a build with GDAL");
  }
  Raster raster = detail::ReadWithItk(*io, path, part);
  if (nifti && part == detail::Part::All)
  {
    detail::RestoreNiftiGaps(path, raster);
  }
  return raster;
}

bool
WritesWithGdal(const Format & format, const Grid & grid)
{
  return detail::HasGdal && format.gdalDriver != nullptr && grid.size[2] == 1;
}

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

void
CheckCapacity(const Format & format, const Raster & raster)
{
  detail::Capacity capacity = format.capacity;
  const bool       gdal = WritesWithGdal(format, raster.grid);
  if (!gdal && format.gdalDriver != nullptr)
  {
    // These are the types of ITK's TIFF writer.
    capacity.types = {
      SampleType::UInt8, SampleType::Int8, SampleType::UInt16, SampleType::Int16, SampleType::Float32
    };
  }
  const SampleType type = !gdal && IsScaled(raster) ? SampleType::Float64 : raster.type;

  // These drivers would write another geometry, and report nothing.
  const auto & [across, down, back] = raster.grid.step;
  const bool isTurned = gdal && format.gdalDriver != std::string("GTiff") && (across[1] != 0 || down[0] != 0);
  if (isTurned || (format.extension == ".bil" && raster.geoTransform && down[1] > 0))
  {
    throw Error("a " + format.extension + " file cannot hold a rotated or mirrored grid; .tif can");
  }

  std::string lack;
  if (capacity.dimensions < 3 && raster.grid.size[2] > 1)
  {
    lack = "a volume";
  }
  else if (!Allows(capacity.bandCounts, raster.bands.size()))
  {
    lack = std::to_string(raster.bands.size()) + " bands";
  }
  else if (!Allows(capacity.types, type))
  {
    lack = std::string(Name(type)) + " values";
  }
  if (!lack.empty())
  {
    throw Error("a " + format.extension + " file cannot hold " + lack + "; .mha, .nrrd and .nii.gz can");
  }
}

/** The HDF5 library can crash once a write has failed, so there must be room before it starts. */
void
CheckRoom(const std::string & path, const Raster & raster)
{
  const std::size_t    sample = detail::WithSampleType(raster.type, [](auto zero) { return sizeof(zero); });
  const std::size_t    pixels = PixelCount(raster.grid.size);
  const std::uintmax_t bytes =
    (sample * raster.bands.size() * pixels + 8 * (raster.grid.size[0] + raster.grid.size[1])) / 64 * 65 + 65536;
  std::error_code error;
  std::ofstream{ path }.close();
  fs::resize_file(path, bytes, error);
  fs::remove(path);
  if (error || fs::space(fs::path(path).parent_path()).available < bytes)
  {
    throw Error("there is no room for its " + std::to_string(bytes) + " bytes");
  }
}

void
WriteFile(const Format & format, const std::string & path, Raster & raster)
{
  const bool gdal = WritesWithGdal(format, raster.grid);
  if (!gdal && IsScaled(raster))
  {
    ConvertToPhysical(raster);
  }
  for (Band & band : raster.bands)
  {
    detail::MakeStorable(raster.type, gdal ? band.noData : std::nullopt, band.values);
  }
  if (format.extension == ".h5" || format.extension == ".hdf5" || format.extension == ".nc")
  {
    CheckRoom(path, raster);
  }
  if constexpr (detail::HasGdal)
  {
    if (gdal)
    {
      detail::WriteWithGdal(format.gdalDriver, path, raster);
      return;
    }
  }
  // The flat formats want exactly two axes.
  if (format.capacity.dimensions == 2 || (format.gdalDriver != nullptr && raster.grid.dimension == 1))
  {
    raster.grid.dimension = 2;
  }
  const itk::ImageIOBase::Pointer io = format.makeImageIO();
  detail::WriteWithItk(*io, path, raster);
  // Several of ITK's writers do not notice a failure, as on a full disk. Reading the pixels back does.
  const std::size_t bands = std::exchange(raster.bands, {}).size();
  Explaining("it came out incomplete, as on a full disk: ", [&] {
    if (const Raster written = ReadFile(path, detail::Part::All);
        written.bands.size() < bands || written.grid.size != raster.grid.size)
    {
      throw Error("its size is wrong");
    }
  });
}

Raster
ReadFileOrFolder(const std::string & path, detail::Part part = detail::Part::All)
{
  const std::string absolute = detail::AbsoluteInput(path);
  Raster raster = fs::is_directory(path) ? detail::ReadDicomSeries(absolute, part) : ReadFile(absolute, part);
  for (Band & band : raster.bands)
  {
    detail::NormalizeValues(raster.type, band.values.data(), band.values.size());
  }
  return raster;
}

} // namespace

Raster
ReadRasterHeader(const std::string & path)
{
  return Explaining("cannot read " + path + ": ", [&] { return ReadFileOrFolder(path, detail::Part::Header); });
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

std::string
RasterExtension(const std::string & path)
{
  const Format * format = detail::FindFormat(path);
  return format != nullptr ? format->extension : "";
}

void
CheckRasterName(const std::string & path)
{
  Explaining("cannot write " + path + ": ", [&] {
    if (detail::FormatToWrite(path).makeImageIO == nullptr && !detail::HasGdal)
    {
      throw Error("this format needs a build with GDAL");
    }
  });
}

void
CheckRasterFormat(const std::string & path, const Raster & raster)
{
  CheckRasterName(path);
  Explaining("cannot write " + path + ": ", [&] { CheckCapacity(detail::FormatToWrite(path), raster); });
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
    // Several writers know their extension in lower case only.
    const Format &    format = detail::FormatToWrite(path);
    const std::string name = (folder / fs::path(path).filename()).string();
    const std::string stem = name.substr(0, name.size() - format.extension.size());
    Explaining("", [&] { WriteFile(format, stem + format.extension, raster); });
    fs::rename(stem + format.extension, name);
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
