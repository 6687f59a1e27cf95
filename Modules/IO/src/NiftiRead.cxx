#include "Nifti.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/Limits.h"

#include "itkNiftiImageIO.h"

#include <cmath>

namespace mstree::detail
{
namespace
{
using H = NiftiHeader;

/** With its extensions. */
constexpr std::uint64_t MostNiftiHeaderBytes = 128 << 20;

/** Reads up to so many bytes. */
std::string
ReadSome(const ZlibFile & file, std::size_t count)
{
  std::string bytes(count, '\0');
  const int   got = gzread(file.get(), bytes.data(), static_cast<unsigned>(count));
  bytes.resize(got >= 0 ? static_cast<std::size_t>(got) : throw Error("its compressed data are damaged"));
  return bytes;
}

/** Opens a file that must hold so many bytes, which is checked before there is memory for them. */
ZlibFile
OpenHolding(const std::string & path, double bytes)
{
  constexpr double bestDeflation = 1032;

  ZlibFile file = OpenZlib(path, "rb");
  if (static_cast<double>(std::filesystem::file_size(path)) * (gzdirect(file.get()) != 0 ? 1 : bestDeflation) < bytes)
  {
    throw Error("it is truncated");
  }
  return file;
}

/** Nothing if the file has none. */
std::optional<NiftiHeader>
ReadNiftiHeader(const std::string & path)
{
  NiftiHeader header{ ReadSome(OpenZlib(path, "rb"), H::Sizes[0]) };
  if (header.bytes.size() < H::Sizes[0])
  {
    return {};
  }
  const auto isKnown = [&] { return header.Get(H::Size) == H::Sizes[0] || header.Get(H::Size) == H::Sizes[1]; };
  header.isSwapped = !isKnown();
  if (!isKnown())
  {
    return {};
  }
  header.isVersion2 = header.Get(H::Size) == H::Sizes[1];
  const std::size_t least = H::Sizes[header.isVersion2] + 4;
  const double      offset = header.Get(H::DataOffset);
  bool              isSound = offset >= 0 && header.Get(H::Dim) >= 1 && header.Get(H::Dim) <= 7;
  for (std::size_t axis = 1; isSound && static_cast<double>(axis) <= header.Get(H::Dim); ++axis)
  {
    isSound = header.Get(H::Dim, axis) >= 1 && header.Get(H::Dim, axis) <= INT32_MAX;
  }
  if (!isSound)
  {
    throw Error("its NIfTI header is damaged");
  }
  CheckBytes("a NIfTI header with its extensions", offset, MostNiftiHeaderBytes);
  const std::size_t size = header.Magic()[1] == '+' ? static_cast<std::size_t>(offset) : 0;
  header.bytes = ReadSome(OpenHolding(path, static_cast<double>(size)), std::max(least, size));
  header.bytes.resize(std::max(least, size));
  return header;
}

/** All but the values. */
Raster
DescribeNifti(const NiftiHeader & header, const NiftiType & type, const Grid & grid)
{
  const auto rank = static_cast<std::size_t>(header.Get(H::Dim));
  auto       bands = static_cast<double>(type.parts);
  Raster     raster;
  for (std::size_t axis = 4; axis <= rank; ++axis)
  {
    const double start = axis == 4 && std::isfinite(header.Get(H::TimeOffset)) ? header.Get(H::TimeOffset) : 0;
    bands *= header.Get(H::Dim, axis);
    raster.bandAxes.push_back({ static_cast<std::size_t>(header.Get(H::Dim, axis)), start, header.Spacing(axis) });
  }
  CheckBandCount(bands);
  raster.bands.resize(static_cast<std::size_t>(bands));
  raster.type = type.type;
  for (std::size_t k = 0; type.parts > 2 && k < raster.bands.size(); ++k)
  {
    raster.bands[k].colorRole = ColorRoles.at(k % type.parts);
  }

  // A single slice has two axes unless its place, or the vectors on it, need the third.
  const bool isVector = rank == 5 && header.Get(H::Dim, 4) == 1;
  const bool isTilted =
    std::abs(grid.step[0][2]) > 1e-6 * grid.Spacing(0) || std::abs(grid.step[1][2]) > 1e-6 * grid.Spacing(1);
  const bool isInSpace = isVector ? bands == 3 && (grid.origin[2] != 0 || grid.Spacing(2) != 1) : rank > 2;
  raster.grid = grid;
  if (grid.size[2] == 1 && !isTilted && !isInSpace)
  {
    raster.grid.dimension = rank == 1 && grid.step[0][1] == 0 ? 1 : 2;
    raster.grid.origin[2] = raster.grid.step[0][2] = raster.grid.step[1][2] = 0;
    raster.grid.step[2] = { 0, 0, 1 };
  }
  CheckGrid(raster.grid);
  if (isVector)
  {
    raster.bandAxes.clear();
  }
  SetTimesFromAxis(raster);
  return raster;
}

void
ReadNiftiValues(const ZlibFile & file, const NiftiHeader & header, const NiftiType & type, Raster & raster)
{
  const std::size_t pixels = PixelCount(raster.grid.size);
  for (std::size_t first = 0; first < raster.bands.size(); first += type.parts)
  {
    for (std::size_t done = 0; done < pixels; done += ChunkPixels)
    {
      const std::size_t count = std::min(ChunkPixels, pixels - done);
      const std::string bytes = ReadSome(file, count * type.parts * SampleBytes(type.type));
      if (bytes.size() < count * type.parts * SampleBytes(type.type))
      {
        throw Error("it is truncated");
      }
      for (std::size_t part = 0; part < type.parts; ++part)
      {
        std::vector<double> & values = raster.bands[first + part].values;
        values.reserve(pixels);
        WithSampleType(type.type, [&](auto zero) {
          for (std::size_t i = 0; i < count; ++i)
          {
            values.push_back(header.Load<decltype(zero)>(&bytes[(i * type.parts + part) * sizeof(zero)]));
          }
        });
      }
    }
  }
  ReadSome(file, 1); // The checksum lies beyond the last pixel.
}

} // namespace

ZlibFile
OpenZlib(const std::string & path, const char * mode)
{
  ZlibFile file(gzopen(path.c_str(), mode), gzclose);
  return file ? std::move(file) : throw Error(path + ": " + std::generic_category().message(errno));
}

std::string
OtherOfPair(const std::string & path, const std::string & extension)
{
  const std::string own = ExtensionOf(path, { ".hdr", ".img", ".hdr.gz", ".img.gz" });
  std::string       name = path.substr(0, path.size() - own.size());
  const bool        isUpper = !own.empty() && path[name.size() + 1] != own[1];
  name += isUpper ? (extension == ".hdr" ? ".HDR" : ".IMG") : extension;
  const std::string packed = name + (isUpper ? ".GZ" : ".gz");
  return std::filesystem::exists(packed) && (own.size() > 4 || !std::filesystem::exists(name)) ? packed : name;
}

void
TurnDisplacements(const NiftiHeader & header, Raster & raster)
{
  const std::size_t times = raster.bandAxes.empty() ? 1 : raster.bandAxes[0].size;
  if (header.Get(H::Intent) == NIFTI_INTENT_DISPVECT && header.Get(H::Dim) > 4 && raster.bands.size() >= 2 * times)
  {
    std::for_each_n(raster.bands.begin(), 2 * times, [](Band & band) {
      std::transform(band.values.begin(), band.values.end(), band.values.begin(), std::negate());
    });
  }
}

std::optional<Raster>
ReadNifti(const std::string & path, RasterPart part, const ReadOptions &)
{
  const bool        isPair = ExtensionOf(path, { ".nii", ".nii.gz" }).empty();
  const bool        isPixels = !ExtensionOf(path, { ".img", ".img.gz" }).empty();
  const std::string headerPath = isPixels ? OtherOfPair(path, ".hdr") : path;
  auto              found = std::filesystem::exists(headerPath) ? ReadNiftiHeader(headerPath) : std::nullopt;
  if (!found) // ENVI and Erdas use the pair's extensions too.
  {
    return isPair ? std::nullopt : throw Error("it does not start with a NIfTI header");
  }
  NiftiHeader & header = *found;
  const auto *  type = std::find_if(
    NiftiTypes.begin(), NiftiTypes.end(), [&](const NiftiType & own) { return own.code == header.Get(H::DataType); });
  if (type == NiftiTypes.end())
  {
    throw Error("its NIfTI data type is none that can be read");
  }
  const bool isAnalyze = header.Magic()[0] != 'n';
  Grid       grid;
  if (isAnalyze)
  {
    grid = ReadWithItk(*itk::NiftiImageIO::New(), headerPath, RasterPart::Header).grid;
    Warn(path + " is an Analyze file, whose orientation programs read differently; it is placed as ITK places it");
    header.Set(H::Intent, 0);
    header.Set(H::TimeOffset, 0);
  }
  Raster raster = DescribeNifti(header, *type, isAnalyze ? grid : header.ReadGrid(path));
  if (part == RasterPart::All)
  {
    const auto     bands = static_cast<double>(raster.bands.size());
    const double   start = isPair ? header.Get(H::DataOffset) : static_cast<double>(header.bytes.size());
    const ZlibFile file =
      OpenHolding(isPair && !isPixels ? OtherOfPair(path, ".img") : path,
                  start + bands * static_cast<double>(PixelCount(raster.grid.size) * SampleBytes(type->type)));
    CheckFitsInMemory(raster.grid, 8 * bands);
    gzseek(file.get(), static_cast<z_off_t>(start), SEEK_SET);
    ReadNiftiValues(file, header, *type, raster);
  }
  if (isAnalyze)
  {
    return raster;
  }

  const double slope = header.Get(H::SlopeAndIntercept);
  const double intercept = std::isfinite(header.Get(H::SlopeAndIntercept, 1)) ? header.Get(H::SlopeAndIntercept, 1) : 0;
  if (std::isnormal(slope) && (slope != 1 || intercept != 0) && type->parts < 3)
  {
    raster.type = RealType(raster.type);
    for (Band & band : raster.bands)
    {
      for (double & value : band.values)
      {
        value = Storable(slope * value + intercept, raster.type, {});
      }
    }
  }
  TurnDisplacements(header, raster);
  const auto layout = std::make_shared<NiftiLayout>();
  layout->Remember(raster);
  layout->header = header;
  layout->parts = type->parts;
  raster.layout = layout;
  return raster;
}

} // namespace mstree::detail
