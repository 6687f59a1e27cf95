mstree_add_module(Stack APPLICATION
  NEEDS Estimation
  SOURCES
    src/EmptyDates.cxx
    src/LayerAlgebra.cxx
    src/LayerCovariances.cxx
    src/LayerPyramids.cxx
    src/Prediction.cxx
    src/ScratchPlanes.cxx
    src/Stack.cxx
    src/StackCheck.cxx
    src/StackFit.cxx
    src/StackMemory.cxx
    src/StackModel.cxx
    src/StackPasses.cxx
    src/StackPlan.cxx
    src/StackSampler.cxx
    src/StackSurvey.cxx
  FILES
    commands/Plugin.cxx
    commands/StackCommand.cxx
    commands/StackFile.cxx
    commands/StackPicture.cxx
    commands/StackRasters.cxx
    commands/StackTimes.cxx
  PYTHON
    python/StackBindings.cxx)
