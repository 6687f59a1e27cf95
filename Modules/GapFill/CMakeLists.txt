mstree_add_module(GapFill APPLICATION
  NEEDS Estimation
  FILES
    commands/FidelityCommand.cxx
    commands/FillCommand.cxx
    commands/FitCommand.cxx
    commands/FuseCommand.cxx
    commands/GridCommand.cxx
    commands/LikelihoodCommand.cxx
    commands/Plugin.cxx
    commands/SampleCommand.cxx
  PYTHON
    python/GapFillBindings.cxx)
