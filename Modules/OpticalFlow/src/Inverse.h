#ifndef mstree_Inverse_h
#define mstree_Inverse_h

#include "AffineStage.h"

namespace mstree::detail
{

/** Writes the displacement v on the moving grid for which q + v(q) is the p with affine(p + u(p)) = q. The field u is
 *  interpolated linearly, as ITK's transform does it, and beyond its grid its nearest value counts. */
void
WriteInverse(const Workspace &               work,
             const Grid &                    fixed,
             const FlowPlanes &              field,
             const Affine &                  affine,
             const Grid &                    moving,
             std::variant<float *, double *> out);

} // namespace mstree::detail

#endif
