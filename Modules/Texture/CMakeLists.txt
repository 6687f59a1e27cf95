target_sources(MultiscaleStochastic PRIVATE
  src/Layer.cxx
  src/MixtureFit.cxx
  src/Patches.cxx
  src/Regions.cxx
  src/Scorer.cxx
  src/Texture.cxx
  src/TextureBaselines.cxx
  src/TextureClassification.cxx
  src/TextureSegmentation.cxx
  src/TextureTraining.cxx)
