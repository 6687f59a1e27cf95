#ifndef mstree_BlockLikelihood_h
#define mstree_BlockLikelihood_h

#include "mstree/Execution.h"
#include "mstree/GridModel.h"
#include "mstree/Measurement.h"

namespace mstree
{

/** The two parts of a Gaussian log-density of n measurements y of covariance S. Apart, they also give the density under
 *  any multiple of S. */
struct GaussianTerms
{
  /** yᵀ S⁻¹ y */
  double chiSquare = 0;
  double logDeterminant = 0;

  [[nodiscard]] double
  LogLikelihood(std::size_t n) const
  {
    constexpr double logTwoPi = 1.8378770664093454836;
    return -(chiSquare + logDeterminant + logTwoPi * static_cast<double>(n)) / 2;
  }
};

/** Writes all the measurements of a block, in memory order. Several threads call it at once. */
using BlockReader = std::function<void(std::size_t block, Measurement * out)>;

/** The upward sweep of many small images under several models, with an image in each vector lane. It is fastest where
 *  consecutive blocks have the same gaps, gains and noise. The result for model m and block b is at [b * models + m].
 *  Throws Error unless the models have one plain tree and some variance, and for a bad gain or noise variance. */
MultiscaleStochastic_EXPORT std::vector<GaussianTerms>
                            BlockLikelihoods(const std::vector<GridModel> & models,
                                             std::size_t                    blocks,
                                             const BlockReader &            read,
                                             const Execution &              execution = {});

} // namespace mstree

#endif
