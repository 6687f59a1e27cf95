mstree_add_module(Estimation
  NEEDS Realization
  SOURCES
    src/Fusion.cxx
    src/itkMultiscaleBridge.cxx
    src/itkMultiscaleModel.cxx
    src/LocalVariance.cxx
    src/Nesting.cxx
    src/PiecewiseSweeps.cxx
    src/PointGridding.cxx
    src/RegionMeans.cxx
    src/Regression.cxx
    src/Roughness.cxx
    src/RoughnessSurvey.cxx
    src/Validation.cxx)
