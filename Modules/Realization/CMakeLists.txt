target_sources(MultiscaleStochastic PRIVATE
  src/BoundaryRealization.cxx
  src/BoxShape.cxx
  src/Canonical.cxx
  src/CanonicalRealization.cxx
  src/CovarianceFunction.cxx
  src/DenseRealization.cxx
  src/Fidelity.cxx
  src/Fourier.cxx
  src/FractalRealization.cxx
  src/GeneralRealization.cxx
  src/LikelihoodFit.cxx
  src/MarkovField.cxx
  src/MarkovFit.cxx
  src/PairCovariances.cxx
  src/PointFit.cxx
  src/Prior.cxx
  src/PriorFit.cxx
  src/PriorSurvey.cxx
  src/Realization.cxx
  src/TermShape.cxx
  src/TreeShape.cxx
  src/Variogram.cxx
  src/VariogramFit.cxx)
target_include_directories(MultiscaleStochastic PRIVATE src)
