set(tests AdaptiveGTest.cxx DenoiseFilterGTest.cxx)
if(NOT MSTREE_IS_ITK_MODULE) # A shared library hides what this one tests.
  list(APPEND tests LeavesGTest.cxx)
endif()
mstree_add_tests(${tests} COMMANDS AdaptiveCommandGTest.cxx LinearCommandGTest.cxx)
target_include_directories(DenoisingTests PRIVATE ${MultiscaleStochastic_SOURCE_DIR}/Modules/Denoising/src)
