#include "itkGDALImageIO.h"

#include "mstree/RasterFile.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/SampleTypes.h"
#include "mstree/detail/Text.h"

#include "itkMetaDataObject.h"
#include "itkTIFFImageIO.h"
#include "itkTIFFImageIOFactory.h"

#include <iterator>

namespace itk
{
namespace
{
using namespace mstree;
using namespace mstree::detail;

bool
IsTiff(const std::string & path)
{
  return !ExtensionOf(path, { ".tif", ".tiff" }).empty();
}

Box
WindowOf(const ImageIORegion & region)
{
  Box window;
  for (unsigned axis = 0; axis < std::min(region.GetImageDimension(), MaximumDimension); ++axis)
  {
    window.start[axis] = region.GetIndex(axis);
    window.size[axis] = static_cast<std::ptrdiff_t>(region.GetSize(axis));
  }
  return window;
}

/** ITK's users catch ITK's exceptions. */
template <typename TStep>
void
AsItk(const TStep & step)
try
{
  step();
}
catch (const Error & error)
{
  throw ExceptionObject(__FILE__, __LINE__, error.what());
}

} // namespace

bool
GDALImageIO::CanReadFile(const char * path)
try
{
  if (!IsTiff(path))
  {
    const std::string extension = ExtensionOf(path, ModuleExtensions("GDAL"));
    return extension.size() > 1 && extension != ".jp2" && extension != ".hdf"; // ITK has readers for those.
  }
  const WindowReader reader(path, {});
  const Raster &     header = reader.Header();
  const auto         hasResolution = [](const std::string & item) { return item.rfind("TIFFTAG_XRES", 0) == 0; };
  // What ITK reads and GDAL does not: a palette's colours, those under transparent pixels, and a spacing.
  return header.geoTransform || header.bands[0].noData ||
         !(header.hasPalette || header.bands[0].colorRole == "Red" ||
           std::any_of(header.metadata.begin(), header.metadata.end(), hasResolution));
}
catch (const Error &)
{
  return false;
}

bool
GDALImageIO::CanWriteFile(const char * path)
{
  return IsTiff(path);
}

void
GDALImageIO::ReadImageInformation()
{
  Raster header;
  m_Reader.reset();
  AsItk([&] { header = IsTiff(m_FileName) ? m_Reader.emplace(m_FileName).Header() : ReadRasterHeader(m_FileName); });
  m_NoDataValue = header.bands[0].noData.value_or(NAN);
  const auto isReal = [](const Band & band) { return band.noData || band.IsScaled(); };
  const bool isColour = !header.bands[0].colorRole.empty(); // Its alpha is a component.
  if (!m_ReadStoredValues && !header.isComplex &&
      ((header.hasMask && !isColour) || std::any_of(header.bands.begin(), header.bands.end(), isReal)))
  {
    ConvertToPhysical(header);
  }
  header.bandAxes.clear();
  DescribeTo(*this, header);
  if (header.isComplex)
  {
    SetPixelType(IOPixelEnum::COMPLEX);
  }

  MetaDataDictionary & dictionary = GetMetaDataDictionary();
  dictionary.Clear();
  const auto keep = [&](const char * key, const std::string & text) {
    if (!text.empty())
    {
      EncapsulateMetaData(dictionary, key, text);
    }
  };
  std::ostringstream transform;
  transform.precision(17);
  if (header.geoTransform)
  {
    std::copy(header.geoTransform->begin(), header.geoTransform->end(), std::ostream_iterator<double>(transform, " "));
  }
  keep("CRS", header.crs);
  keep("CoordinateEpoch", header.epoch > 0 ? std::to_string(header.epoch) : "");
  keep("GeoTransform", transform.str());
  keep("Compressed", header.compressed ? "yes" : "");
}

ImageIORegion
GDALImageIO::GenerateStreamableReadRegionFromRequestedRegion(const ImageIORegion & requested) const
{
  return m_Reader && m_UseStreamedReading ? requested
                                          : Superclass::GenerateStreamableReadRegionFromRequestedRegion(requested);
}

void
GDALImageIO::Read(void * buffer)
{
  AsItk([&] {
    const Box window = WindowOf(m_IORegion);
    Raster    raster = m_Reader ? m_Reader->Header() : ReadRaster(m_FileName);
    if (raster.isComplex)
    {
      m_Reader->Read(window, static_cast<std::complex<float> *>(buffer));
      return;
    }
    for (std::size_t k = 0; k < raster.bands.size(); ++k)
    {
      const Band &        band = raster.bands[k];
      std::vector<double> values = std::move(raster.bands[k].values);
      if (m_Reader)
      {
        values.resize(PixelCount(window.size));
        m_Reader->Read(k, window, values.data());
      }
      const double gap = band.noData.value_or(IsReal(raster.type) ? NAN : 0);
      WithSampleType(TypeOf(*this), [&](auto zero) {
        auto * samples = static_cast<decltype(zero) *>(buffer) + k;
        for (std::size_t i = 0; i < values.size(); ++i)
        {
          const double stored = std::isnan(values[i]) ? gap : values[i];
          samples[i * raster.bands.size()] = static_cast<decltype(zero)>(
            m_ReadStoredValues || std::is_integral_v<decltype(zero)> ? stored : band.ToPhysical(values[i]));
        }
      });
    }
  });
}

Raster
GDALImageIO::HeaderToWrite() const
{
  Raster header = RasterLike({}, TypeOf(*this), GetNumberOfComponents());
  header.grid = GridOf(*this);
  std::string transform;
  ExposeMetaData(GetMetaDataDictionary(), "CRS", header.crs);
  ExposeMetaData(GetMetaDataDictionary(), "GeoTransform", transform);
  std::string epoch;
  ExposeMetaData(GetMetaDataDictionary(), "CoordinateEpoch", epoch);
  header.epoch = NumbersIn(epoch).empty() ? 0 : NumbersIn(epoch)[0];
  header.compressed = GetUseCompression() || GetMetaDataDictionary().HasKey("Compressed");

  // The coefficients as they were read differ from the geometry's by rounding, or else the image has been moved.
  const std::array<double, 6> own = GeoTransformOf(header.grid);
  const std::vector<double>   read = NumbersIn(transform);
  const auto                  agree = [&](double a, double b) {
    return std::abs(a - b) <= 1e-14 * (std::abs(a) + header.grid.Spacing(0));
  };
  if (std::equal(own.begin(), own.end(), read.begin(), read.end(), agree))
  {
    std::copy(read.begin(), read.end(), header.geoTransform.emplace().begin());
  }

  for (std::size_t k = 0; k < header.bands.size(); ++k)
  {
    if (IsReal(header.type) || !std::isnan(m_NoDataValue))
    {
      header.bands[k].noData = m_NoDataValue;
    }
    if (GetPixelType() == IOPixelEnum::RGB || GetPixelType() == IOPixelEnum::RGBA)
    {
      header.bands[k].colorRole = ColorRoles.at(k);
    }
  }
  return header;
}

unsigned int
GDALImageIO::GetActualNumberOfSplitsForWriting(unsigned int          splits,
                                               const ImageIORegion & paste,
                                               const ImageIORegion & whole)
{
  if (paste != whole)
  {
    itkExceptionMacro(<< "cannot paste into " << m_FileName);
  }
  m_Writer.reset();
  return Superclass::GetActualNumberOfSplitsForWriting(splits, paste, whole);
}

void
GDALImageIO::Write(const void * buffer)
{
  AsItk([&] {
    const Box    window = WindowOf(m_IORegion);
    const Raster header = HeaderToWrite();
    const Grid & grid = header.grid;
    const bool   isPlain = header.crs.empty() && !header.geoTransform && std::isnan(m_NoDataValue) && !IsPlaced(grid) &&
                         window.size == grid.size &&
                         (SampleBytes(header.type) <= 2 || header.type == SampleType::Float32);
    if (isPlain || grid.size[2] > 1)
    {
      const auto tiff = TIFFImageIO::New();
      DescribeTo(*tiff, header);
      tiff->SetPixelType(GetPixelType());
      tiff->SetUseCompression(GetUseCompression());
      tiff->SetFileName(m_FileName);
      tiff->Write(buffer);
      return;
    }

    if (!m_Writer)
    {
      m_Writer.emplace(m_Outputs.emplace(), m_FileName, header);
      m_PixelsWritten = 0;
    }
    for (std::size_t k = 0; k < header.bands.size(); ++k)
    {
      std::vector<double> values(PixelCount(window.size));
      WithSampleType(header.type, [&](auto zero) {
        for (std::size_t i = 0; i < values.size(); ++i)
        {
          values[i] = static_cast<double>(static_cast<const decltype(zero) *>(buffer)[i * header.bands.size() + k]);
        }
      });
      m_Writer->Write(k, window, std::move(values));
    }
    m_PixelsWritten += PixelCount(window.size);
    if (m_PixelsWritten == PixelCount(grid.size))
    {
      m_Writer->Close();
      m_Writer.reset();
      m_Outputs->Commit();
    }
  });
}

void
GDALImageIO::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "ReadStoredValues: " << m_ReadStoredValues << '\n'
     << indent << "NoDataValue: " << m_NoDataValue << '\n';
}

} // namespace itk

namespace mstree::detail
{

/** Register.cxx calls it. */
void
RegisterGdalImageIO()
{
  itk::TIFFImageIOFactory::RegisterOneFactory(); // For the files that are left to it.
  RegisterImageIO("GDALImageIO", itk::CreateObjectFunction<itk::GDALImageIO>::New());
}

} // namespace mstree::detail
