#ifndef mstree_AffineStage_h
#define mstree_AffineStage_h

#include "Planes.h"
#include "mstree/Registration.h"

#include <optional>

namespace mstree::detail
{

/** An image at all its resolutions. */
struct ImagePyramid
{
  Grid                    grid;
  std::vector<Resolution> resolutions;
  std::vector<Frame>      frames;
};

/** An affine map, in homogeneous coordinates. */
using Affine = Eigen::Matrix4d;

/** From the pixels of a level to physical points. */
Affine
ToPhysical(const Grid & grid, const Resolution & level);

/** The moving image on a level of the fixed one, through a map of physical points, with the share of each pixel that
 *  it has measured. The planes are in the arena. */
template <int VTaps>
Frame
Resampled(Workspace &          work,
          const ImagePyramid & fixed,
          std::size_t          level,
          const ImagePyramid & moving,
          const Affine &       map);

/** The map from fixed to moving points. Without a start, rotations and shifts of any size are searched. */
Affine
FindAffine(Workspace &                   work,
           const ImagePyramid &          fixed,
           const ImagePyramid &          moving,
           const std::optional<Affine> & start,
           RegistrationModel             model);

} // namespace mstree::detail

#endif
