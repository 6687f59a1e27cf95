#include "Nifti.h"

#include "mstree/detail/Formats.h"

#include "itkNiftiImageIO.h"
#include "nifti1_io.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <memory>

namespace mstree::detail
{
namespace
{

template <typename TReal>
bool
IsFinite(const char * bytes)
{
  TReal value{};
  std::memcpy(&value, bytes, sizeof(value));
  return std::isfinite(value);
}

void
Close(znzFile file)
{
  Xznzclose(&file);
}

/** ITK reads a NaN or an infinity as 0, and a file that is too short without a word. */
void
RestoreNiftiGaps(const std::string & path, Raster & raster)
{
  const std::unique_ptr<nifti_image, void (*)(nifti_image *)> header(nifti_image_read(path.c_str(), 0),
                                                                     nifti_image_free);
  if (!header)
  {
    throw Error("its NIfTI header is damaged");
  }
  const std::unique_ptr<znzptr, void (*)(znzFile)> file(znzopen(header->iname, "rb", nifti_is_gzfile(header->iname)),
                                                        Close);
  if (!file || znzseek(file.get(), header->iname_offset, SEEK_SET) < 0)
  {
    throw Error("its pixels cannot be found");
  }

  const bool        complex = header->datatype == DT_COMPLEX64 || header->datatype == DT_COMPLEX128;
  const bool        real = complex || header->datatype == DT_FLOAT32 || header->datatype == DT_FLOAT64;
  const std::size_t parts = complex ? 2 : 1;
  const std::size_t width = static_cast<std::size_t>(header->nbyper) / parts;
  const std::size_t count = header->nvox * parts;
  const std::size_t pixels = PixelCount(raster.grid.size);

  constexpr std::size_t ChunkSize = 65536;
  std::vector<char>     chunk(ChunkSize * width);
  for (std::size_t first = 0; first < count; first += ChunkSize)
  {
    const std::size_t length = std::min(ChunkSize, count - first);
    if (znzread(chunk.data(), 1, length * width, file.get()) != length * width)
    {
      throw Error("it is truncated");
    }
    if (real && header->byteorder != nifti_short_order())
    {
      nifti_swap_Nbytes(length, static_cast<int>(width), chunk.data());
    }
    for (std::size_t i = 0; real && i < length; ++i)
    {
      if (!(width == sizeof(float) ? IsFinite<float>(&chunk[i * width]) : IsFinite<double>(&chunk[i * width])))
      {
        // A complex number's parts are neighbours in the file; a vector's components are whole images apart.
        const std::size_t at = first + i;
        raster.bands.at(complex ? at % 2 : at / pixels).values.at(complex ? at / 2 : at % pixels) =
          std::numeric_limits<double>::quiet_NaN();
      }
    }
  }
}

} // namespace

void
AddNifti(Plugin & plugin)
{
  RasterFormat format = ImageIOFormat("NIfTI", { ".nii", ".nii.gz", ".hdr" }, MakeImageIO<itk::NiftiImageIO>, { 3 });
  format.read = [](const std::string & path, RasterPart part) -> std::optional<Raster> {
    const auto io = itk::NiftiImageIO::New();
    if (!ExtensionOf(path, { ".img" }).empty() && !io->CanReadFile(path.c_str()))
    {
      return {};
    }
    Raster raster = ReadWithItk(*io, path, part);
    if (part == RasterPart::All)
    {
      RestoreNiftiGaps(path, raster);
    }
    return raster;
  };
  format.write = [write = format.write, read = format.read](const std::string & path, Raster & raster) {
    write(path, raster);
    read(path, RasterPart::All);
  };
  plugin.Add(format);
  plugin.Add(RasterFormat{ "Analyze", { ".img", ".img.gz" }, {}, format.read });
}

} // namespace mstree::detail
