#ifndef itkGDALImageIO_h
#define itkGDALImageIO_h

#include "mstree/RasterWindows.h"

#include "itkImageIOBase.h"

namespace itk
{

/** \class GDALImageIO
 * \brief Reads geospatial rasters and writes GeoTIFF, through GDAL.
 *
 * It is registered, ahead of ITK's own classes, in every program that links MultiscaleStochastic::IO. GDAL itself is
 * loaded with the first such file. GeoTIFF streams both ways, and is written in tiles. Other formats are read whole.
 *
 * Pixels are physical values, after scale and offset, and NaN where they are missing; a file that has either counts as
 * floating-point. Bands are components. The origin is the first pixel's centre, and a north-up image has -1 in its
 * direction matrix.
 *
 * The MetaDataDictionary holds strings: "CRS" as well-known text, "CoordinateEpoch", "Compressed", and "GeoTransform",
 * which is used only while it agrees with the image's own geometry. None describes the values, so any image made from
 * this one may carry them. Stacks of slices, and TIFF files with no place on a map, are left to TIFFImageIO where it
 * serves them.
 *
 * \sa TIFFImageIO
 * \ingroup MultiscaleStochastic
 */
class GDALImageIO : public ImageIOBase
{
public:
  using Self = GDALImageIO;
  using Superclass = ImageIOBase;
  using Pointer = SmartPointer<Self>;
  itkFactorylessNewMacro(Self); // NOLINT(modernize-use-auto): ITK's macro.

  [[nodiscard]] const char *
  GetNameOfClass() const override
  {
    return "GDALImageIO";
  }

  /** Reads the file's own type and stored values, with its nodata value in the gaps, as an integer image needs. */
  itkSetMacro(ReadStoredValues, bool);
  itkGetConstMacro(ReadStoredValues, bool);
  itkBooleanMacro(ReadStoredValues);

  /** That of the file that was read, or the one to write. The default is NaN, which an integer file does not get. */
  itkSetMacro(NoDataValue, double);
  itkGetConstMacro(NoDataValue, double);

  bool
  CanReadFile(const char * path) override;

  bool
  CanWriteFile(const char * path) override;

  bool
  CanStreamRead() override
  {
    return m_Reader.has_value();
  }

  bool
  CanStreamWrite() override
  {
    return GetNumberOfDimensions() == 2;
  }

  [[nodiscard]] ImageIORegion
  GenerateStreamableReadRegionFromRequestedRegion(const ImageIORegion & requested) const override;

  /** Throws if only a part of the image is to be written. */
  unsigned int
  GetActualNumberOfSplitsForWriting(unsigned int          splits,
                                    const ImageIORegion & paste,
                                    const ImageIORegion & whole) override;

  void
  ReadImageInformation() override;

  void
  Read(void * buffer) override;

  void
  WriteImageInformation() override
  {}

  void
  Write(const void * buffer) override;

protected:
  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  [[nodiscard]] mstree::Raster
  HeaderToWrite() const;

  bool   m_ReadStoredValues = false;
  double m_NoDataValue = std::numeric_limits<double>::quiet_NaN();

  std::optional<mstree::WindowReader> m_Reader;
  std::optional<mstree::OutputFiles>  m_Outputs;
  std::optional<mstree::WindowWriter> m_Writer;
  std::size_t                         m_PixelsWritten = 0;
};

} // namespace itk

#endif
