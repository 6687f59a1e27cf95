# ITK's source tree looks for a module's tests here, once their dependencies are configured.
if(ITK_SOURCE_DIR)
  add_subdirectory(../Testing ${MultiscaleStochastic_BINARY_DIR}/Testing)
endif()
