#ifndef mstree_GdalSupport_h
#define mstree_GdalSupport_h

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <cpl_string.h>
#include <gdal.h>
#include <gdal_alg.h>
#include <gdal_frmts.h>
#include <ogr_api.h>
#include <ogr_spatialref.h>

namespace mstree::detail
{

struct DatasetCloser
{
  void
  operator()(GDALDatasetH dataset) const
  {
    GDALClose(dataset);
  }
};

using Dataset = std::unique_ptr<void, DatasetCloser>;

/** In the order of SampleType. They go by name because older versions of GDAL lack some. */
inline constexpr std::array GdalTypeNames{ "Byte",  "Int8",   "UInt16", "Int16",   "UInt32",
                                           "Int32", "UInt64", "Int64",  "Float32", "Float64" };

/** Registers GDAL's drivers, and takes away its ways to a network, for the whole process. A VRT and many other files
 *  may name any source. */
void
LoadLocalDrivers();

/** Registering all drivers takes longer than reading a small GeoTIFF. */
inline GDALDriverH
LoadDriver(const std::string & name)
{
  if (name == "GTiff")
  {
    GDALRegister_GTiff();
  }
  else if (name == "MEM")
  {
    GDALRegister_MEM();
  }
  else
  {
    LoadLocalDrivers();
  }
  GDALDriverH driver = GDALGetDriverByName(name.c_str());
  if (driver == nullptr)
  {
    throw Error("this GDAL lacks the " + name + " driver");
  }
  return driver;
}

/** While it lives, GDAL's warnings on this thread are passed on, and its first failure is kept. */
class GdalErrors
{
public:
  GdalErrors()
    : m_Handler(Record, &m_First)
  {}

  /** Throws Error if the call did not succeed, or if GDAL has reported a failure. */
  void
  Check(bool succeeded = true) const
  {
    if (!succeeded || !m_First.empty())
    {
      throw Error(m_First.empty() ? "GDAL does not take it for the format that its extension names" : m_First);
    }
  }

private:
  static void CPL_STDCALL
  Record(CPLErr level, CPLErrorNum /*number*/, const char * message)
  {
    auto & first = *static_cast<std::string *>(CPLGetErrorHandlerUserData());
    if (level >= CE_Failure && first.empty())
    {
      first = message;
    }
    else if (level == CE_Warning)
    {
      Warn(std::string("GDAL: ") + message);
    }
  }

  std::string           m_First;
  CPLErrorHandlerPusher m_Handler;
};

class GdalStream : public RasterStream
{
public:
  ~GdalStream() override
  {
    // One that is given up must not complain as well.
    const GdalErrors quiet;
    dataset.reset();
  }

  void
  Read(std::size_t band, const Box & window, double * values) override;

  void
  Read(std::size_t band, const Box & window, std::complex<float> * values) override;

  void
  Write(std::size_t band, const Box & window, const double * values) override;

  void
  Close() override;

  Dataset dataset;

  /** Where it was opened as one of a TIFF's several pages: the names of them all. */
  std::vector<std::string> pages;

  /** What the first band's values stand for, if the file has such a table. */
  std::vector<double> amplitudes;
};

/** Completes the header of a NITF file: the bands of magnitude and phase, and what a SICD's XML says. */
void
DescribeNitf(GdalStream & stream);

/** GDAL has one function, and so one pointer type, for reading and writing. */
void
Transfer(GDALRasterBandH band, GDALRWFlag direction, const Box & window, GDALDataType type, void * values);

/** With no driver named, any may take the file, and the result is null if none does. A complex band counts as two. */
std::shared_ptr<GdalStream>
OpenWithGdal(const std::string & driver, const std::string & path, const std::string & variable = "");

std::optional<Raster>
ReadWithGdal(const std::string & driver, const std::string & path, RasterPart part, const ReadOptions & options);

void
ReadSidecar(const std::string & path, Raster & raster);

void
WriteSidecar(const std::string & path, const Raster & raster);

/** Empty for none. */
std::string
WellKnownText(OGRSpatialReferenceH crs);

struct TransformationCloser
{
  void
  operator()(OGRCoordinateTransformation * transformation) const
  {
    OGRCoordinateTransformation::DestroyCT(transformation);
  }
};

using Transformation = std::unique_ptr<OGRCoordinateTransformation, TransformationCloser>;

/** East comes before north. Throws Error if there is none. */
Transformation
Conversion(const std::string & from, const std::string & to);

/** Between a raster's pixels, counted from the outer corner of the first, and its map: by its grid, or by a thin-plate
 *  spline through its control points. */
class Locator
{
public:
  explicit Locator(const Raster & raster);

  void
  ToMap(std::vector<std::array<double, 2>> & positions) const;

  void
  ToPixels(std::vector<std::array<double, 2>> & positions) const;

  std::string crs;
  bool        isInDegrees = false;

private:
  [[nodiscard]] double
  Unwrapped(double x) const;

  void
  Move(std::array<double, 2> & position, bool isToPixels) const;

  std::array<double, 6>                   m_ToMap{};
  std::array<double, 6>                   m_ToPixels{};
  std::unique_ptr<void, void (*)(void *)> m_Spline{ nullptr, GDALDestroyTransformer };

  /** Longitudes are taken within 180 degrees of this. */
  std::optional<double> m_Middle;
};

/** Null if it is no vector file. */
Dataset
OpenVectors(const std::string & path);

OGRLayerH
ChooseLayer(GDALDatasetH dataset, const std::string & wanted);

int
FieldNamed(OGRLayerH layer, const std::string & name);

std::vector<Polygon>
ReadPolygonsWithGdal(const std::string & path,
                     const std::string & layerName,
                     const Raster &      image,
                     const std::string & fieldName);

void
WritePointsWithGdal(const std::string &                        path,
                    const OutputTable &                        table,
                    const std::vector<std::array<double, 2>> & places);

NumberTable
ReadPointsWithGdal(const std::string &              path,
                   const std::vector<std::string> & names,
                   const std::string &              layerName,
                   std::string &                    crs);

/** With all of the raster but its values. It is tiled. */
std::shared_ptr<GdalStream>
CreateTiff(const std::string & path, const Raster & raster);

void
WriteWithGdal(const std::string & driver, const std::string & path, const Raster & raster);

void
AddProjections(Plugin & plugin);

} // namespace mstree::detail

#endif
