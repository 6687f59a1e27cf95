mstree_add_module(Denoising APPLICATION
  NEEDS Estimation
  SOURCES
    src/AdaptiveDenoiser.cxx
    src/AdaptiveJob.cxx
    src/Geometry.cxx
    src/JointBands.cxx
    src/KindFit.cxx
    src/Layer.cxx
    src/LeafMixture.cxx
    src/Learning.cxx
    src/Leaves.cxx
    src/NoiseBlocks.cxx
    src/NoiseLevel.cxx
    src/NoiseModel.cxx
    src/NoiseSpectrum.cxx
    src/Packing.cxx
    src/Pyramid.cxx
    src/Rician.cxx
  FILES
    commands/DenoiseCommand.cxx
    commands/Plugin.cxx
  PYTHON
    python/DenoisingBindings.cxx)
mstree_add_kernels(${engine} src/LeafKernels.cxx)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang") # Their short loops must be unrolled.
  set_source_files_properties(src/LeafKernels.cxx PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
endif()
