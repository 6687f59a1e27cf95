if(NOT TARGET mstree_IO)
  return()
endif()
mstree_add_module(CommandLine
  NEEDS IO
  FILES
    src/Bands.cxx
    src/EstimationByWindows.cxx
    src/EstimationCommand.cxx
    src/Filling.cxx
    src/Input.cxx
    src/Interruption.cxx
    src/MemoryLimit.cxx
    src/PluginsCommand.cxx
    src/Reading.cxx
    src/Run.cxx
    src/Settings.cxx
    src/Values.cxx
    src/WindowedImage.cxx)
target_link_libraries(mstree_CommandLine PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_link_libraries(MultiscaleStochasticIO INTERFACE mstree_CommandLine)
set_target_properties(mstree_CommandLine PROPERTIES EXPORT_NAME Plugin) # All that a plugin can need.
