find_package(CLI11 2 QUIET)
if(NOT TARGET MultiscaleStochasticIO OR NOT CLI11_FOUND)
  message(STATUS "Not building mstree, which needs CLI11 and the IO library")
  return()
endif()
find_package(nlohmann_json 3 REQUIRED)

add_executable(mstree
  src/AssimilateCommand.cxx
  src/Bands.cxx
  src/DenoiseCommand.cxx
  src/EstimationByWindows.cxx
  src/EstimationCommand.cxx
  src/FidelityCommand.cxx
  src/FillCommand.cxx
  src/FitCommand.cxx
  src/FlowCommand.cxx
  src/FlowRasters.cxx
  src/FuseCommand.cxx
  src/GridCommand.cxx
  src/Interruption.cxx
  src/LikelihoodCommand.cxx
  src/Main.cxx
  src/MemoryLimit.cxx
  src/Reading.cxx
  src/Run.cxx
  src/SampleCommand.cxx
  src/SarDetectCommand.cxx
  src/SarPipeline.cxx
  src/SarRocCommand.cxx
  src/SarScoreCommand.cxx
  src/SarTrainCommand.cxx
  src/SarWhitenCommand.cxx
  src/SequenceCommand.cxx
  src/Settings.cxx
  src/TextureLabelCommands.cxx
  src/TextureTrainCommand.cxx
  src/Values.cxx
  src/WindowedImage.cxx
  src/WindowedEstimation.cxx)
target_link_libraries(mstree PRIVATE MultiscaleStochasticPipelines CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(mstree PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${MultiscaleStochastic_BINARY_DIR}/bin)
set_source_files_properties(src/Main.cxx PROPERTIES COMPILE_DEFINITIONS MSTREE_VERSION="${MultiscaleStochastic_VERSION}")
mstree_enable_warnings(mstree)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # These only parse and connect, and optimizing them fully would double the time of the build.
  set_source_files_properties(src/Main.cxx src/Run.cxx PROPERTIES COMPILE_OPTIONS -O0)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Every library that is loaded adds to the start-up time.
  target_link_options(mstree PRIVATE LINKER:--as-needed)
endif()
install(TARGETS mstree RUNTIME DESTINATION bin)
