#ifndef mstree_Deformation_h
#define mstree_Deformation_h

#include "AffineStage.h"

namespace mstree::detail
{

/** On the finest grid, along its axes and in its unit. The planes are in the arena. */
struct Deformation
{
  FlowPlanes       field;
  CovariancePlanes covariance;
  float            agreement = 0;
};

/** What is left between two images on one grid; Documentation/Registration.md describes the method. Unless the model
 *  is deformable the field is 0, and the match is only judged. */
Deformation
FindDeformation(Workspace &                work,
                const ImagePyramid &       fixed,
                const std::vector<Frame> & moving,
                RegistrationModel          model,
                const Execution &          progress);

} // namespace mstree::detail

#endif
