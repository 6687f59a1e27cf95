target_sources(MultiscaleStochastic PRIVATE
  src/Prior.cxx)
