#ifndef mstree_SelfCheck_h
#define mstree_SelfCheck_h

#include "Trials.h"
#include "Variogram.h"
#include "mstree/PriorFit.h"

namespace mstree::detail
{

/** What a fit to the variogram or the likelihood has found. */
struct FirstFit
{
  /** With its mean, in the values' own units. */
  Prior prior;

  /** Of the values less that mean; the variogram is over this. */
  double                      variance = 0;
  std::vector<VariogramPoint> variogram;

  /** The least distance between measurements that matters, in physical units. */
  double finest = 1;
};

/** Gives the first fit to the scenes' values, after this change of each. */
using FirstFitter = std::function<FirstFit(const std::function<double(double)> & change)>;

/** The prior that best predicts hidden measurements, with its bounds, its error scale and any parts.
 *  Documentation/Mathematics.md has the method. */
Prior
CheckedPrior(const std::vector<const Scene *> & scenes,
             const Grid &                       grid,
             const FirstFitter &                fit,
             const FitOptions &                 options,
             const Execution &                  execution);

} // namespace mstree::detail

#endif
