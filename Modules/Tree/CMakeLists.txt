target_sources(MultiscaleStochastic PRIVATE
  src/BlockLikelihood.cxx
  src/BlockSweeps.cxx
  src/BoxInference.cxx
  src/BoxModel.cxx
  src/BoxMoments.cxx
  src/BoxSweeps.cxx
  src/BoxTree.cxx
  src/DownwardStep.cxx
  src/Evidence.cxx
  src/FiniteStateTree.cxx
  src/Grid.cxx
  src/GridExpansion.cxx
  src/GridModel.cxx
  src/GridSample.cxx
  src/GridSweeps.cxx
  src/GridTree.cxx
  src/IncrementKernels.cxx
  src/IncrementTree.cxx
  src/LabelTree.cxx
  src/LaneKernels.cxx
  src/LaneModel.cxx
  src/Pieces.cxx
  src/Plane.cxx
  src/Sweeps.cxx
  src/SweepWorker.cxx
  src/SymmetricEigen.cxx
  src/TileData.cxx
  src/Tiling.cxx
  src/TreeModel.cxx
  src/TreeSmoother.cxx
  src/UpwardStep.cxx)
target_include_directories(MultiscaleStochastic PRIVATE src) # For Highway, and the applications' kernels.

if(MSTREE_USE_HIGHWAY AND TARGET hwy::hwy)
  target_sources(MultiscaleStochastic PRIVATE src/LaneKernelsHighway.cxx)
  target_compile_definitions(MultiscaleStochastic PRIVATE MSTREE_HAS_HIGHWAY)
  # ITK's module macros use the plain signature of target_link_libraries, which cannot be mixed with PRIVATE.
  set_property(TARGET MultiscaleStochastic APPEND PROPERTY LINK_LIBRARIES hwy::hwy)
  set_property(TARGET MultiscaleStochastic APPEND PROPERTY INTERFACE_LINK_LIBRARIES $<LINK_ONLY:hwy::hwy>)
else()
  message(STATUS "MultiscaleStochastic: building without Highway, so the kernels have one lane")
endif()

