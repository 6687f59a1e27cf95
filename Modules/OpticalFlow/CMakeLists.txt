mstree_add_module(OpticalFlow APPLICATION
  NEEDS Estimation
  SOURCES
    src/Alignment.cxx
    src/BrightnessConstraints.cxx
    src/CoarseToFine.cxx
    src/Exposure.cxx
    src/FieldWriter.cxx
    src/Flow.cxx
    src/FlowSmoothing.cxx
    src/HornSchunck.cxx
    src/LevelSolver.cxx
    src/NeighbourSearch.cxx
    src/Pyramid.cxx
    src/SinglePass.cxx
    src/TreeFlow.cxx
  FILES
    commands/FlowCommand.cxx
    commands/FlowArrays.cxx
    commands/Plugin.cxx
  PYTHON
    python/OpticalFlowBindings.cxx)
mstree_add_kernels(${engine} src/FlowKernels.cxx)
mstree_optimize(${engine} 3)
