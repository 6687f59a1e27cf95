set(itk_modules ITKIOGDCM ITKIOHDF5 ITKIOMINC)
foreach(module IN LISTS itk_modules)
  if(NOT TARGET mstree_IO OR NOT module IN_LIST ITK_MODULES_ENABLED)
    message(STATUS "Building without DICOM, HDF5 and MINC, which need the IO library and ${itk_modules}")
    return()
  endif()
endforeach()
itk_module_config(MSTREE_MEDICAL ${itk_modules})

mstree_add_format_module(Medical EXTENSIONS .dcm .h5 .hdf5 .mnc / *
  SOURCES module/DicomFile.cxx module/DicomSeries.cxx module/DicomStructure.cxx module/Plugin.cxx)
target_include_directories(mstreeMedical SYSTEM PRIVATE ${MSTREE_MEDICAL_INCLUDE_DIRS})
target_link_libraries(mstreeMedical PRIVATE ${MSTREE_MEDICAL_LIBRARIES})
