set(itk_modules ITKIOBMP ITKIOGDCM ITKIOGIPL ITKIOHDF5 ITKIOImageBase ITKIOJPEG ITKIOMeta ITKIOMINC ITKIOMRC ITKIONIFTI
  ITKIONRRD ITKIOPNG ITKIOTIFF ITKIOVTK ITKNIFTI ITKZLIB)
set(missing "")
if(NOT nlohmann_json_FOUND)
  list(APPEND missing nlohmann-json)
endif()
foreach(module IN LISTS itk_modules)
  if(NOT module IN_LIST ITK_MODULES_ENABLED)
    list(APPEND missing ${module})
  endif()
endforeach()
if(missing)
  message(STATUS "Not building the IO library or mstree; missing: ${missing}")
  return()
endif()
itk_module_config(MSTREE_IO ${itk_modules})

mstree_add_module(IO
  NEEDS Estimation
  FILES
    src/Canvas.cxx
    src/DicomSeries.cxx
    src/Displacement.cxx
    src/FileSteps.cxx
    src/FloImageIO.cxx
    src/Formats.cxx
    src/Geography.cxx
    src/ItkRaster.cxx
    src/LineChart.cxx
    src/ModelJson.cxx
    src/NiftiGaps.cxx
    src/NumberReader.cxx
    src/OutputFiles.cxx
    src/Plot.cxx
    src/PlotScale.cxx
    src/Preview.cxx
    src/PriorFile.cxx
    src/Raster.cxx
    src/RasterFile.cxx
    src/TableInput.cxx
    src/TableOutput.cxx
    src/Text.cxx)
target_include_directories(mstree_IO SYSTEM PRIVATE ${MSTREE_IO_INCLUDE_DIRS})
target_link_libraries(mstree_IO PRIVATE ${MSTREE_IO_LIBRARIES} $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# What a user links for files: this module, and every application with its model file.
add_library(MultiscaleStochasticIO INTERFACE)
add_library(MultiscaleStochastic::IO ALIAS MultiscaleStochasticIO)
set_target_properties(MultiscaleStochasticIO PROPERTIES EXPORT_NAME IO)
target_link_libraries(MultiscaleStochasticIO INTERFACE MultiscaleStochastic mstree_IO)
set_property(GLOBAL APPEND PROPERTY MSTREE_LIBRARIES MultiscaleStochasticIO)

if(MSTREE_USE_GDAL)
  find_package(GDAL QUIET)
endif()
if(MSTREE_USE_GDAL AND GDAL_FOUND)
  target_sources(mstree_IO PRIVATE src/GdalRead.cxx src/GdalWrite.cxx src/RasterWindows.cxx)
  target_link_libraries(mstree_IO PRIVATE GDAL::GDAL)
  target_compile_definitions(mstree_IO PUBLIC MSTREE_HAS_GDAL=1)
else()
  message(STATUS "Building without GDAL: a GeoTIFF loses its georeferencing and its nodata value")
  target_sources(mstree_IO PRIVATE src/NoRasterWindows.cxx)
  target_compile_definitions(mstree_IO PUBLIC MSTREE_HAS_GDAL=0)
endif()
