#include "GdalSupport.h"

#include <cpl_http.h>
#include <gdal_priv.h>
#include <ogr_srs_api.h>

#include <list>
#include <mutex>
#include <set>

namespace mstree::detail
{
namespace
{

void
RefuseAddress(const char * address)
{
  CPLError(CE_Failure, CPLE_OpenFailed, "it refers to %s, and only local files are read", address);
  errno = EACCES;
}

/** For a driver whose own library takes addresses. */
template <int Number>
void
KeepLocal(const char * name)
{
  static GDALDataset * (*open)(GDALOpenInfo *) = nullptr;
  if (auto * driver = GDALDriver::FromHandle(GDALGetDriverByName(name));
      driver != nullptr && driver->pfnOpen != nullptr)
  {
    open = driver->pfnOpen;
    driver->pfnOpen = [](GDALOpenInfo * file) {
      return std::strstr(file->pszFilename, "://") != nullptr ? nullptr : open(file);
    };
  }
}

void
CloseFileSystems()
{
  static const std::set<std::string>   local{ "/vsimem/", "/vsizip/", "/vsigzip/",    "/vsitar/",
                                            "/vsi7z/",  "/vsirar/", "/vsisubfile/", "/vsisparse/" };
  VSIFilesystemPluginCallbacksStruct * refusal = VSIAllocFilesystemPluginCallbacksStruct();
  refusal->stat = [](void *, const char *, VSIStatBufL *, int) { return -1; };
  refusal->open = [](void *, const char * address, const char *) -> void * {
    RefuseAddress(address);
    return nullptr;
  };
  // GDAL keeps pointers to these names.
  static auto * const prefixes = new std::list<std::string>{ "/vsicurl?" };
  const CPLStringList all(VSIGetFileSystemsPrefixes());
  std::copy_if(all.List(), all.List() + all.size(), std::back_inserter(*prefixes), [](const char * own) {
    return local.count(own) == 0;
  });
  for (const std::string & prefix : *prefixes)
  {
    VSIInstallPluginHandler(prefix.c_str(), refusal);
  }
  VSIFreeFilesystemPluginCallbacksStruct(refusal);
}

} // namespace

void
LoadLocalDrivers()
{
  static std::once_flag once;
  std::call_once(once, [] {
    GDALAllRegister();
    const std::set<std::string> services{ "DAAS",    "DODS", "ECW",    "EEDAI",    "GeoRaster", "HTTP",
                                          "JPIPKAK", "NGW",  "OGCAPI", "OGR_OGDI", "PLMOSAIC",  "PostGISRaster",
                                          "TileDB",  "WCS",  "WMS",    "WMTS" };
    for (int i = GDALGetDriverCount(); i-- > 0;)
    {
      GDALDriverH driver = GDALGetDriver(i);
      if (services.count(GDALGetDriverShortName(driver)) > 0 ||
          GDALGetMetadataItem(driver, GDAL_DMD_CONNECTION_PREFIX, nullptr) != nullptr)
      {
        GDALDeregisterDriver(driver);
        GDALDestroyDriver(driver);
      }
    }
    KeepLocal<0>("netCDF");
    KeepLocal<1>("FITS");
    CloseFileSystems();
    OSRSetPROJEnableNetwork(FALSE);
    CPLHTTPSetFetchCallback(
      [](const char * address, CSLConstList options, GDALProgressFunc, void *, CPLHTTPFetchWriteFunc, void *, void *) {
        auto * result = static_cast<CPLHTTPResult *>(CPLCalloc(1, sizeof(CPLHTTPResult)));
        if (CSLFetchNameValue(options, "CLOSE_PERSISTENT") == nullptr)
        {
          RefuseAddress(address);
          result->nStatus = 1;
        }
        return result;
      },
      nullptr);
  });
}

} // namespace mstree::detail
