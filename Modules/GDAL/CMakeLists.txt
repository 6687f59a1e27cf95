if(NOT TARGET mstree_IO)
  return()
endif()
if(MSTREE_USE_GDAL)
  find_package(GDAL 3.4 QUIET)
endif()
if(NOT MSTREE_USE_GDAL OR NOT GDAL_FOUND)
  message(STATUS "Building without GDAL: a GeoTIFF loses its georeferencing and its nodata value")
  return()
endif()

# The ImageIO is part of a user's program, and holds nothing of GDAL's. The module does.
mstree_add_module(GDAL NEEDS IO FILES src/itkGDALImageIO.cxx)
target_link_libraries(MultiscaleStochasticIO INTERFACE mstree_GDAL)
get_target_property(definitions MultiscaleStochasticIO INTERFACE_COMPILE_DEFINITIONS)
list(TRANSFORM definitions REPLACE HAS_GDAL=0 HAS_GDAL=1)
set_property(TARGET MultiscaleStochasticIO PROPERTY INTERFACE_COMPILE_DEFINITIONS ${definitions})

mstree_add_format_module(GDAL
  EXTENSIONS .tif .tiff .nc .asc .bil .gtx .hgt .dt0 .dt1 .dt2 .jp2 .grb .grb2 .grib2 *
  SOURCES module/GdalRead.cxx module/GdalWrite.cxx module/Plugin.cxx module/Projections.cxx)
target_link_libraries(mstreeGDAL PRIVATE GDAL::GDAL)
