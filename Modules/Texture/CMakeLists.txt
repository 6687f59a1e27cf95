mstree_add_module(Texture APPLICATION
  NEEDS Estimation
  SOURCES
    src/Cells.cxx
    src/ClassFit.cxx
    src/Discriminant.cxx
    src/Layer.cxx
    src/Meter.cxx
    src/MixtureFit.cxx
    src/Patches.cxx
    src/PixelCheck.cxx
    src/PixelLabels.cxx
    src/Planes.cxx
    src/Regions.cxx
    src/ResidualTrees.cxx
    src/Scorer.cxx
    src/Texture.cxx
    src/TextureBaselines.cxx
    src/TextureClassification.cxx
    src/TextureSegmentation.cxx
    src/TextureTraining.cxx
    src/TextureWarnings.cxx
    src/TrainingSet.cxx
    src/Weigher.cxx
    src/WindowSamples.cxx
  FILES
    commands/Plugin.cxx
    commands/TextureFile.cxx
    commands/TextureLabelCommands.cxx
    commands/TextureLegend.cxx
    commands/TextureRasters.cxx
    commands/TextureTrainCommand.cxx
    commands/TextureTrainingFiles.cxx
    commands/TextureTrainingJob.cxx
    commands/TextureWeightsFile.cxx
  PYTHON
    python/TextureBindings.cxx)
mstree_optimize(${engine} 3)
