#ifndef mstree_Rules_h
#define mstree_Rules_h

#include "mstree/Matrix.h"
#include "mstree/SarModel.h"

/** \file
 * What the two decision rules share. */

namespace mstree::detail
{

/** A column for each region, on the scales on which the rule takes the features. */
Matrix
FeatureMatrix(const std::vector<SarRegion> & regions, const std::vector<SarFeature> & features, SarRule rule);

/** A rule with nothing but its probability and its gate, which spans the targets' diameters and a factor more.
 *  Throws Error for too few targets. */
SarDiscriminator
GateFor(const std::vector<SarRegion> & targets, double detectionProbability, double margin);

std::vector<SarRegion>
WithinGate(const SarDiscriminator & rule, const std::vector<SarRegion> & regions);

[[noreturn]] void
RefuseSingular();

} // namespace mstree::detail

#endif
