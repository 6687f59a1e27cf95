set(itk_modules ITKIOBMP ITKIOGIPL ITKIOImageBase ITKIOJPEG ITKIOMeta ITKIOMRC ITKIONIFTI ITKIONRRD ITKIOPNG ITKIOTIFF
  ITKIOVTK ITKNIFTI ITKZLIB)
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
    src/BuiltInFormats.cxx
    src/Displacement.cxx
    src/FileSteps.cxx
    src/FloImageIO.cxx
    src/Formats.cxx
    src/Geography.cxx
    src/ItkRaster.cxx
    src/Limits.cxx
    src/Mask.cxx
    src/ModelJson.cxx
    src/NiftiHeader.cxx
    src/NiftiRead.cxx
    src/NiftiWrite.cxx
    src/Nrrd.cxx
    src/NumberReader.cxx
    src/OutputFiles.cxx
    src/Phoenix.cxx
    src/Placement.cxx
    src/PolarBands.cxx
    src/Polygons.cxx
    src/Preview.cxx
    src/PriorFile.cxx
    src/Raster.cxx
    src/RasterFile.cxx
    src/RasterWindows.cxx
    src/TableInput.cxx
    src/TableOutput.cxx
    src/Text.cxx)
target_include_directories(mstree_IO SYSTEM PUBLIC ${MSTREE_IO_INCLUDE_DIRS})
target_link_libraries(mstree_IO PRIVATE ${MSTREE_IO_LIBRARIES} ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# What a user links for files: this module, and every application with its model file.
add_library(MultiscaleStochasticIO INTERFACE)
add_library(MultiscaleStochastic::IO ALIAS MultiscaleStochasticIO)
set_target_properties(MultiscaleStochasticIO PROPERTIES EXPORT_NAME IO)
target_link_libraries(MultiscaleStochasticIO INTERFACE MultiscaleStochastic mstree_IO)
set_property(GLOBAL APPEND PROPERTY MSTREE_LIBRARIES MultiscaleStochasticIO)

find_path(CAIRO_INCLUDE_DIR cairo.h PATH_SUFFIXES cairo)
find_library(CAIRO_LIBRARY cairo)
option(MSTREE_USE_CAIRO "Draw pictures with Cairo when it is found" ON)
if(MSTREE_USE_CAIRO AND CAIRO_INCLUDE_DIR AND CAIRO_LIBRARY)
  # A unit of their own, so that a program that draws nothing does not load Cairo.
  set(pictures src/Canvas.cxx src/LineChart.cxx src/Plot.cxx src/PlotScale.cxx)
  target_sources(mstree_IO PRIVATE ${pictures})
  set_source_files_properties(${pictures} PROPERTIES UNITY_GROUP pictures)
  target_include_directories(mstree_IO SYSTEM PRIVATE ${CAIRO_INCLUDE_DIR})
  target_link_libraries(mstree_IO PRIVATE ${CAIRO_LIBRARY})
else()
  message(STATUS "Building without Cairo: there are no pictures")
  target_sources(mstree_IO PRIVATE src/NoPictures.cxx)
endif()

# The folder of the modules, from the top of the build tree or of the installation.
set(MSTREE_MODULE_DESTINATION ${CMAKE_INSTALL_LIBDIR}/mstree)
if(IS_ABSOLUTE ${MSTREE_MODULE_DESTINATION})
  file(RELATIVE_PATH MSTREE_MODULE_DESTINATION ${CMAKE_INSTALL_PREFIX} ${MSTREE_MODULE_DESTINATION})
endif()
set(MSTREE_MODULE_DESTINATION ${MSTREE_MODULE_DESTINATION} PARENT_SCOPE)
file(GENERATE OUTPUT FormatModules.inc CONTENT "$<JOIN:$<TARGET_PROPERTY:mstree_IO,MSTREE_FORMAT_MODULES>,\n>\n")
target_include_directories(mstree_IO PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(mstree_IO PRIVATE
  MSTREE_MODULES_FROM_PROGRAM="../${MSTREE_MODULE_DESTINATION}" MSTREE_MODULE_SUFFIX="${CMAKE_SHARED_MODULE_SUFFIX}")

target_sources(MultiscaleStochasticIO INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/src/Register.cxx>
  $<INSTALL_INTERFACE:$<INSTALL_PREFIX>/${MSTREE_MODULE_DESTINATION}/Register.cxx>)
install(FILES src/Register.cxx DESTINATION ${MSTREE_MODULE_DESTINATION} COMPONENT Development)
if(NOT SKBUILD) # A wheel's folder is relative, to its compiled part.
  set(top ${MultiscaleStochastic_BINARY_DIR}/)
endif()
target_compile_definitions(MultiscaleStochasticIO INTERFACE MSTREE_HAS_GDAL=0
  $<BUILD_INTERFACE:MSTREE_MODULE_FOLDER="${top}${MSTREE_MODULE_DESTINATION}">
  $<INSTALL_INTERFACE:MSTREE_MODULE_FOLDER="$<INSTALL_PREFIX>/${MSTREE_MODULE_DESTINATION}">)

# mstree_add_format_module(<Name> EXTENSIONS <extension>... SOURCES <file>...)
# Makes the plugin mstree<Name>, which is loaded when a file has one of the extensions. RasterFormat.h explains * and /.
function(mstree_add_format_module name)
  cmake_parse_arguments(PARSE_ARGV 1 own "" "" "EXTENSIONS;SOURCES")
  set(target mstree${name})
  add_library(${target} MODULE ${own_SOURCES})
  set_target_properties(${target} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY ${MultiscaleStochastic_BINARY_DIR}/${MSTREE_MODULE_DESTINATION})
  target_link_libraries(${target} PRIVATE mstree_IO)
  mstree_compile(${target} ${name})
  mstree_optimize(${target} 1)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(${target} PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL LINKER:--gc-sections)
  endif()
  add_dependencies(mstree_CommandLine ${target})
  list(JOIN own_EXTENSIONS "\", \"" extensions)
  set_property(TARGET mstree_IO APPEND PROPERTY MSTREE_FORMAT_MODULES "{ \"${name}\", { \"${extensions}\" } },")
  install(TARGETS ${target} LIBRARY DESTINATION ${MSTREE_MODULE_DESTINATION} COMPONENT Runtime)
endfunction()
