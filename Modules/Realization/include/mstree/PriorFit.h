#ifndef mstree_PriorFit_h
#define mstree_PriorFit_h

#include "mstree/Error.h"
#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/Prior.h"

#include <optional>

namespace mstree
{

enum class MeanModel
{
  /** A plane, unless the measured pixels are too bunched to carry one across the image. */
  Automatic,
  Constant,
  Planar
};

/** Which gaps are to be filled. Besides, a pixel with an infinite noise variance may stand for one outside the domain.
 */
struct GapChoice
{
  /** Leaves the gaps that touch the image's border. */
  bool holesOnly = false;

  /** Leaves the pixels that lie more than so many from the nearest measured one. */
  double maximumDistance = HUGE_VAL;
};

struct FitOptions
{
  MeanModel mean = MeanModel::Automatic;

  /** The noise variance, where it is known. Otherwise it is fitted. */
  std::optional<double> noiseVariance;

  /** Go on from the variogram fit to maximize the tree likelihood. It takes some tens of times as long. */
  bool refineByLikelihood = false;

  /** If above 0, fit a MarkovField of this neighbourhood order instead of covariance terms. Its noise variance is 0
   *  unless it is given, and it cannot be refined. */
  unsigned markovOrder = 0;

  /** Sets Prior::hasLocalVariance, for an image's covariance terms. */
  bool localVariance = true;

  /** If it is not empty, all terms are of this type, such as "spherical" or a plugin's. */
  std::string family{};

  /** Whether to choose the prior, and to scale its error bars, by how it predicts hidden measurements. That serves to
   *  fill gaps; an image without any is taken to have small ones. It does not apply to a Markov field. */
  bool checksItself = true;

  /** By default the check notices a floor such as 0, and a ceiling. */
  std::optional<Bounds> bounds{};

  /** Whether the check may give the prior parts, which only filling and gridding use. */
  bool allowsParts = true;

  /** The check mimics only the gaps that are to be filled. */
  GapChoice gaps{};
};

/** Fewer measured pixels than this cannot show how a field varies. */
constexpr std::size_t MinimumPixelsToFit = 8;

/** What a fit throws for an image with fewer. */
class MultiscaleStochastic_EXPORT TooFewPixels : public Error
{
public:
  using Error::Error;
};

/** Fits a mean, anisotropic terms and a noise variance to the measured values of a gappy image; their gains
 *  are not used, and their noise variances only where they are infinite. A constant image gives a prior with no terms.
 *  Throws Error if fewer than MinimumPixelsToFit pixels are measured. */
MultiscaleStochastic_EXPORT Prior
FitPrior(const Grid &              grid,
         const MeasurementReader & measurements,
         const FitOptions &        options = {},
         const Execution &         execution = {});

} // namespace mstree

#endif
