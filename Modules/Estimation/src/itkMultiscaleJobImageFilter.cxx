#include "itkMultiscaleJobImageFilter.h"

template class itk::
  MultiscaleJobImageFilter<itk::Image<double, 3>, itk::Image<double, 3>, itk::Image<unsigned char, 3>>;
