if(GapFill IN_LIST MSTREE_APPLICATIONS)
  set(commands FormatPluginsGTest.cxx)
endif()
mstree_add_tests(FilesGTest.cxx GeoTiffGTest.cxx ParsersGTest.cxx TablesGTest.cxx COMMANDS ${commands})
target_link_libraries(IOTests PRIVATE MultiscaleStochastic::IO)
target_compile_definitions(IOTests PRIVATE MSTREE_SAVED="${MultiscaleStochastic_SOURCE_DIR}/Testing/Saved")

add_library(StrangersImageIO MODULE StrangersImageIO.cxx)
target_include_directories(StrangersImageIO SYSTEM PRIVATE $<TARGET_PROPERTY:mstree_IO,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(StrangersImageIO PRIVATE ITKIOMeta)
target_compile_definitions(IOTests PRIVATE MSTREE_STRANGERS_FOLDER="$<TARGET_FILE_DIR:StrangersImageIO>")
add_dependencies(IOTests StrangersImageIO)

if(TARGET mstreeGDAL AND TARGET mstreeMedical AND TARGET mstreeTransforms AND TARGET mstree_Stack AND TARGET mstree)
  # This is never built. It tells Fuzz/run.sh and the linters how to compile the fuzzer.
  add_library(FuzzTargets OBJECT EXCLUDE_FROM_ALL Fuzz/Dicom.cxx Fuzz/Images.cxx Fuzz/Main.cxx Fuzz/Maps.cxx Fuzz/Texts.cxx)
  target_link_libraries(FuzzTargets PRIVATE MultiscaleStochastic::IO)
  target_include_directories(FuzzTargets PRIVATE .. ${MultiscaleStochastic_SOURCE_DIR}/Modules
    $<TARGET_PROPERTY:mstree,INCLUDE_DIRECTORIES>)
  target_include_directories(FuzzTargets SYSTEM PRIVATE $<TARGET_PROPERTY:mstreeGDAL,INCLUDE_DIRECTORIES>)
  target_compile_definitions(FuzzTargets PRIVATE MSTREE_SAVED="${MultiscaleStochastic_SOURCE_DIR}/Testing/Saved")
endif()
