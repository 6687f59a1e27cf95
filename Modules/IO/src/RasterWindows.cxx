#include "mstree/RasterWindows.h"

#include "FileSteps.h"
#include "GdalSupport.h"
#include "mstree/RasterFile.h"

#include <algorithm>

namespace mstree
{
using detail::Explaining;

void
CheckCanStream(const std::string & path)
{
  if (const std::string extension = RasterExtension(path); extension != ".tif" && extension != ".tiff")
  {
    throw Error(path + " cannot stream: only GeoTIFF is read and written by windows");
  }
}

void
SetWindowCache(double bytes)
{
  GDALSetCacheMax64(static_cast<GIntBig>(bytes));
}

WindowReader::WindowReader(const std::string & path)
  : m_Path(path)
{
  CheckCanStream(path);
  m_Dataset = Explaining("cannot read " + path + ": ",
                         [&] { return detail::OpenWithGdal("GTiff", detail::AbsoluteInput(path), m_Header); });
  if (!m_Dataset)
  {
    throw Error(path + " cannot stream: it is a stack of slices");
  }
}

double
WindowReader::CacheBytes(std::ptrdiff_t width) const
{
  GDALRasterBandH band = GDALGetRasterBand(m_Dataset.get(), 1);
  int             across = 0;
  int             down = 0;
  GDALGetBlockSize(band, &across, &down);
  // A row of tiles of every band and of the mask, and the decoder's own tile.
  return static_cast<double>(width + 3 * std::ptrdiff_t{ across }) * down *
         (GDALGetDataTypeSizeBytes(GDALGetRasterDataType(band)) * GDALGetRasterCount(m_Dataset.get()) + 1);
}

void
WindowReader::Read(std::size_t band, const Box & window, double * values) const
{
  Explaining("cannot read " + m_Path + ": ", [&] {
    if (m_Header.isComplex)
    {
      throw Error("its pixel type is complex, not a real number");
    }
    detail::ReadWindow(m_Dataset.get(), band, m_Header.bands.at(band), window, values);
    detail::NormalizeValues(m_Header.type, values, PixelCount(window.size));
  });
}

void
WindowReader::Read(const Box & window, std::complex<float> * values) const
{
  const std::size_t count = PixelCount(window.size);
  Explaining("cannot read " + m_Path + ": ", [&] {
    detail::CheckComplex(m_Header);
    if (m_Header.isComplex)
    {
      detail::ReadWindow(m_Dataset.get(), 0, m_Header.bands[0], window, values);
    }
  });
  std::vector<double> part(m_Header.isComplex ? 0 : count);
  for (std::size_t band = 0; band < 2; ++band)
  {
    if (!m_Header.isComplex)
    {
      Read(band, window, part.data());
    }
    float * numbers = reinterpret_cast<float *>(values) + band;
    for (std::size_t i = 0; i < count; ++i)
    {
      numbers[2 * i] =
        static_cast<float>(m_Header.bands[band].ToPhysical(m_Header.isComplex ? numbers[2 * i] : part[i]));
    }
  }
}

struct WindowWriter::File
{
  ~File()
  {
    // One that is given up must not complain as well.
    const detail::GdalErrors quiet;
    dataset.reset();
  }

  detail::Dataset dataset;
};

WindowWriter::WindowWriter(OutputFiles & outputs, const std::string & path, Raster header)
  : m_Path(path)
  , m_Header(std::move(header))
{
  CheckCanStream(path);
  outputs.Write(path, [&](const std::filesystem::path & folder) {
    const std::string file = (folder / std::filesystem::path(path).filename()).string();
    m_File = std::make_shared<File>();
    m_File->dataset = detail::CreateWithGdal("GTiff", file, m_Header);
  });
}

void
WindowWriter::Write(std::size_t band, const Box & window, std::vector<double> values)
{
  Explaining("cannot write " + m_Path + ": ", [&] {
    if (!m_File->dataset || values.size() != PixelCount(window.size))
    {
      throw Error("it is closed, or the values do not fill the window");
    }
    detail::MakeStorable(m_Header.type, m_Header.bands.at(band).noData, values);
    detail::WriteWindow(m_File->dataset.get(), band, window, values.data());
  });
}

void
WindowWriter::Close()
{
  Explaining("cannot write " + m_Path + ": ", [&] {
    const detail::GdalErrors errors;
    m_File->dataset.reset();
    errors.Check();
  });
}

} // namespace mstree
