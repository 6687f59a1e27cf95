mstree_add_tests(TextureEvidenceGTest.cxx TextureFiltersGTest.cxx COMMANDS TextureCommandsGTest.cxx)
target_include_directories(TextureTests PRIVATE ../../Modules/Texture/src)
target_compile_definitions(TextureTests PRIVATE MSTREE_SAVED="${CMAKE_CURRENT_SOURCE_DIR}/../Saved")
