mstree_add_module(Dynamics APPLICATION
  NEEDS Estimation
  SOURCES
    src/BandedDynamics.cxx
    src/DynamicEstimator.cxx
    src/ErrorTree.cxx
    src/FiniteStateProcess.cxx
    src/GaussMarkov.cxx
    src/SequenceEstimator.cxx
    src/SequenceFit.cxx
    src/Skeleton.cxx
  FILES
    commands/AssimilateCommand.cxx
    commands/Plugin.cxx
    commands/SequenceCommand.cxx
  PYTHON
    python/DynamicsBindings.cxx)
