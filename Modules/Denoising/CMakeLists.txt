mstree_add_module(Denoising APPLICATION
  NEEDS Estimation
  FILES
    commands/DenoiseCommand.cxx
    commands/Plugin.cxx
  PYTHON
    python/DenoisingBindings.cxx)
