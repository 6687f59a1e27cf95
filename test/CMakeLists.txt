# ITK's source tree looks for a module's tests here, once their dependencies are configured.
if(ITK_SOURCE_DIR)
  set(MSTREE_IS_ITK_MODULE ON)
  add_subdirectory(../Testing ${MultiscaleStochastic_BINARY_DIR}/Testing)
endif()
