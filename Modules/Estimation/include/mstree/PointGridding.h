#ifndef mstree_PointGridding_h
#define mstree_PointGridding_h

#include "mstree/Estimator.h"
#include "mstree/Realization.h"
#include "mstree/ScatteredPoints.h"
#include "mstree/Validation.h"

namespace mstree
{

struct GriddingOptions
{
  /** For when no prior is given; its noise variance and bounds override a given prior's too, and its greatest distance
   * applies. */
  FitOptions fit;

  RealizationOptions tree;

  /** If above 0, the first coordinate repeats with this period: 360 for a longitude. */
  double period = 0;

  /** Also predicts each fifth of the points from the rest, in patches of a few points, under the one prior. */
  bool validate = false;

  /** Whether the variance is that of a new measurement, and not of the field's error. */
  bool addsNoise = false;

  /** Probabilities between 0 and 1, each of which gives an image. */
  std::vector<double> quantiles{};

  /** A fit that checks itself reports the points that the model cannot explain in any case. */
  bool findsOutliers = false;
  bool dropsOutliers = false;

  /** For each pixel, or empty for all: where it is 0, points are not used and the results are NaN. */
  std::vector<std::uint8_t> domain{};
};

/** What gridding found, beyond the images. */
struct GriddingSummary
{
  Prior prior;

  /** Of a constant and then the covariates; none without them. */
  std::vector<double> coefficients;

  std::size_t usedPoints = 0;

  /** Those too far beyond the grid to be used. */
  std::size_t distantPoints = 0;

  Scores scores;

  /** The numbers of the points that the model cannot explain. */
  std::vector<std::size_t> outliers{};
};


namespace detail
{
/** The numbers of the few points, if there are any, that lie so far out that they more than triple the others' extent.
 */
MultiscaleStochastic_EXPORT std::vector<std::size_t>
                            StrayPoints(const std::vector<ScatteredPoint> & points);


MultiscaleStochastic_EXPORT std::pair<Estimates, GriddingSummary>
                            GridPoints(std::vector<ScatteredPoint>              points,
                                       const Grid &                             grid,
                                       const std::optional<Prior> &             prior,
                                       const std::vector<std::vector<double>> & covariates,
                                       const GriddingOptions &                  options,
                                       const Execution &                        execution);

} // namespace detail
} // namespace mstree

#endif
