#include "mstree/RasterWindows.h"

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/SampleTypes.h"
#include "mstree/RasterFile.h"

#include <algorithm>

namespace mstree
{
using detail::Explaining;

namespace
{

RasterFormat
StreamingFormat(const std::string & path)
{
  for (const RasterFormat & format : detail::FormatsFor(path, itk::IOFileModeEnum::WriteMode))
  {
    if (format.open && format.create)
    {
      return format;
    }
  }
  throw Error(path + " cannot stream: " +
              (detail::FindProjections() != nullptr
                 ? "only GeoTIFF is read and written by windows, and ENVI and NITF are read"
                 : "that needs a build with GDAL"));
}

} // namespace

void
CheckCanStream(const std::string & path)
{
  StreamingFormat(path);
}

void
SetWindowCache(double bytes)
{
  if (const auto * projections = detail::FindProjections())
  {
    projections->setCache(bytes);
  }
}

WindowReader::WindowReader(const std::string & path)
  : WindowReader(path, detail::SharedFileSettings().images)
{}

WindowReader::WindowReader(const std::string & path, ReadOptions options)
  : m_Path(path)
  , m_Options(std::move(options))
{
  // What has no extension of its own goes to "*", and so does ENVI's .img.
  const bool isNameless = RasterExtension(path).empty() || !detail::ExtensionOf(path, { ".ntf", ".img" }).empty();
  for (const RasterFormat & format : detail::FormatsFor(isNameless ? "*" : path, itk::IOFileModeEnum::ReadMode))
  {
    if (format.open && !m_Stream)
    {
      m_Stream = Explaining("cannot read " + path + ": ", [&] { return format.open(detail::AbsoluteInput(path)); });
    }
  }
  if (!m_Stream)
  {
    CheckCanStream(path);
    throw Error(path + " cannot stream: it is a stack of slices");
  }
  m_Header = m_Stream->header;
  detail::DeclareNoData(m_Options.noData, m_Header);
  if (m_Options.isImage)
  {
    detail::TellOfRead(path, m_Header);
  }
}

double
WindowReader::CacheBytes(std::ptrdiff_t width) const
{
  // A row of tiles of every band and of the mask, and the decoder's own tile.
  const Index & tile = m_Stream->tile;
  return static_cast<double>((width + 3 * tile[0]) * tile[1]) *
         static_cast<double>(detail::SampleBytes(m_Header.type) * m_Header.bands.size() + 1);
}

void
WindowReader::Read(std::size_t band, const Box & window, double * values) const
{
  Explaining("cannot read " + m_Path + ": ", [&] {
    if (m_Header.isComplex)
    {
      throw Error("its pixel type is complex, not a real number");
    }
    m_Stream->Read(band, window, values);
    const std::size_t count = PixelCount(window.size);
    detail::NormalizeValues(m_Header.type, values, count);
    detail::MarkNoData(m_Header.type, m_Options.noData, values, count);
    detail::WarnOfSentinel(m_Path, values, m_Options.isImage && m_Header.bands[band].colorRole != "Alpha" ? count : 0);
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
      m_Stream->Read(0, window, values);
    }
  });
  std::vector<double> part(m_Header.isComplex ? 0 : count);
  for (std::size_t band = 0; band < 2; ++band)
  {
    if (!m_Header.isComplex)
    {
      Explaining("cannot read " + m_Path + ": ", [&] { m_Stream->Read(band, window, part.data()); });
      detail::NormalizeValues(m_Header.type, part.data(), count);
    }
    float * numbers = reinterpret_cast<float *>(values) + band;
    for (std::size_t i = 0; i < count; ++i)
    {
      numbers[2 * i] =
        static_cast<float>(m_Header.bands[band].ToPhysical(m_Header.isComplex ? numbers[2 * i] : part[i]));
    }
  }
  detail::MarkNoData(m_Options.noData, values, count);
  detail::ConvertIfPolar(m_Header, values, count);
}

WindowWriter::WindowWriter(OutputFiles & outputs, const std::string & path, Raster header)
  : m_Path(path)
  , m_Header(std::move(header))
{
  const RasterFormat format = StreamingFormat(path);
  outputs.Write(path, [&](const std::filesystem::path & folder) {
    m_Stream = format.create((folder / std::filesystem::path(path).filename()).string(), m_Header);
  });
}

void
WindowWriter::Write(std::size_t band, const Box & window, std::vector<double> values)
{
  Explaining("cannot write " + m_Path + ": ", [&] {
    if (!m_Stream || values.size() != PixelCount(window.size))
    {
      throw Error("it is closed, or the values do not fill the window");
    }
    const std::optional<double> & noData = m_Header.bands.at(band).noData;
    detail::MakeStorable(
      m_Header.type,
      !noData && m_Header.bands.back().colorRole == "Alpha" && !detail::IsReal(m_Header.type) ? 0 : noData,
      values);
    m_Stream->Write(band, window, values.data());
  });
}

void
WindowWriter::Close()
{
  Explaining("cannot write " + m_Path + ": ", [&] {
    if (const auto stream = std::move(m_Stream))
    {
      stream->Close();
    }
  });
}

} // namespace mstree
