#ifndef mstree_PointGridding_h
#define mstree_PointGridding_h

#include "mstree/GridSweeps.h"
#include "mstree/Realization.h"
#include "mstree/ScatteredPoints.h"
#include "mstree/Validation.h"

namespace mstree
{

struct GriddingOptions
{
  /** For when no prior is given; its noise variance overrides a given prior's too. */
  FitOptions fit;

  RealizationOptions tree;

  /** If above 0, the first coordinate repeats with this period: 360 for a longitude. */
  double period = 0;

  /** Also predicts each fifth of the points from the rest, in patches of a few points, under the one prior. */
  bool validate = false;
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
};

/** A grid of square pixels that covers the measured points: north up, with pixel centres at multiples of the spacing.
 *  Throws Error if there is no such point, or the spacing does not suit their extent. */
MultiscaleStochastic_EXPORT Grid
GridAround(const std::vector<ScatteredPoint> & points, unsigned dimension, double spacing);

namespace detail
{

MultiscaleStochastic_EXPORT std::pair<GridEstimate, GriddingSummary>
                            GridPoints(std::vector<ScatteredPoint>              points,
                                       const Grid &                             grid,
                                       const std::optional<Prior> &             prior,
                                       const std::vector<std::vector<double>> & covariates,
                                       const GriddingOptions &                  options,
                                       const Execution &                        execution);

} // namespace detail
} // namespace mstree

#endif
