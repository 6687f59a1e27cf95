if(NOT MSTREE_IS_ITK_MODULE)
  find_package(GTest REQUIRED)
endif()
include(GoogleTest)

# One GoogleTest program a module: mstree_add_tests(<name> <source>...).
function(mstree_add_tests name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE MultiscaleStochastic::MultiscaleStochastic GTest::GTest GTest::Main)
  target_include_directories(${name} PRIVATE ${MultiscaleStochastic_SOURCE_DIR}/Testing)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${MultiscaleStochastic_BINARY_DIR}/Testing/bin)
  mstree_enable_warnings(${name})
  gtest_discover_tests(${name} DISCOVERY_TIMEOUT 60)
endfunction()
