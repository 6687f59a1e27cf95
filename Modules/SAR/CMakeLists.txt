target_sources(MultiscaleStochastic PRIVATE
  src/Cfar.cxx
  src/Clusters.cxx
  src/Discriminant.cxx
  src/Discriminator.cxx
  src/Features.cxx
  src/PolarimetricWhitening.cxx
  src/Prescreen.cxx
  src/Roc.cxx
  src/SarModel.cxx
  src/SarPyramid.cxx
  src/SarSpectrum.cxx
  src/SarTraining.cxx
  src/ScaleAutoregression.cxx)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Lets the compiler vectorize square roots and choices. It changes no value.
  set_source_files_properties(src/Cfar.cxx TARGET_DIRECTORY MultiscaleStochastic
    PROPERTIES COMPILE_OPTIONS "-fno-math-errno;-fno-trapping-math")
endif()
