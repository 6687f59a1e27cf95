#ifndef mstree_SweepPlan_h
#define mstree_SweepPlan_h

#include "LaneModel.h"
#include "Tiling.h"
#include "mstree/GridSweeps.h"

namespace mstree::detail
{

/** How much of a measurement each copy of its pixel gets. */
enum class Lifting
{
  /** Each copy more, the larger its taper: OverlapRule::Calibrated. */
  Tapered,
  /** Each copy an equal part. */
  Even,
  /** One copy all of it. */
  Owner
};

/** What divides a measurement by its prior standard deviation, and the gain and the noise that it then has. */
struct Scaling
{
  double factor = 0;
  double gain = 0;
  double noise = 1;
  double sharing = 0;
  double logDeviation = 0;
};

/** What is constant during the sweeps: an estimate's, or without options a likelihood's. */
struct SweepPlan
{
  using Options = std::optional<EstimateOptions>;

  SweepPlan(const GridModel & gridModel, Tiling cut, const MeasurementReader & reader, const Options & options);

  /** Larger tiles leave the cache; smaller ones leave more messages to store at the top of the tree. */
  static std::size_t
  MostCopiesInTile(const GridModel & model, const Options & options);

  /** Its factor is 0 if the measurement says nothing. Throws Error for a bad gain or noise variance. */
  [[nodiscard]] Scaling
  ScalingOf(const Measurement & measurement, const Index & pixel) const;

  /** Only if they are taken. */
  std::optional<Shortcuts> shortcuts;

  LaneModel                 model;
  Tiling                    tiling;
  const MeasurementReader & measurements;
  Lifting                   lifting;
  bool                      computesVariance;
  bool                      isPlain;
  double                    roughness;

  /** That of the twigs: the subtrees that stay in one lane from their leaves to their root. Without shortcuts they are
   *  the tiles. With them they are small, so that few have both gaps and data. */
  std::size_t twigLevel;

  /** Nodes whose pixels all have this gain and noise variance share their upward matrices. */
  Measurement usual{ 0, NAN, NAN };
  Scaling     usualScaling;

  /** GridTree::Copies, for Lifting::Even. */
  std::array<std::vector<int>, MaximumDimension> copies;
};

} // namespace mstree::detail

#endif
