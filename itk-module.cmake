itk_module(MultiscaleStochastic
  ENABLE_SHARED
  DEPENDS
    ITKCommon
    ITKEigen3
    ITKImageFunction
    ITKTransform
  TEST_DEPENDS
    ITKDisplacementField
    ITKGoogleTest
  EXCLUDE_FROM_DEFAULT
  DESCRIPTION
    "Gaussian models on multiscale trees: estimates with error variances, likelihoods and samples in linear time."
)
