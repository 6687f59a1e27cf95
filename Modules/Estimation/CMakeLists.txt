target_sources(MultiscaleStochastic PRIVATE
  src/Fusion.cxx
  src/itkMultiscaleBridge.cxx
  src/itkMultiscaleModel.cxx
  src/LocalVariance.cxx
  src/Nesting.cxx
  src/PointGridding.cxx
  src/RegionMeans.cxx
  src/Regression.cxx
  src/Validation.cxx)
