mstree_add_module(SAR APPLICATION
  NEEDS Estimation
  SOURCES
    src/Alarms.cxx
    src/CfarDetection.cxx
    src/Clusters.cxx
    src/ClutterKinds.cxx
    src/ClutterTail.cxx
    src/Discriminant.cxx
    src/Discriminator.cxx
    src/Features.cxx
    src/itkMultiscaleSarFilters.cxx
    src/Normalization.cxx
    src/PolarimetricWhitening.cxx
    src/Prescreen.cxx
    src/Roc.cxx
    src/SarModel.cxx
    src/SarPyramid.cxx
    src/SarScores.cxx
    src/SarShape.cxx
    src/SarSpectrum.cxx
    src/SarTraining.cxx
    src/ScaleAutoregression.cxx
    src/TwoClassRule.cxx
  FILES
    commands/Plugin.cxx
    commands/SarCfarCommand.cxx
    commands/SarDetectCommand.cxx
    commands/SarFile.cxx
    commands/SarInput.cxx
    commands/SarMatrices.cxx
    commands/SarRocCommand.cxx
    commands/SarScoreCommand.cxx
    commands/SarSearch.cxx
    commands/SarSource.cxx
    commands/SarTrainCommand.cxx
    commands/SarWhitenCommand.cxx
  PYTHON
    python/SARBindings.cxx)
target_sources(${engine} PRIVATE src/Cfar.cxx)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Lets the compiler vectorize square roots and choices. It changes no value.
  set_source_files_properties(src/Cfar.cxx TARGET_DIRECTORY ${engine} PROPERTIES COMPILE_OPTIONS "-fno-math-errno;-fno-trapping-math")
endif()
mstree_optimize(${engine} 3)
