#ifndef mstree_Overlap_h
#define mstree_Overlap_h

#include "mstree/Grid.h"
#include "mstree/Matrix.h"

#include <cmath>

/** \file
 * How the copies of a pixel share it and its measurement; see Documentation/Mathematics.md. */

namespace mstree::detail
{

/** A smooth step across an overlap, for a pixel that is number `fromEdge` from its node's edge, counting from 1. */
inline double
TaperAt(std::ptrdiff_t fromEdge, std::ptrdiff_t overlap)
{
  const double t = static_cast<double>(fromEdge) / static_cast<double>(overlap + 1);
  return t * t * (3 - 2 * t);
}

/** How strongly the copies of a pixel discount its measurement. The noisier the data, the larger the features that they
 *  show, and the more alike the copies are in those. Monte Carlo runs set the form and the constants. */
inline double
Sharing(double noise, double roughness, const Index & size)
{
  // In a volume a summary holds less of its node, so the copies agree less.
  return (size[0] > 1 && size[1] > 1 && size[2] > 1 ? 0.08 : 0.16) *
         (noise < 1000 * roughness ? std::cbrt(noise / roughness) : 10);
}

/** The least variogram of two pixels of a leaf, as a share of the variance. */
inline double
Roughness(const Matrix & leaf)
{
  return leaf.rows() > 1 && leaf(0, 0) > 0 ? 1 - leaf.col(0).tail(leaf.rows() - 1).maxCoeff() / leaf(0, 0) : 1;
}

/** The factor on a copy's noise variance under OverlapRule::Calibrated. */
inline double
Inflation(double sharing, double taper)
{
  return 1 + sharing * (1 / std::sqrt(taper) - 1);
}

} // namespace mstree::detail

#endif
