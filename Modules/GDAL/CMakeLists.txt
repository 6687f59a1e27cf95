if(NOT TARGET mstree_IO)
  return()
endif()
if(MSTREE_USE_GDAL)
  find_package(GDAL 3.4 QUIET)
  find_path(NETCDF_INCLUDE_DIR netcdf.h)
  find_library(NETCDF_LIBRARY netcdf)
endif()
if(NOT MSTREE_USE_GDAL OR NOT GDAL_FOUND OR NOT NETCDF_INCLUDE_DIR OR NOT NETCDF_LIBRARY)
  message(STATUS "Building without GDAL and netCDF, which come together: a GeoTIFF loses its georeferencing and its nodata value")
  return()
endif()

# The ImageIO is part of a user's program, and holds nothing of GDAL's. The module does.
mstree_add_module(GDAL NEEDS IO FILES src/itkGDALImageIO.cxx)
target_link_libraries(MultiscaleStochasticIO INTERFACE mstree_GDAL)
get_target_property(definitions MultiscaleStochasticIO INTERFACE_COMPILE_DEFINITIONS)
list(TRANSFORM definitions REPLACE HAS_GDAL=0 HAS_GDAL=1)
set_property(TARGET MultiscaleStochasticIO PROPERTY INTERFACE_COMPILE_DEFINITIONS ${definitions})

mstree_add_format_module(GDAL
  EXTENSIONS .tif .tiff .nc .nc4 .cdf .asc .bil .gtx .vrt .hgt .dt0 .dt1 .dt2 .jp2 .grb .grb2 .grib .grib2 .gpkg .hdf .ntf *
  SOURCES
    module/GdalRead.cxx
    module/GdalWrite.cxx
    module/Locator.cxx
    module/NetCdfRead.cxx
    module/NetCdfVariable.cxx
    module/NetCdfWrite.cxx
    module/Network.cxx
    module/Plugin.cxx
    module/Points.cxx
    module/Polygons.cxx
    module/Projections.cxx
    module/Sicd.cxx)
target_include_directories(mstreeGDAL SYSTEM PRIVATE ${NETCDF_INCLUDE_DIR})
target_link_libraries(mstreeGDAL PRIVATE GDAL::GDAL ${NETCDF_LIBRARY})
