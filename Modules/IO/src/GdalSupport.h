#ifndef mstree_GdalSupport_h
#define mstree_GdalSupport_h

#include "mstree/Error.h"
#include "mstree/Raster.h"

#include <cpl_string.h>
#include <gdal.h>
#include <gdal_frmts.h>

#include <complex>
#include <memory>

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
    GDALAllRegister();
  }
  GDALDriverH driver = GDALGetDriverByName(name.c_str());
  if (driver == nullptr)
  {
    throw Error("this GDAL lacks the " + name + " driver");
  }
  return driver;
}

/** While it lives, GDAL prints nothing on this thread, and its first failure is kept. */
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
  }

  std::string           m_First;
  CPLErrorHandlerPusher m_Handler;
};

/** Null for a TIFF of several pages. A complex band counts as two in the header. */
Dataset
OpenWithGdal(const std::string & driver, const std::string & path, Raster & header);

/** Stored values, with NaN for nodata and where the file's own mask is 0. */
void
ReadWindow(GDALDatasetH dataset, std::size_t number, const Band & band, const Box & window, double * values);

/** Of the complex band with this number. */
void
ReadWindow(GDALDatasetH          dataset,
           std::size_t           number,
           const Band &          band,
           const Box &           window,
           std::complex<float> * values);

/** With all of the raster but its values. A GeoTIFF is tiled. */
Dataset
CreateWithGdal(const std::string & driver, const std::string & path, const Raster & raster);

void
WriteWindow(GDALDatasetH dataset, std::size_t number, const Box & window, const double * values);

} // namespace mstree::detail

#endif
