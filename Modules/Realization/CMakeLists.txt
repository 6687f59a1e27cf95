target_sources(MultiscaleStochastic PRIVATE
  src/BoundaryRealization.cxx
  src/CanonicalRealization.cxx
  src/CovarianceFunction.cxx
  src/Fourier.cxx
  src/FractalRealization.cxx
  src/LikelihoodFit.cxx
  src/MarkovField.cxx
  src/MarkovFit.cxx
  src/Prior.cxx
  src/PriorFit.cxx
  src/Realization.cxx
  src/TreeShape.cxx
  src/Variogram.cxx
  src/VariogramFit.cxx)
