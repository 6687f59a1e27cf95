target_sources(MultiscaleStochastic PRIVATE
  src/CanonicalRealization.cxx
  src/CovarianceFunction.cxx
  src/FractalRealization.cxx
  src/LikelihoodFit.cxx
  src/Prior.cxx
  src/PriorFit.cxx
  src/Realization.cxx
  src/TreeShape.cxx
  src/Variogram.cxx
  src/VariogramFit.cxx)
