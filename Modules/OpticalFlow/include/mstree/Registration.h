#ifndef mstree_Registration_h
#define mstree_Registration_h

#include "mstree/Flow.h"

namespace mstree
{

enum class RegistrationModel
{
  Rigid,
  Affine,
  /** An affine map after a smooth, invertible deformation. */
  Deformable
};

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & stream, RegistrationModel model);

/** Takes a physical point p to matrix p + offset. */
struct AffineMap
{
  /** By rows. */
  std::array<Point, MaximumDimension> matrix{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };
  Point                               offset{};
};

namespace detail
{

/** The last two may be null. */
struct RegistrationBuffers : FlowBuffers
{
  /** On the moving grid. */
  std::variant<float *, double *> inverse{};
  float *                         jacobian = nullptr;
};

struct RegistrationSummary
{
  AffineMap affine;
  double    agreement = 0;
};

/** The displacement d with fixed(p) like moving(p + d(p)). `initial` is affine, or empty. Throws Error if an image is
 *  blank or too small, or if `initial` is singular or leaves no overlap. */
MultiscaleStochastic_EXPORT RegistrationSummary
Register(const RowImage &            fixed,
         const RowImage &            moving,
         const PointMap &            initial,
         RegistrationModel           model,
         const RegistrationBuffers & out,
         const Execution &           execution);

} // namespace detail
} // namespace mstree

#endif
