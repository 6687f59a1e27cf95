#ifndef mstree_PriorFit_h
#define mstree_PriorFit_h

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
};

/** Fewer measured pixels than this cannot show how a field varies. */
constexpr std::size_t MinimumPixelsToFit = 8;

/** Fits a mean, up to three anisotropic terms and a noise variance to the measured values of a gappy image; their gains
 *  and noise variances are not used. A constant image gives a prior with no terms.
 *  Throws Error if fewer than MinimumPixelsToFit pixels are measured. */
MultiscaleStochastic_EXPORT Prior
FitPrior(const Grid &              grid,
         const MeasurementReader & measurements,
         const FitOptions &        options = {},
         const Execution &         execution = {});

} // namespace mstree

#endif
