target_sources(MultiscaleStochastic PRIVATE
  src/Alignment.cxx
  src/BrightnessConstraints.cxx
  src/CoarseToFine.cxx
  src/Exposure.cxx
  src/FieldWriter.cxx
  src/Flow.cxx
  src/FlowKernels.cxx
  src/FlowSmoothing.cxx
  src/HornSchunck.cxx
  src/LevelSolver.cxx
  src/NeighbourSearch.cxx
  src/Pyramid.cxx
  src/SinglePass.cxx
  src/TreeFlow.cxx)
target_include_directories(MultiscaleStochastic PRIVATE src) # Highway includes the kernels by name.
