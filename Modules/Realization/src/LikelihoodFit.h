#ifndef mstree_LikelihoodFit_h
#define mstree_LikelihoodFit_h

#include "Variogram.h"
#include "mstree/PriorFit.h"

namespace mstree::detail
{

/** Scales each term's variance and ranges, and the noise unless the options give it, to maximize the likelihood on a
 *  plain tree. A large image is judged by its best-measured window. The likelihood never falls. */
Prior
RefineByLikelihood(const Prior &      start,
                   const Grid &       grid,
                   const Residuals &  residuals,
                   const FitOptions & options,
                   const Execution &  execution);

} // namespace mstree::detail

#endif
