#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/Limits.h"
#include "mstree/detail/SampleTypes.h"

#include "itkMetaDataObject.h"
#include "itkPNGImageIO.h"

#include <algorithm>
#include <cstdlib>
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
      throw Error(std::string(io.GetNameOfClass()) == "TIFFImageIO"
                    ? "ITK does not read this kind of TIFF; a build with GDAL does"
                    : "it is truncated");
    }
  }
}

/** The bands that are not along a band axis. 0 if the axes no longer fit them. */
std::size_t
ComponentCount(const Raster & raster)
{
  std::size_t volumes = 1;
  for (const BandAxis & axis : raster.bandAxes)
  {
    volumes *= axis.size;
  }
  return raster.bands.size() % volumes == 0 ? raster.bands.size() / volumes : 0;
}

/** Some programs leave an alpha band that they do not use at 0. */
void
MarkTransparent(Raster & raster)
{
  const std::vector<double> & alpha = raster.bands.back().values;
  raster.hasMask = raster.bandAxes.empty() && raster.bands.back().colorRole == "Alpha" &&
                   std::any_of(alpha.begin(), alpha.end(), [](double own) { return own > 0; });
  for (Band & band : raster.bands)
  {
    for (std::size_t i = 0; raster.hasMask && i < alpha.size(); ++i)
    {
      band.values[i] = alpha[i] > 0 ? band.values[i] : NAN;
    }
  }
}

void
SetPalette(itk::PNGImageIO & io, const Raster & raster)
{
  if (raster.type != SampleType::UInt8)
  {
    throw Error("a PNG's palette ends at 255");
  }
  itk::PNGImageIO::PaletteType palette(UINT8_MAX + 1, itk::PNGImageIO::RGBPixelType(std::uint8_t{}));
  for (const Category & category : raster.bands[0].categories)
  {
    palette.at(static_cast<std::size_t>(category.value)) = category.color.data();
  }
  io.SetColorPalette(palette);
  io.SetWritePalette(true);
}

void
WriteWithItk(itk::ImageIOBase & io, const std::string & path, const Raster & raster)
{
  const std::size_t pixels = PixelCount(raster.grid.size);
  const std::size_t components = ComponentCount(raster);
  io.SetFileName(path);
  DescribeTo(io, raster);
  SelectWholeImage(io);
  io.SetFileTypeToBinary();
  if (auto * png = dynamic_cast<itk::PNGImageIO *>(&io);
      png != nullptr && raster.hasPalette && !raster.bands[0].categories.empty())
  {
    SetPalette(*png, raster);
  }
  if (!raster.crs.empty() && raster.crs.find('\n') == std::string::npos)
  {
    itk::EncapsulateMetaData(io.GetMetaDataDictionary(), "CRS", raster.crs);
  }

  WithSampleType(raster.type, [&](auto zero) {
    std::vector<decltype(zero)> buffer(pixels * raster.bands.size());
    for (std::size_t band = 0; band < raster.bands.size(); ++band)
    {
      auto * first = &buffer[band / components * components * pixels + band % components];
      for (std::size_t i = 0; i < pixels; ++i)
      {
        first[i * components] = static_cast<decltype(zero)>(raster.bands[band].values[i]);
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
  CheckGrid(grid);
  return grid;
}

void
DescribeTo(itk::ImageIOBase & io, const Raster & raster)
{
  const Grid &      grid = raster.grid;
  const std::size_t bands = ComponentCount(raster);
  const auto        axes = static_cast<unsigned>(grid.dimension + raster.bandAxes.size());
  io.SetNumberOfDimensions(axes);
  for (unsigned axis = 0; axis < axes; ++axis)
  {
    const bool     isSpace = axis < grid.dimension;
    const BandAxis own =
      isSpace ? BandAxis{ static_cast<std::size_t>(grid.size[axis]), grid.origin[axis], grid.Spacing(axis) }
              : raster.bandAxes[axis - grid.dimension];
    std::vector<double> direction(axes);
    direction[axis] = 1;
    for (unsigned i = 0; isSpace && i < grid.dimension; ++i)
    {
      direction[i] = grid.step[axis][i] / own.spacing;
    }
    io.SetDimensions(axis, own.size);
    io.SetOrigin(axis, own.origin);
    io.SetSpacing(axis, own.spacing);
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
  const std::size_t components = io.GetNumberOfComponents();
  auto              bands = static_cast<double>(components);
  for (unsigned axis = MaximumDimension; axis < io.GetNumberOfDimensions(); ++axis)
  {
    raster.bandAxes.push_back({ io.GetDimensions(axis), io.GetOrigin(axis), io.GetSpacing(axis) });
    bands *= static_cast<double>(io.GetDimensions(axis));
  }
  CheckBandCount(bands);
  raster.bands.resize(static_cast<std::size_t>(bands));
  SetTimesFromAxis(raster);
  if (itk::ExposeMetaData(io.GetMetaDataDictionary(), "CRS", raster.crs) && raster.grid.dimension == 2)
  {
    raster.geoTransform = GeoTransformOf(raster.grid);
  }
  const bool isColour = io.GetPixelType() == itk::IOPixelEnum::RGB || io.GetPixelType() == itk::IOPixelEnum::RGBA;
  for (std::size_t band = 0; isColour && components <= ColorRoles.size() && band < raster.bands.size(); ++band)
  {
    raster.bands[band].colorRole = ColorRoles.at(band % components);
  }
  if (components == 2 && std::string(io.GetNameOfClass()) == "PNGImageIO")
  {
    raster.bands[1].colorRole = "Alpha";
  }
  if (part == RasterPart::Header)
  {
    return raster;
  }
  CheckFitsInMemory(raster.grid, 8 * bands);

  SelectWholeImage(io);
  WithSampleType(raster.type, [&](auto zero) {
    // Unlike a vector's, these zeros take no memory until the file turns out to have the pixels.
    const std::size_t                             count = pixels * raster.bands.size();
    const std::unique_ptr<void, void (*)(void *)> memory(std::calloc(count, sizeof(zero)), std::free);
    auto * buffer = memory ? static_cast<decltype(zero) *>(memory.get()) : throw std::bad_alloc();
    ReadAll(io, buffer, count * sizeof(zero));
    for (std::size_t band = 0; band < raster.bands.size(); ++band)
    {
      std::vector<double> & values = raster.bands[band].values;
      values.resize(pixels);
      const auto * first = &buffer[band / components * components * pixels + band % components];
      for (std::size_t i = 0; i < pixels; ++i)
      {
        values[i] = static_cast<double>(first[i * components]);
      }
    }
  });
  MarkTransparent(raster);
  return raster;
}

void
SetTimesFromAxis(Raster & raster)
{
  for (std::size_t band = 0; !raster.bandAxes.empty() && band < raster.bands.size(); ++band)
  {
    const BandAxis &  axis = raster.bandAxes[0];
    const std::size_t step = band / ComponentCount(raster) % axis.size;
    raster.bands[band].time = axis.origin + axis.spacing * static_cast<double>(step);
  }
}

} // namespace mstree::detail

mstree::RasterFormat
mstree::ImageIOFormat(const std::string &                                name,
                      const std::vector<std::string> &                   extensions,
                      const std::function<itk::ImageIOBase::Pointer()> & make,
                      const RasterFormat::Capacity &                     capacity)
{
  RasterFormat format{ name, extensions, capacity };
  format.read = [make](const std::string & path, RasterPart part, const ReadOptions & options) {
    const itk::ImageIOBase::Pointer io = make();
    io->SetExpandRGBPalette(!options.keepsPalette);
    return detail::ReadWithItk(*io, path, part);
  };
  format.check = [](const Raster & raster) { detail::CheckPlacement(raster, detail::Placement::Direction); };
  format.write = [=](const std::string & path, Raster & raster) {
    // The flat formats want exactly two axes.
    if (capacity.dimensions == 2 || (name == "TIFF" && raster.grid.dimension == 1))
    {
      raster.grid.dimension = 2;
    }
    if (capacity.dimensions < 4 || raster.grid.dimension < 3 || detail::ComponentCount(raster) == 0)
    {
      raster.bandAxes.clear();
    }
    detail::WriteWithItk(*make(), path, raster);
    // Several of ITK's writers do not notice a failure, as on a full disk. Reading the pixels back does.
    const std::size_t bands = std::exchange(raster.bands, {}).size();
    const bool        isFull = std::filesystem::space(std::filesystem::path(path).parent_path()).available < 65536;
    detail::Explaining(isFull ? "the disk is full: " : "it does not read back as it was written: ", [&] {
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
