#ifndef mstree_Names_h
#define mstree_Names_h

// What the manual's C++ blocks take for granted.

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"
#include "mstree/TreeSmoother.h"

#include "itkDisplacementFieldTransform.h"

using Image = itk::Image<float, 2>;

extern Image::Pointer                                      image;
extern Image::Pointer                                      fixed;
extern Image::Pointer                                      moving;
extern itk::MultiscaleRealizationFilter<Image>::Pointer    realization;
extern itk::DisplacementFieldTransform<double, 2>::Pointer transform;

#endif
