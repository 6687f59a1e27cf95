#ifndef mstree_Calibration_h
#define mstree_Calibration_h

#include "Trials.h"

namespace mstree::detail
{

/** The trials' places in a lattice of cells that covers them. */
struct TrialCells
{
  /** About so many cells in all. */
  TrialCells(const Trials & trials, double count);

  /** Sums a row for each trial over each cell and, with falling weights, its neighbours. */
  [[nodiscard]] Matrix
  Pooled(const Matrix & rows) const;

  /** Those sums at each trial's cell, without what its own patch adds: a real gap has no data of its own. */
  [[nodiscard]] Matrix
  PooledWithoutPatch(const Matrix & rows) const;

  const Trials &           trials;
  CellMap                  map;
  std::vector<std::size_t> cells;
};

/** The scale with which 95% of the trials lie within 1.96 deviations, at every size of gap and in every region. */
struct Calibration
{
  Calibration(const Trials & trials, const Predictions & predictions, bool isOfRoots, const Bounds & bounds);

  ErrorScale scale;
  SelfCheck  check;

  /** For each trial, in the values' own units: the squared error, and the continuous ranked probability score. */
  Eigen::ArrayXd squares;
  Eigen::ArrayXd scores;
};

/** How many standard errors the mean of the differences is above 0. The trials of a patch count as one. */
double
Significance(const Trials & trials, const Eigen::ArrayXd & differences);

/** Sets each trial's level from the errors around it. */
void
SetLevels(Trials & trials, const Predictions & predictions);

} // namespace mstree::detail

#endif
