mstree_add_tests(FilesGTest.cxx GeoTiffGTest.cxx ParsersGTest.cxx TablesGTest.cxx)
target_link_libraries(IOTests PRIVATE MultiscaleStochastic::IO)
target_compile_definitions(IOTests PRIVATE MSTREE_SAVED="${MultiscaleStochastic_SOURCE_DIR}/Testing/Saved")

add_library(FuzzParsers OBJECT EXCLUDE_FROM_ALL FuzzParsers.cxx)
target_link_libraries(FuzzParsers PRIVATE MultiscaleStochastic::IO)
