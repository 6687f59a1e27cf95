if(NOT TARGET mstree_IO)
  return()
endif()
mstree_add_module(CommandLine
  NEEDS IO
  FILES
    src/BandEstimator.cxx
    src/Bands.cxx
    src/EstimationByWindows.cxx
    src/EstimationCommand.cxx
    src/Input.cxx
    src/Interruption.cxx
    src/MemoryLimit.cxx
    src/Pipeline.cxx
    src/PipelineAnalysis.cxx
    src/PluginsCommand.cxx
    src/Reading.cxx
    src/Run.cxx
    src/Settings.cxx
    src/Values.cxx
    src/WindowedEstimation.cxx
    src/WindowedImage.cxx
    src/WindowPipeline.cxx)
target_link_libraries(mstree_CommandLine PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_link_libraries(MultiscaleStochasticIO INTERFACE mstree_CommandLine)
