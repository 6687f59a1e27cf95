# What the command and the Python package share. It is not installed.
if(NOT TARGET MultiscaleStochasticIO)
  return()
endif()
add_library(MultiscaleStochasticPipelines STATIC EXCLUDE_FROM_ALL
  src/BandEstimator.cxx
  src/FlowPipeline.cxx
  src/FusionPipeline.cxx
  src/Pipeline.cxx
  src/PipelineAnalysis.cxx
  src/TexturePipeline.cxx
  src/WindowPipeline.cxx)
set_target_properties(MultiscaleStochasticPipelines PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(MultiscaleStochasticPipelines PUBLIC src)
target_link_libraries(MultiscaleStochasticPipelines PUBLIC MultiscaleStochastic::IO)
mstree_enable_warnings(MultiscaleStochasticPipelines)
