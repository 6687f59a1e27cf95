// NIfTI is read and written here, because ITK 5.2's reader turns NaN into 0, takes the pixels of a.nii for those of
// a.nii.gz, overruns its buffer on scaled vectors and knows no NIfTI-2, and its writer keeps nothing of a header.

#include "BuiltInFormats.h"
#include "NiftiHeader.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include "itkNiftiImageIO.h"
#include "itk_zlib.h"
#include "nifti1.h"

#include <cmath>

namespace mstree::detail
{
namespace
{
using H = NiftiHeader;

struct NiftiLayout : FileLayout
{
  NiftiHeader header;
};

struct NiftiType
{
  int        code;
  SampleType type;

  /** Samples that are neighbours in the file. A vector's components are whole images apart. */
  std::size_t parts = 1;
};

constexpr std::array<NiftiType, 14> NiftiTypes{ { { DT_UINT8, SampleType::UInt8 },
                                                  { DT_INT8, SampleType::Int8 },
                                                  { DT_UINT16, SampleType::UInt16 },
                                                  { DT_INT16, SampleType::Int16 },
                                                  { DT_UINT32, SampleType::UInt32 },
                                                  { DT_INT32, SampleType::Int32 },
                                                  { DT_UINT64, SampleType::UInt64 },
                                                  { DT_INT64, SampleType::Int64 },
                                                  { DT_FLOAT32, SampleType::Float32 },
                                                  { DT_FLOAT64, SampleType::Float64 },
                                                  { DT_RGB24, SampleType::UInt8, 3 },
                                                  { DT_RGBA32, SampleType::UInt8, 4 },
                                                  { DT_COMPLEX64, SampleType::Float32, 2 },
                                                  { DT_COMPLEX128, SampleType::Float64, 2 } } };

constexpr std::size_t ChunkPixels = 65536;
constexpr double      MostHeaderBytes = 1e8;

/** zlib passes plain files through. */
using ZlibFile = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

ZlibFile
OpenZlib(const std::string & path, const char * mode)
{
  ZlibFile file(gzopen(path.c_str(), mode), gzclose);
  return file ? std::move(file) : throw Error(path + ": " + std::generic_category().message(errno));
}

/** Reads up to so many bytes. */
std::string
ReadSome(const ZlibFile & file, std::size_t count)
{
  std::string bytes(count, '\0');
  const int   got = gzread(file.get(), bytes.data(), static_cast<unsigned>(count));
  bytes.resize(got >= 0 ? static_cast<std::size_t>(got) : throw Error("its compressed data are damaged"));
  return bytes;
}

/** The other file of a pair, compressed like this one if there is a choice. */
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

/** Nothing if the file has none. */
std::optional<NiftiHeader>
ReadNiftiHeader(const std::string & path)
{
  const ZlibFile file = OpenZlib(path, "rb");
  NiftiHeader    header{ ReadSome(file, H::Sizes[0]) };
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
  if (!(offset >= 0 && offset < MostHeaderBytes && header.Get(H::Dim) >= 1 && header.Get(H::Dim) <= 7))
  {
    throw Error("its NIfTI header is damaged");
  }
  const std::size_t size = std::max(least, header.Magic()[1] == '+' ? static_cast<std::size_t>(offset) : 0);
  header.bytes += ReadSome(file, size - H::Sizes[0]);
  header.bytes.resize(size);
  return header;
}

/** A displacement field's vectors point to the right and the front in the file, against ITK's. */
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

/** All but the values. */
Raster
DescribeNifti(const NiftiHeader & header, const NiftiType & type, const Grid & grid)
{
  const auto rank = static_cast<std::size_t>(header.Get(H::Dim));
  auto       bands = static_cast<double>(type.parts);
  Raster     raster;
  for (std::size_t axis = 1; axis <= rank; ++axis)
  {
    const double size = header.Get(H::Dim, axis);
    if (size < 1 || size > INT32_MAX)
    {
      throw Error("its NIfTI header is damaged");
    }
    if (axis > 3)
    {
      bands *= size;
      const double spacing = std::isnormal(header.Get(H::PixDim, axis)) ? std::abs(header.Get(H::PixDim, axis)) : 1;
      raster.bandAxes.push_back({ static_cast<std::size_t>(size), axis == 4 ? header.Get(H::TimeOffset) : 0, spacing });
    }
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
  raster.grid.Validate();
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
    CheckFitsInMemory(raster.grid, 8.0 * static_cast<double>(raster.bands.size()));
    const ZlibFile file = OpenZlib(isPair && !isPixels ? OtherOfPair(path, ".img") : path, "rb");
    gzseek(file.get(),
           isPair ? static_cast<z_off_t>(header.Get(H::DataOffset)) : static_cast<z_off_t>(header.bytes.size()),
           SEEK_SET);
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
  raster.layout = layout;
  return raster;
}

/** The header of the file that the raster comes from, if it has not been moved since. */
const NiftiLayout *
NiftiLayoutOf(const Raster & raster)
{
  const auto * layout = dynamic_cast<const NiftiLayout *>(raster.layout.get());
  return layout != nullptr && layout->HasGrid(raster.grid) ? layout : nullptr;
}

void
CheckNifti(const Raster & raster)
{
  CheckPlacement(raster, Placement::Direction);
  if (NiftiLayoutOf(raster) != nullptr)
  {
    return;
  }
  NiftiHeader header;
  header.SetGeometry(raster.grid);
  header.Set(H::QformCode, 0);
  const Index & size = raster.grid.size;
  if (std::max({ size[0], size[1], size[2], static_cast<std::ptrdiff_t>(raster.bands.size()) }) > INT16_MAX)
  {
    throw Error("a NIfTI file cannot hold an axis of more than 32767 pixels; .mha and .nrrd can");
  }
  if (Misalignment(raster.grid, header.ReadGrid("")) > 0.02)
  {
    throw Error("a NIfTI file's single precision cannot hold this origin; .tif, .mha and .nrrd can");
  }
  if (HasShear(raster.grid))
  {
    throw Error("ITK's readers misplace a NIfTI file with shear, as from a tilted gantry; .mha and .nrrd hold it");
  }
}

NiftiHeader
HeaderFor(const Raster & raster, const NiftiType & type)
{
  const NiftiLayout * layout = NiftiLayoutOf(raster);
  NiftiHeader         header = layout != nullptr ? layout->header : NiftiHeader();
  const bool          isSameShape =
    layout != nullptr && layout->bands == raster.bands.size() && layout->bandAxes == raster.bandAxes.size() &&
    header.Get(H::DataType) != DT_COMPLEX64 && header.Get(H::DataType) != DT_COMPLEX128 &&
    (type.parts > 1) == (header.Get(H::DataType) == DT_RGB24 || header.Get(H::DataType) == DT_RGBA32);
  if (layout == nullptr)
  {
    header.Set(H::Size, H::Sizes[0]);
    header.SetGeometry(raster.grid);
  }
  if (!isSameShape)
  {
    const std::size_t bands = raster.bands.size() / type.parts;
    const bool        isSeries =
      (raster.bandAxes.size() == 2 || (raster.bandAxes.size() == 1 && raster.bandAxes[0].size == bands)) &&
      bands % raster.bandAxes[0].size == 0 && raster.grid.dimension == 3;
    const std::size_t times = isSeries ? raster.bandAxes[0].size : 1;
    const bool        keepsRank = layout != nullptr && header.Get(H::Dim) <= 3;
    const double      rank = keepsRank ? header.Get(H::Dim) : raster.grid.dimension;
    for (std::size_t axis = 1; axis < 8; ++axis)
    {
      header.Set(H::Dim, axis < 4 ? static_cast<double>(raster.grid.size[axis - 1]) : 1, axis);
    }
    header.Set(H::Dim, bands > times ? 5 : (isSeries ? 4 : rank));
    const std::size_t components = bands / times;
    header.Set(H::Dim, static_cast<double>(times), 4);
    header.Set(H::Dim, static_cast<double>(components), 5);
    header.Set(H::PixDim, isSeries ? raster.bandAxes[0].spacing : 1, 4);
    header.Set(H::TimeOffset, isSeries ? raster.bandAxes[0].origin : 0);
  }
  if (!isSameShape || !raster.quantity.empty())
  {
    header.Set(H::Intent, header.Get(H::Dim) == 5 ? NIFTI_INTENT_VECTOR : 0);
    header.Set(H::DisplayRange, 0, 0);
    header.Set(H::DisplayRange, 0, 1);
  }
  header.Set(H::DataType, type.code);
  header.Set(H::Bits, static_cast<double>(8 * type.parts * SampleBytes(type.type)));
  header.Set(H::SlopeAndIntercept, 1, 0);
  header.Set(H::SlopeAndIntercept, 0, 1);
  return header;
}

/** In a series of vectors, NIfTI has time vary faster than the components. */
void
PutComponentsLast(Raster & raster)
{
  const std::size_t components = raster.bandAxes.size() == 1 ? raster.bands.size() / raster.bandAxes[0].size : 1;
  if (components > 1 && raster.grid.dimension == 3)
  {
    std::vector<Band> bands = std::exchange(raster.bands, {});
    const std::size_t times = raster.bandAxes[0].size;
    for (std::size_t k = 0; k < bands.size(); ++k)
    {
      raster.bands.push_back(std::move(bands[k % times * components + k / times]));
    }
    raster.bandAxes.push_back({ components });
  }
}

void
WriteNifti(const std::string & path, Raster & raster)
{
  const std::size_t bands = raster.bands.size();
  const bool        isColour =
    raster.type == SampleType::UInt8 && raster.bands[0].colorRole == "Red" && (bands == 3 || bands == 4);
  const NiftiType & type = *std::find_if(NiftiTypes.begin(), NiftiTypes.end(), [&](const NiftiType & own) {
    return own.type == raster.type && own.parts == (isColour ? bands : 1);
  });
  if (!isColour)
  {
    PutComponentsLast(raster);
  }
  NiftiHeader header = HeaderFor(raster, type);
  TurnDisplacements(header, raster);
  const bool isPair = !ExtensionOf(path, { ".hdr" }).empty();
  header.Set(H::DataOffset, isPair ? 0 : static_cast<double>(header.bytes.size()));
  std::copy_n(header.isVersion2 ? "n+2\0\r\n\x1A\n" : "n+1", header.isVersion2 ? 8 : 4, header.Magic());
  header.Magic()[1] = isPair ? 'i' : '+';

  ZlibFile   file = OpenZlib(path, path.back() == 'z' ? "wb1" : "wbT");
  const auto check = [](bool succeeded) { return succeeded ? 0 : throw Error(std::generic_category().message(errno)); };
  const auto put = [&](const std::string & bytes) {
    check(gzwrite(file.get(), bytes.data(), static_cast<unsigned>(bytes.size())) > 0);
  };
  put(header.bytes);
  if (isPair)
  {
    check(gzclose(file.release()) == Z_OK);
    file = OpenZlib(OtherOfPair(path, ".img"), "wbT");
  }
  const std::size_t pixels = PixelCount(raster.grid.size);
  for (std::size_t first = 0; first < bands; first += type.parts)
  {
    for (std::size_t done = 0; done < pixels; done += ChunkPixels)
    {
      const std::size_t count = std::min(ChunkPixels, pixels - done);
      std::string       bytes(count * type.parts * SampleBytes(type.type), '\0');
      WithSampleType(type.type, [&](auto zero) {
        for (std::size_t part = 0; part < type.parts; ++part)
        {
          const double * values = &raster.bands[first + part].values[done];
          for (std::size_t i = 0; i < count; ++i)
          {
            header.Store<decltype(zero)>(values[i], &bytes[(i * type.parts + part) * sizeof(zero)]);
          }
        }
      });
      put(bytes);
    }
  }
  check(gzclose(file.release()) == Z_OK);
}

} // namespace

void
AddNifti(Plugin & plugin)
{
  plugin.Add(RasterFormat{ "NIfTI", { ".nii", ".nii.gz", ".hdr" }, { 3 }, ReadNifti, WriteNifti, CheckNifti });
  plugin.Add(RasterFormat{ "Analyze", { ".img", ".img.gz", ".hdr.gz" }, {}, ReadNifti });
}

} // namespace mstree::detail
