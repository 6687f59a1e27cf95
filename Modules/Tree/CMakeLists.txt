target_sources(MultiscaleStochastic PRIVATE
  src/DownwardStep.cxx
  src/Grid.cxx
  src/GridModel.cxx
  src/GridSample.cxx
  src/GridSweeps.cxx
  src/GridTree.cxx
  src/LaneKernels.cxx
  src/LaneModel.cxx
  src/SweepWorker.cxx
  src/SymmetricEigen.cxx
  src/TileData.cxx
  src/Tiling.cxx
  src/UpwardStep.cxx)

if(MSTREE_USE_HIGHWAY)
  find_package(hwy CONFIG QUIET GLOBAL)
endif()
if(TARGET hwy::hwy)
  target_sources(MultiscaleStochastic PRIVATE src/LaneKernelsHighway.cxx)
  target_include_directories(MultiscaleStochastic PRIVATE src) # Highway includes that file again, by name.
  target_compile_definitions(MultiscaleStochastic PRIVATE MSTREE_HAS_HIGHWAY)
  target_link_libraries(MultiscaleStochastic PRIVATE hwy::hwy)
else()
  message(STATUS "MultiscaleStochastic: building without Highway, so the kernels have one lane")
endif()

