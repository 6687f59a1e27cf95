#include "Nifti.h"
#include "mstree/detail/Formats.h"

#include <utility>

namespace mstree::detail
{
namespace
{
using H = NiftiHeader;

/** The header of the file that the raster comes from, if it has not been moved since. */
const NiftiLayout *
NiftiLayoutOf(const Raster & raster)
{
  const auto * layout = dynamic_cast<const NiftiLayout *>(raster.layout.get());
  return layout != nullptr && layout->HasGrid(raster.grid) ? layout : nullptr;
}

const NiftiType &
TypeFor(const Raster & raster)
{
  const std::size_t bands = raster.bands.size();
  const bool        isColour =
    raster.type == SampleType::UInt8 && (bands == 3 || bands == 4) && raster.bands[0].colorRole == "Red";
  return *std::find_if(NiftiTypes.begin(), NiftiTypes.end(), [&](const NiftiType & own) {
    return own.type == raster.type && own.parts == (isColour ? bands : 1);
  });
}

/** Whether the sizes in the header still hold. */
bool
HasShapeOf(const NiftiLayout & layout, const Raster & raster)
{
  return layout.bands == raster.bands.size() && layout.bandAxes == raster.bandAxes.size() &&
         layout.parts == TypeFor(raster).parts;
}

NiftiHeader
HeaderFor(const Raster & raster, const NiftiType & type)
{
  const NiftiLayout * layout = NiftiLayoutOf(raster);
  NiftiHeader         header = layout != nullptr ? layout->header : NiftiHeader();
  const bool          isSameShape = layout != nullptr && HasShapeOf(*layout, raster);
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

} // namespace

void
CheckNifti(const Raster & raster)
{
  CheckPlacement(raster, Placement::Direction);
  const NiftiLayout * layout = NiftiLayoutOf(raster);
  const Index &       size = raster.grid.size;
  const bool          isKnownToFit = layout != nullptr && (layout->header.isVersion2 || HasShapeOf(*layout, raster));
  if (!isKnownToFit &&
      std::max({ size[0], size[1], size[2], static_cast<std::ptrdiff_t>(raster.bands.size()) }) > INT16_MAX)
  {
    throw Error("a NIfTI file cannot hold an axis of more than 32767 pixels; .mha and .nrrd can");
  }
  if (layout != nullptr)
  {
    return;
  }
  NiftiHeader header;
  header.SetGeometry(raster.grid);
  header.Set(H::QformCode, 0);
  if (Misalignment(raster.grid, header.ReadGrid("")) > 0.02)
  {
    throw Error("a NIfTI file's single precision cannot hold this origin; .tif, .mha and .nrrd can");
  }
  if (HasShear(raster.grid))
  {
    throw Error("ITK's readers misplace a NIfTI file with shear, as from a tilted gantry; .mha and .nrrd hold it");
  }
}

void
WriteNifti(const std::string & path, Raster & raster)
{
  const std::size_t bands = raster.bands.size();
  const NiftiType & type = TypeFor(raster);
  if (type.parts == 1)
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

} // namespace mstree::detail
