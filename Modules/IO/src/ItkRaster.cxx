#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/SampleTypes.h"

#include <algorithm>
#include <fstream>
#include <iostream>
#include <mutex>
#include <sstream>
#include <utility>

namespace mstree::detail
{
namespace
{

using Component = itk::IOComponentEnum;

/** In the order of SampleType. */
constexpr std::array Components{ Component::UCHAR, Component::CHAR,  Component::USHORT,    Component::SHORT,
                                 Component::UINT,  Component::INT,   Component::ULONGLONG, Component::LONGLONG,
                                 Component::FLOAT, Component::DOUBLE };

void
SelectWholeImage(itk::ImageIOBase & io)
{
  itk::ImageIORegion region(io.GetNumberOfDimensions());
  for (unsigned axis = 0; axis < io.GetNumberOfDimensions(); ++axis)
  {
    region.SetSize(axis, io.GetDimensions(axis));
  }
  io.SetIORegion(region);
}

/** MetaIO tells of damaged pixel data only on std::cerr, and hands out whatever it has. */
void
ReadOrThrow(itk::ImageIOBase & io, void * buffer)
{
  if (std::string(io.GetNameOfClass()) != "MetaImageIO")
  {
    io.Read(buffer);
    return;
  }
  static std::mutex      mutex;
  const std::scoped_lock lock(mutex);
  std::stringbuf         complaints;
  {
    const auto restore = [](std::streambuf * original) { std::cerr.rdbuf(original); };
    const std::unique_ptr<std::streambuf, decltype(restore)> original(std::cerr.rdbuf(&complaints), restore);
    io.Read(buffer);
  }
  if (complaints.str().find("not read completely") != std::string::npos ||
      complaints.str().find("Uncompress failed") != std::string::npos)
  {
    throw Error("it is truncated or damaged");
  }
  std::cerr << complaints.str();
}

/** Several of ITK's readers stop at the end of a truncated file without an error. They then leave the end of the buffer
 *  as it was, so a mark put there shows through. Real data may look like one mark, but not like two. */
void
ReadAll(itk::ImageIOBase & io, void * buffer, std::size_t bytes)
{
  unsigned char * end = static_cast<unsigned char *>(buffer) + bytes;
  unsigned char * last = end - io.GetComponentSize();
  std::fill(last, end, 0xA5);
  ReadOrThrow(io, buffer);
  if (std::find(last, end, 0xA5) != end)
  {
    const std::vector<unsigned char> first(last, end);
    std::fill(last, end, 0x5A);
    io.Read(buffer);
    if (!std::equal(last, end, first.begin()))
    {
      throw Error("it is truncated");
    }
  }
}

void
WriteWithItk(itk::ImageIOBase & io, const std::string & path, const Raster & raster)
{
  const std::size_t pixels = PixelCount(raster.grid.size);
  const std::size_t bands = raster.bands.size();
  io.SetFileName(path);
  DescribeTo(io, raster);
  SelectWholeImage(io);
  io.SetFileTypeToBinary();

  WithSampleType(raster.type, [&](auto zero) {
    std::vector<decltype(zero)> buffer(pixels * bands);
    for (std::size_t band = 0; band < bands; ++band)
    {
      for (std::size_t i = 0; i < pixels; ++i)
      {
        buffer[i * bands + band] = static_cast<decltype(zero)>(raster.bands[band].values[i]);
      }
    }
    io.Write(buffer.data());
  });
}

} // namespace

SampleType
TypeOf(const itk::ImageIOBase & io)
{
  const Component component = io.GetComponentType();
  if (component == Component::LONG)
  {
    return io.GetComponentSize() == 8 ? SampleType::Int64 : SampleType::Int32;
  }
  if (component == Component::ULONG)
  {
    return io.GetComponentSize() == 8 ? SampleType::UInt64 : SampleType::UInt32;
  }
  const auto index = std::find(Components.begin(), Components.end(), component) - Components.begin();
  if (static_cast<std::size_t>(index) == Components.size())
  {
    throw Error("its pixel type is unknown");
  }
  return static_cast<SampleType>(index);
}

Grid
GridOf(const itk::ImageIOBase & io)
{
  for (unsigned axis = MaximumDimension; axis < io.GetNumberOfDimensions(); ++axis)
  {
    if (io.GetDimensions(axis) != 1)
    {
      throw Error("it has " + std::to_string(io.GetNumberOfDimensions()) + " dimensions, and 3 is the most");
    }
  }
  Grid grid;
  grid.dimension = std::min(io.GetNumberOfDimensions(), MaximumDimension);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    grid.size[axis] = static_cast<std::ptrdiff_t>(io.GetDimensions(axis));
    grid.origin[axis] = io.GetOrigin(axis);
    for (unsigned i = 0; i < grid.dimension; ++i)
    {
      grid.step[axis][i] = io.GetSpacing(axis) * io.GetDirection(axis)[i];
    }
  }
  grid.Validate();
  return grid;
}

void
DescribeTo(itk::ImageIOBase & io, const Raster & raster)
{
  const Grid &      grid = raster.grid;
  const std::size_t bands = raster.bands.size();
  io.SetNumberOfDimensions(grid.dimension);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    std::vector<double> direction(grid.dimension);
    for (unsigned i = 0; i < grid.dimension; ++i)
    {
      direction[i] = grid.step[axis][i] / grid.Spacing(axis);
    }
    io.SetDimensions(axis, static_cast<itk::SizeValueType>(grid.size[axis]));
    io.SetOrigin(axis, grid.origin[axis]);
    io.SetSpacing(axis, grid.Spacing(axis));
    io.SetDirection(axis, direction);
  }
  io.SetComponentType(Components.at(static_cast<std::size_t>(raster.type)));
  io.SetNumberOfComponents(static_cast<unsigned>(bands));
  io.SetPixelType(bands == 1 ? itk::IOPixelEnum::SCALAR : itk::IOPixelEnum::VECTOR);
  if (raster.type == SampleType::UInt8 && raster.bands[0].colorRole == "Red" && (bands == 3 || bands == 4))
  {
    io.SetPixelType(bands == 3 ? itk::IOPixelEnum::RGB : itk::IOPixelEnum::RGBA);
  }
}

void
CheckRoom(const std::string & path, const Raster & raster)
{
  const std::size_t    sample = SampleBytes(raster.type);
  const std::size_t    pixels = PixelCount(raster.grid.size);
  const std::uintmax_t bytes =
    (sample * raster.bands.size() * pixels + 8 * (raster.grid.size[0] + raster.grid.size[1])) / 64 * 65 + 65536;
  std::error_code error;
  std::ofstream{ path }.close();
  std::filesystem::resize_file(path, bytes, error);
  std::filesystem::remove(path);
  if (error || std::filesystem::space(std::filesystem::path(path).parent_path()).available < bytes)
  {
    throw Error("there is no room for its " + std::to_string(bytes) + " bytes");
  }
}

Raster
ReadWithItk(itk::ImageIOBase & io, const std::string & path, RasterPart part)
{
  io.SetFileName(path);
  io.ReadImageInformation();

  Raster raster;
  raster.grid = GridOf(io);
  raster.type = TypeOf(io);
  const std::size_t pixels = PixelCount(raster.grid.size);
  const std::size_t bands = io.GetNumberOfComponents();
  if (bands > UINT16_MAX)
  {
    throw Error("it has " + std::to_string(bands) + " bands, and the limit is " + std::to_string(UINT16_MAX));
  }
  raster.bands.resize(bands);
  if (part == RasterPart::Header)
  {
    return raster;
  }
  CheckFitsInMemory(raster.grid, 8.0 * static_cast<double>(bands));

  SelectWholeImage(io);
  WithSampleType(raster.type, [&](auto zero) {
    std::vector<decltype(zero)> buffer(pixels * bands);
    ReadAll(io, buffer.data(), buffer.size() * sizeof(zero));
    for (std::size_t band = 0; band < bands; ++band)
    {
      std::vector<double> & values = raster.bands[band].values;
      values.resize(pixels);
      for (std::size_t i = 0; i < pixels; ++i)
      {
        values[i] = static_cast<double>(buffer[i * bands + band]);
      }
    }
  });
  if (io.GetPixelType() == itk::IOPixelEnum::RGB || io.GetPixelType() == itk::IOPixelEnum::RGBA)
  {
    for (std::size_t band = 0; band < std::min(bands, ColorRoles.size()); ++band)
    {
      raster.bands[band].colorRole = ColorRoles.at(band);
    }
  }
  return raster;
}

} // namespace mstree::detail

mstree::RasterFormat
mstree::ImageIOFormat(const std::string &                                name,
                      const std::vector<std::string> &                   extensions,
                      const std::function<itk::ImageIOBase::Pointer()> & make,
                      const RasterFormat::Capacity &                     capacity)
{
  RasterFormat format{ name, extensions, capacity };
  format.read = [make](const std::string & path, RasterPart part) { return detail::ReadWithItk(*make(), path, part); };
  format.write = [=](const std::string & path, Raster & raster) {
    // The flat formats want exactly two axes.
    if (capacity.dimensions == 2 || (name == "TIFF" && raster.grid.dimension == 1))
    {
      raster.grid.dimension = 2;
    }
    detail::WriteWithItk(*make(), path, raster);
    // Several of ITK's writers do not notice a failure, as on a full disk. Reading the pixels back does.
    const std::size_t bands = std::exchange(raster.bands, {}).size();
    detail::Explaining("it came out incomplete, as on a full disk: ", [&] {
      if (extensions.empty() && !make()->CanReadFile(path.c_str()))
      {
        return; // A stranger's ImageIO may only write.
      }
      if (const Raster written = detail::ReadWithItk(*make(), path, RasterPart::All);
          written.bands.size() < bands || written.grid.size != raster.grid.size)
      {
        throw Error("its size is wrong");
      }
    });
  };
  return format;
}
