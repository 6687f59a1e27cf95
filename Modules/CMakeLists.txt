# All but IO and CommandLine make one library, which needs nothing but ITK.
if(MSTREE_IS_ITK_MODULE)
  itk_module_add_library(MultiscaleStochastic Tree/src/Execution.cxx)
else()
  add_library(MultiscaleStochastic Tree/src/Execution.cxx)
  foreach(directory IN LISTS ITK_INCLUDE_DIRS)
    if(EXISTS ${directory}) # Debian's ITK names one that does not, which is an error in an imported target.
      target_include_directories(MultiscaleStochastic SYSTEM PUBLIC ${directory})
    endif()
  endforeach()
  target_link_libraries(MultiscaleStochastic PUBLIC ${ITKCommon_LIBRARIES} ${ITKTransform_LIBRARIES})
endif()
add_library(MultiscaleStochastic::MultiscaleStochastic ALIAS MultiscaleStochastic)
set_target_properties(MultiscaleStochastic PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(MultiscaleStochastic PUBLIC cxx_std_17)
mstree_enable_warnings(MultiscaleStochastic)
foreach(directory IN LISTS MultiscaleStochastic_INCLUDE_DIRS)
  target_include_directories(MultiscaleStochastic PUBLIC $<BUILD_INTERFACE:${directory}>)
endforeach()

include(GenerateExportHeader)
generate_export_header(MultiscaleStochastic
  EXPORT_MACRO_NAME MultiscaleStochastic_EXPORT
  EXPORT_FILE_NAME ${MultiscaleStochastic_BINARY_DIR}/include/MultiscaleStochasticExport.h)

add_subdirectory(Tree)
add_subdirectory(Realization)
add_subdirectory(Estimation)
add_subdirectory(OpticalFlow)
add_subdirectory(Texture)
if(NOT ITK_SOURCE_DIR)
  add_subdirectory(IO)
  add_subdirectory(CommandLine)
endif()
