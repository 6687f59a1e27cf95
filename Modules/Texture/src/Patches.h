#ifndef mstree_Patches_h
#define mstree_Patches_h

#include "Layer.h"
#include "mstree/BlockLikelihood.h"

namespace mstree::detail
{

constexpr Index
PatchSize(unsigned dimension)
{
  return CubeOf(dimension == 3 ? 4 : 8, dimension);
}

/** A box of PatchSize, which may reach beyond its layer. */
struct Patch
{
  Patch(const Layer & of, const Index & at, const Index & size);

  const Layer * layer;
  Index         start;

  std::size_t measured = 0;
  double      mean = 0;

  /** Half the mean squared difference of neighbours, less the noise. */
  double contrast = 0;

  /** Of the pixels within a cell. */
  double cellVariance = 0;
};

/** The log-density of a patch's mean. */
double
BrightnessDensity(const PatchModel & model, double mean);

/** The terms of what a patch holds beside its mean, under each model with a contrast of 1. As in BlockLikelihoods, the
 *  models vary fastest. */
std::vector<GaussianTerms>
PatternTerms(const std::vector<PatchModel> & models,
             unsigned                        dimension,
             const std::vector<Patch> &      patches,
             const Execution &               execution);

/** The log-density of each patch under each mixture, which vary fastest. The density of the mean counts
 *  `brightnessWeight` times. Under Drift::Free it does not count, and any contrast is as likely as any other. */
std::vector<double>
MixtureDensities(const std::vector<std::vector<PatchModel>> & mixtures,
                 unsigned                                     dimension,
                 const std::vector<Patch> &                   patches,
                 Drift                                        drift,
                 double                                       brightnessWeight,
                 const Execution &                            execution);

/** log(Σ exp). */
double
LogSum(const double * values, std::size_t count);

} // namespace mstree::detail

#endif
