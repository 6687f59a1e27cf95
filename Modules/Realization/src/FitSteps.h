#ifndef mstree_FitSteps_h
#define mstree_FitSteps_h

#include "SelfCheck.h"
#include "mstree/PriorFit.h"

/** \file
 * The steps of a fit to an image, each of which has a source file of its own. */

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

/** Scales each term's variance and ranges, and the noise unless the options give it, to maximize the likelihood on a
 *  plain tree. A large image is judged by its best-measured window. The likelihood never falls. */
Prior
RefineByLikelihood(const Prior &      start,
                   const Grid &       grid,
                   const Residuals &  residuals,
                   const FitOptions & options,
                   const Execution &  execution);

/** A valid field of a neighbourhood order, for residuals of variance 1 of which `noiseVariance` is noise.
 *  Throws Error if too few pairs of pixels are measured at some lag. */
MarkovField
FitMarkovField(const Grid & grid, const Residuals & residuals, unsigned order, double noiseVariance);

/** Small windows of an image, side by side along one axis, with gaps as wide as themselves between them. */
struct Mosaic
{
  Grid  grid;
  Index window{};

  /** NaN in the gaps and between the windows. */
  Scene scene;
};

/** FitPrior, for a scene on `grid`, which is a lattice of `image` if there is a mosaic of it. */
Prior
FitPriorTo(const Grid &       image,
           const Grid &       grid,
           const Scene &      scene,
           const Mosaic *     mosaic,
           const FitOptions & options,
           const Execution &  execution);

} // namespace mstree::detail

#endif
