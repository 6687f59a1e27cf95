target_sources(MultiscaleStochastic PRIVATE
  src/itkMultiscaleBridge.cxx
  src/itkMultiscaleModel.cxx)
