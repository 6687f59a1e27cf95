cmake_minimum_required(VERSION 3.16.3)
project(MultiscaleStochastic VERSION 0.1.0 LANGUAGES C CXX) # ITK's HDF5 cannot be found without C.

set(MultiscaleStochastic_LIBRARIES MultiscaleStochastic)
set(MultiscaleStochastic_INCLUDE_DIRS
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/Tree/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/Realization/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/Estimation/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/OpticalFlow/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/Texture/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/SAR/include
  ${CMAKE_CURRENT_SOURCE_DIR}/Modules/Dynamics/include
  ${CMAKE_CURRENT_BINARY_DIR}/include)

option(MSTREE_USE_HIGHWAY "Use Highway's vector instructions when it is found" ON)
option(MSTREE_USE_GDAL "Read and write rasters through GDAL when it is found" ON)
option(MSTREE_BUILD_EXAMPLES "Build the examples, when ITK is an installed one" ON)
option(MSTREE_BUILD_PYTHON "Build the Python package, which needs nanobind" OFF)
option(MSTREE_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(ITK_SOURCE_DIR)
  set(MSTREE_IS_ITK_MODULE ON)
  itk_module_impl()
else()
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  find_package(ITK 5.2 REQUIRED)
  if(EXISTS ${ITK_CMAKE_DIR}/ITKModuleExternal.cmake) # Only a build tree has the module macros.
    set(MSTREE_IS_ITK_MODULE ON)
    list(APPEND CMAKE_MODULE_PATH ${ITK_CMAKE_DIR})
    include(ITKModuleExternal)
  else()
    set(MSTREE_IS_ITK_MODULE OFF)
    option(BUILD_TESTING "Build the tests" ON)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
  endif()
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(CMake/Warnings.cmake)

if(MSTREE_USE_HIGHWAY)
  find_package(hwy CONFIG QUIET)
endif()

add_subdirectory(Modules)
include(CMake/Install.cmake)
if(BUILD_TESTING AND NOT ITK_SOURCE_DIR)
  enable_testing()
  add_subdirectory(Testing)
endif()
if(MSTREE_BUILD_EXAMPLES AND NOT MSTREE_IS_ITK_MODULE)
  add_subdirectory(Examples)
endif()
