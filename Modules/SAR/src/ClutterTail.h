#ifndef mstree_ClutterTail_h
#define mstree_ClutterTail_h

#include "mstree/SarImage.h"

namespace mstree::detail
{

/** The upper tail of the clutter's contrast t, in decibels. A pixel exceeds t with the probability exp(-y), where
 *
 *      t = a + b (y^λ - 1) / λ.
 *
 * λ = 0 is Weibull's law, which holds for single-look speckle, and λ = 1 Pareto's. The gamma, K and log-normal laws lie
 * close to some λ between them. The curve goes through three order statistics, so the faint pixels have no say. */
struct ClutterTail
{
  struct Node
  {
    /** The rank, counted from the brightest. */
    double rank = 0;
    double y = 0;
    double t = 0;
  };

  /** The t that so small a share of new pixels exceeds, allowing for the error of the fit. */
  [[nodiscard]] double
  Threshold(double rate) const;

  /** The faintest first. */
  std::array<Node, 3> nodes;
};

/** From the contrasts that are not NaN, less the objects among them. Nothing if they are too few, or all alike. */
std::optional<ClutterTail>
FitTail(const SarLevel & contrast);

/** A cell's tail, steadied by those of its neighbours that may be the same. They include the cell. */
std::optional<ClutterTail>
PoolTails(const std::optional<ClutterTail> & own, const std::vector<ClutterTail> & neighbours);

} // namespace mstree::detail

#endif
