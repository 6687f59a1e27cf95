#ifndef mstree_Trials_h
#define mstree_Trials_h

#include "FitKernels.h"
#include "mstree/LocalVariance.h"
#include "mstree/Matrix.h"
#include "mstree/Prior.h"

#include <numeric>

/** \file
 * A trial hides a measurement, in a patch, as deep as a real gap's pixels lie, and keeps the neighbours from which it
 * is to be predicted. A few thousand of them judge a prior, at a cost that does not grow with the image. */

namespace mstree::detail
{

/** A lattice of cells, each with at most one measurement: an image, a sample of one, or binned points. */
struct Scene
{
  Index size{};

  /** A cell's side, and the depths of gap that the scene speaks for, in the image's pixels. */
  double step = 1;
  double shallowest = 0;
  double deepest = HUGE_VAL;

  /** Gaps are not filled beyond this depth. */
  double farthest = HUGE_VAL;

  /** How many of the image's pixels a cell stands for. */
  double share = 1;

  /** Windows lie side by side along the last axis, this far apart; 0 for one image. */
  std::ptrdiff_t period = 0;

  /** NaN in the gaps, and infinite where there is nothing to fill. */
  std::vector<double> values{};

  /** Of a measured cell, in the image's pixels. */
  std::function<Point(std::size_t cell)> place{};

  /** A cell's own noise variance, or NaN for the prior's; that by default. */
  std::function<double(std::size_t cell)> noiseVariance{};

  bool isOfPoints = false;
};

constexpr int MostNeighbours = MostMembers - 1;

struct Trial
{
  /** The neighbours and then the hidden measurement: less the mean, and over Trials::deviation. */
  std::vector<double> values;
  std::vector<double> noiseVariances;

  /** For each pair of them, the number of its lag: the lower triangle, row by row, without the diagonal. */
  std::vector<std::uint32_t> lags;

  /** Of the hidden measurement: physical, and in the values' own units. */
  Point  position{};
  double mean = 0;

  double      depth = 0;
  std::size_t patch = 0;

  /** Whether the real gaps lie in one direction from the data, as between survey lines, and this trial does too. Or
   * whether it was hidden with its track, and is predicted from others. */
  bool isAcross = false;

  /** As the estimator would find it without the hidden pixels. */
  LocalVariance local;

  /** A factor on its predicted variance, so that a few rough places do not decide for all the others. */
  double level = 1;
};

struct Trials
{
  /** `deviation` is about that of the values less the mean. */
  Trials(const std::vector<const Scene *> & scenes,
         const Grid &                       grid,
         const Mean &                       mean,
         double                             deviation,
         bool                               hasLocalVariance,
         const Execution &                  execution);

  /** The numbers of all trials. */
  [[nodiscard]] std::vector<std::size_t>
  Every() const
  {
    std::vector<std::size_t> every(all.size());
    std::iota(every.begin(), every.end(), 0);
    return every;
  }

  [[nodiscard]] Eigen::ArrayXd
  Levels(const std::vector<std::size_t> & chosen) const
  {
    return Eigen::ArrayXd::NullaryExpr(static_cast<Eigen::Index>(chosen.size()),
                                       [&](Eigen::Index k) { return all[chosen[k]].level; });
  }

  std::vector<Trial> all;
  double             deviation;

  /** In pixels, one a column. */
  Eigen::Matrix3Xd lags;

  /** The share of the real gaps' pixels that lie over twice as deep as the trials reach. */
  double untested = 0;

  /** Whether the data are points along parallel lines. */
  bool hasSurveyLines = false;

  /** Tracks::Variogram, in the values' own units; empty without tracks. */
  std::vector<double> alongTracks;
};

/** A prior at the trials' lags, in their units. */
struct LagTable
{
  double variance = 0;
  double noiseVariance = 0;

  Vector covariances;

  /** The slopes of those three by some parameters; a column for each lag, and FitKernels::SlopesAtOnce spare ones. */
  Vector varianceSlopes{};
  Vector noiseSlopes{};
  Matrix slopes{};
};

LagTable
Tabulate(const Trials & trials, const Prior & prior, const Grid & grid);

/** By kriging from the neighbours. There is a row for each chosen trial. */
struct Predictions
{
  Predictions(const Trials &                   trials,
              const std::vector<std::size_t> & chosen,
              const LagTable &                 table,
              const Execution &                execution);

  /** The hidden value less its prediction. */
  Eigen::ArrayXd errors;
  Eigen::ArrayXd variances;

  /** By the table's parameters: of the errors, and of the variances' logarithms. */
  Matrix errorSlopes;
  Matrix logSlopes;
};

} // namespace mstree::detail

#endif
