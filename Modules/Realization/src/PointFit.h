#ifndef mstree_PointFit_h
#define mstree_PointFit_h

#include "SelfCheck.h"
#include "mstree/ScatteredPoints.h"

namespace mstree::detail
{

/** A random number that depends on the point alone, so that no choice among points depends on their order. */
double
KeyOf(const ScatteredPoint & point);

/** By Vecchia's likelihood, after a change of the values if there is one. The result has no variogram. */
FirstFit
FitToPoints(const std::vector<ScatteredPoint> &   points,
            unsigned                              dimension,
            const std::function<double(double)> & change,
            const FitOptions &                    options,
            const Execution &                     execution);

} // namespace mstree::detail

#endif
