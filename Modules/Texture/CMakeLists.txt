mstree_add_module(Texture APPLICATION
  NEEDS Estimation
  SOURCES
    src/Layer.cxx
    src/MixtureFit.cxx
    src/Patches.cxx
    src/Regions.cxx
    src/Scorer.cxx
    src/Texture.cxx
    src/TextureBaselines.cxx
    src/TextureClassification.cxx
    src/TextureSegmentation.cxx
    src/TextureTraining.cxx
  FILES
    commands/Plugin.cxx
    commands/TextureFile.cxx
    commands/TextureLabelCommands.cxx
    commands/TextureRasters.cxx
    commands/TextureTrainCommand.cxx
  PYTHON
    python/TextureBindings.cxx)
mstree_optimize(${engine} 3)
