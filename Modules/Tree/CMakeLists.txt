target_sources(MultiscaleStochastic PRIVATE
  src/Grid.cxx)
