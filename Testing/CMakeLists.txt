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
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>) # Halves the time to build the tests.
  endif()
  gtest_discover_tests(${name} DISCOVERY_TIMEOUT 60)
endfunction()

add_subdirectory(Tree)
add_subdirectory(Realization)
add_subdirectory(Estimation)
add_subdirectory(OpticalFlow)
add_subdirectory(Texture)
add_subdirectory(SAR)
add_subdirectory(Dynamics)

add_custom_target(benchmarks)
foreach(program CfarTime KernelRates SorRace StepTime)
  add_executable(${program} EXCLUDE_FROM_ALL Benchmarks/${program}.cxx)
  target_link_libraries(${program} PRIVATE MultiscaleStochastic::MultiscaleStochastic)
  mstree_enable_warnings(${program})
  add_dependencies(benchmarks ${program})
endforeach()
target_include_directories(KernelRates PRIVATE ${MultiscaleStochastic_SOURCE_DIR}/Modules/Tree/src)

if(TARGET MultiscaleStochasticIO)
  add_subdirectory(IO)
  add_subdirectory(Manual)
endif()
if(TARGET mstree AND UNIX)
  add_subdirectory(CommandLine)
endif()

if(TARGET _core)
  add_test(NAME Python COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider --doctest-modules
    ${CMAKE_CURRENT_SOURCE_DIR}/Python ${MultiscaleStochastic_BINARY_DIR}/python/mstree)
  set_tests_properties(Python PROPERTIES COST 100 ENVIRONMENT
    "PYTHONPATH=${MultiscaleStochastic_BINARY_DIR}/python;MSTREE_PROGRAM=${MultiscaleStochastic_BINARY_DIR}/bin/mstree")
endif()
