target_sources(MultiscaleStochastic PRIVATE
  src/BandedDynamics.cxx
  src/DynamicEstimator.cxx
  src/ErrorTree.cxx
  src/FiniteStateProcess.cxx
  src/GaussMarkov.cxx
  src/SequenceEstimator.cxx
  src/SequenceFit.cxx
  src/Skeleton.cxx)
