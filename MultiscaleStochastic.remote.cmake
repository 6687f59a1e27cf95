# Copy this file to Modules/Remote in ITK's source, and configure ITK with
#   -DModule_MultiscaleStochastic=ON -DMultiscaleStochastic_GIT_REPOSITORY=file:///path/to/this/checkout
set(MultiscaleStochastic_GIT_REPOSITORY "" CACHE STRING "The git URL of MultiscaleStochastic")
mark_as_advanced(MultiscaleStochastic_GIT_REPOSITORY)
if(Module_MultiscaleStochastic AND NOT MultiscaleStochastic_GIT_REPOSITORY)
  message(FATAL_ERROR "Set MultiscaleStochastic_GIT_REPOSITORY to a git URL, such as file:///path/to/the/checkout")
endif()

itk_fetch_module(MultiscaleStochastic
  "Gaussian models on multiscale trees: estimates with error variances, likelihoods and samples in linear time."
  MODULE_COMPLIANCE_LEVEL 3
  GIT_REPOSITORY "${MultiscaleStochastic_GIT_REPOSITORY}"
  GIT_TAG main
)
