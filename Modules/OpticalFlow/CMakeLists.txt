mstree_add_module(OpticalFlow APPLICATION
  NEEDS Estimation
  SOURCES
    src/AffineStage.cxx
    src/Alignment.cxx
    src/BrightnessConstraints.cxx
    src/CoarseToFine.cxx
    src/Deformation.cxx
    src/Exposure.cxx
    src/FieldWriter.cxx
    src/Flow.cxx
    src/FlowSmoothing.cxx
    src/FlowVerdict.cxx
    src/HornSchunck.cxx
    src/Inverse.cxx
    src/LevelSolver.cxx
    src/Match.cxx
    src/NeighbourSearch.cxx
    src/Planes.cxx
    src/Pyramid.cxx
    src/Registration.cxx
    src/SinglePass.cxx
    src/SplineField.cxx
    src/TreeFlow.cxx
  FILES
    commands/FlowCommand.cxx
    commands/MotionArrays.cxx
    commands/MotionCommand.cxx
    commands/MotionRasters.cxx
    commands/Plugin.cxx
    commands/RegisterCommand.cxx
    commands/RegistrationPanels.cxx
    commands/WarpCommand.cxx
  PYTHON
    python/OpticalFlowBindings.cxx)
mstree_add_kernels(${engine} src/FlowKernels.cxx)
mstree_optimize(${engine} 3)

set(itk_modules ITKIOTransformBase ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab)
set(missing ${itk_modules})
list(REMOVE_ITEM missing ${ITK_MODULES_ENABLED} "")
if(TARGET mstree_CommandLine AND NOT missing AND NOT SKBUILD) # The Python package reads no files.
  itk_module_config(MSTREE_TRANSFORMS ${itk_modules})
  mstree_add_format_module(Transforms EXTENSIONS .tfm SOURCES module/Transforms.cxx)
  target_include_directories(mstreeTransforms SYSTEM PRIVATE ${MSTREE_TRANSFORMS_INCLUDE_DIRS})
  target_link_libraries(mstreeTransforms PRIVATE ${MSTREE_TRANSFORMS_LIBRARIES})
endif()
