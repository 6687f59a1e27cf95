# Inside ITK's module system, ITK exports the library; against an installed ITK, the package is ours to write.
include(CMakePackageConfigHelpers)

if(MSTREE_IS_ITK_MODULE)
  if(NOT ITK_SOURCE_DIR) # ITK does this for an external module only if it has a folder src.
    install(EXPORT MultiscaleStochasticTargets DESTINATION ${ITK_INSTALL_PACKAGE_DIR}/Modules/Targets COMPONENT Development)
  endif()
  return()
endif()

get_property(libraries GLOBAL PROPERTY MSTREE_LIBRARIES)
get_target_property(MSTREE_LINKS mstree_Tree LINK_LIBRARIES)

set(package_destination ${CMAKE_INSTALL_LIBDIR}/cmake/MultiscaleStochastic)
install(TARGETS MultiscaleStochastic ${libraries} EXPORT MultiscaleStochasticTargets
  INCLUDES DESTINATION ${MSTREE_INCLUDE_DESTINATION})
install(EXPORT MultiscaleStochasticTargets NAMESPACE MultiscaleStochastic:: DESTINATION ${package_destination})
configure_file(CMake/MultiscaleStochasticConfig.cmake.in package/MultiscaleStochasticConfig.cmake @ONLY)
write_basic_package_version_file(package/MultiscaleStochasticConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/package/ DESTINATION ${package_destination})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY Documentation DESTINATION ${CMAKE_INSTALL_DOCDIR} FILES_MATCHING PATTERN *.md PATTERN *.png)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME multiscalestochastic)
set(CPACK_PACKAGE_CONTACT "The MultiscaleStochastic developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Gap filling, denoising, motion and texture with error bars, for ITK")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
# What a project needs to build against the libraries.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libinsighttoolkit5-dev, libfftw3-dev, libhwy-dev, libcairo2-dev")
include(CPack)
