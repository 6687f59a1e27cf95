#include "Formats.h"

#include "FloImageIO.h"
#include "mstree/Error.h"

#include "itkBMPImageIO.h"
#include "itkGDCMImageIO.h"
#include "itkGiplImageIO.h"
#include "itkHDF5ImageIO.h"
#include "itkJPEGImageIO.h"
#include "itkMINCImageIO.h"
#include "itkMRCImageIO.h"
#include "itkMetaImageIO.h"
#include "itkNiftiImageIO.h"
#include "itkNrrdImageIO.h"
#include "itkPNGImageIO.h"
#include "itkTIFFImageIO.h"
#include "itkVTKImageIO.h"

#include <algorithm>
#include <cctype>

namespace mstree::detail
{
namespace
{

template <typename TImageIO>
itk::ImageIOBase::Pointer
Make()
{
  return TImageIO::New().GetPointer();
}

/** ITK's factories would match extensions in one letter case only, and load every format at start-up. GDAL's drivers
 *  are named one by one because some of the others, such as VRT and WMS, follow a local file to the network. */
const std::vector<Format> &
Formats()
{
  using T = SampleType;
  static const Capacity            anything{ 3 };
  static const std::vector<Format> formats{
    { ".mha", Make<itk::MetaImageIO>, nullptr, anything },
    { ".mhd", Make<itk::MetaImageIO>, nullptr, anything },
    { ".nrrd", Make<itk::NrrdImageIO>, nullptr, anything },
    { ".nhdr", Make<itk::NrrdImageIO>, nullptr, anything },
    { ".nii", Make<itk::NiftiImageIO>, nullptr, anything },
    { ".nii.gz", Make<itk::NiftiImageIO>, nullptr, anything },
    { ".hdr", Make<itk::NiftiImageIO>, nullptr, anything },
    { ".img", Make<itk::NiftiImageIO>, "HFA" },
    { ".img.gz", Make<itk::NiftiImageIO> },
    { ".h5", Make<itk::HDF5ImageIO>, nullptr, anything },
    { ".hdf5", Make<itk::HDF5ImageIO>, nullptr, anything },
    { ".vtk", Make<itk::VTKImageIO>, nullptr, anything },
    { ".png", Make<itk::PNGImageIO>, nullptr, { 2, { T::UInt8, T::UInt16 }, { 1, 2, 3, 4 } } },
    { ".bmp", Make<itk::BMPImageIO>, nullptr, { 2, { T::UInt8 }, { 1, 3, 4 } } },
    { ".flo", Make<FloImageIO>, nullptr, { 2, { T::Float32 }, { 2 } } },
    { ".jpg", Make<itk::JPEGImageIO> },
    { ".jpeg", Make<itk::JPEGImageIO> },
    { ".dcm", Make<itk::GDCMImageIO> },
    { ".gipl", Make<itk::GiplImageIO> },
    { ".mnc", Make<itk::MINCImageIO> },
    { ".mrc", Make<itk::MRCImageIO> },
    { ".tif", Make<itk::TIFFImageIO>, "GTiff", anything },
    { ".tiff", Make<itk::TIFFImageIO>, "GTiff", anything },
    { ".nc", nullptr, "netCDF", { 2, {}, { 1 } } },
    { ".asc", nullptr, "AAIGrid", { 2, { T::UInt8, T::UInt16, T::Int16, T::Int32, T::Float32, T::Float64 }, { 1 } } },
    { ".bil", nullptr, "EHdr", { 2, { T::UInt8, T::UInt16, T::Int16, T::UInt32, T::Int32, T::Float32 } } },
    { ".gtx", nullptr, "GTX", { 2, { T::Float32 }, { 1 } } },
    { ".hgt", nullptr, "SRTMHGT" },
    { ".dt0", nullptr, "DTED" },
    { ".dt1", nullptr, "DTED" },
    { ".dt2", nullptr, "DTED" },
    { ".jp2", nullptr, "JP2OpenJPEG" },
    { ".grb", nullptr, "GRIB" },
    { ".grb2", nullptr, "GRIB" },
    { ".grib2", nullptr, "GRIB" },
  };
  return formats;
}

const Format &
Require(const std::string & path, unsigned leastDimensions)
{
  if (const Format * format = FindFormat(path); format != nullptr && format->capacity.dimensions >= leastDimensions)
  {
    return *format;
  }
  std::string known;
  for (const Format & format : Formats())
  {
    known += format.capacity.dimensions >= leastDimensions ? ' ' + format.extension : "";
  }
  throw Error("its extension is none of" + known);
}

} // namespace

void
CheckBandCount(std::size_t bands)
{
  if (bands > UINT16_MAX)
  {
    throw Error("it has " + std::to_string(bands) + " bands, and the limit is " + std::to_string(UINT16_MAX));
  }
}

std::string
LowerCase(std::string text)
{
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

const Format *
FindFormat(const std::string & path)
{
  const std::string name = LowerCase(path);
  for (const Format & format : Formats())
  {
    const std::size_t length = format.extension.size();
    if (name.size() >= length && name.compare(name.size() - length, length, format.extension) == 0)
    {
      return &format;
    }
  }
  return nullptr;
}

const Format &
FormatToRead(const std::string & path)
{
  return Require(path, 0);
}

const Format &
FormatToWrite(const std::string & path)
{
  return Require(path, 1);
}

} // namespace mstree::detail
