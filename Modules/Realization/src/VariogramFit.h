#ifndef mstree_VariogramFit_h
#define mstree_VariogramFit_h

#include "Variogram.h"
#include "mstree/Prior.h"

#include <optional>

namespace mstree::detail
{

/** The terms and the noise variance that best match the variogram of a field of variance about 1, by weighted least
 *  squares on its logarithm. Several sums of terms are tried, and a longer one must earn its parameters. */
Prior
FitVariogram(const std::vector<VariogramPoint> & variogram,
             const Grid &                        grid,
             std::optional<double>               noiseVariance,
             const std::string &                 family,
             const Execution &                   execution);

} // namespace mstree::detail

#endif
