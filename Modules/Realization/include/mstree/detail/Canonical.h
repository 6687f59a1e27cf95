#ifndef mstree_Canonical_h
#define mstree_Canonical_h

#include "mstree/GeneralRealization.h"

/** \file
 * The steps of a realization by canonical correlations, from the leaves up. Each summary is the canonical variates,
 * against the node's surroundings, of the node's own state rather than of all its pixels, so nothing in it is lost on
 * the way down. To bound the work of a node, a summary is stood in for by its best prediction from a few of its pixels.
 */

namespace mstree::detail
{

class CovarianceFunction;
using Pixels = std::vector<Index>;

Pixels
PixelsOf(const Box & box);

Pixels
Shifted(Pixels pixels, const Index & shift);

/** Linear functions of the field at some pixels, one a row of `weights`. The field has variance 1. */
struct Functionals
{
  Pixels pixels;
  Matrix pixelCovariance;
  Matrix weights;
};

class CanonicalRealizer
{
public:
  /** Throws Error if the variance is negative or not finite. */
  CanonicalRealizer(PairCovariance covariance, const Execution & execution, double variance = 1);

  /** It refers to the covariance. */
  CanonicalRealizer(const LagCovariance & covariance, const Execution & execution);

  /** The correlations of two lists of pixels. Passing one list twice gives its own, with the nugget. */
  [[nodiscard]] Matrix
  Between(const Pixels & rows, const Pixels & columns) const;

private:
  PairCovariance    m_Covariance;
  double            m_Variance;
  const Execution & m_Execution;

  /** If the covariance is made of terms, these give many values at once. */
  const CovarianceFunction * m_Terms = nullptr;
};

/** A leaf's state, and its covariance. */
std::pair<Functionals, Matrix>
LeafState(const CanonicalRealizer & realizer, const Box & box);

/** Two siblings' summaries as one state, and its covariance. */
std::pair<Functionals, Matrix>
Join(const CanonicalRealizer & realizer, const Functionals & first, const Functionals & second);

struct SummaryRule
{
  Eigen::Index limit;
  double       tolerance;

  /** Noise on the surroundings, as a multiple of their least variogram. It keeps a smooth field's minute details, which
   *  they would predict perfectly, from crowding out what matters. */
  double blur;

  /** About so many pixels that stand for the surroundings. */
  std::function<Pixels(std::size_t count)> outside;

  /** Weights on the state, whose sum the summary must hold; or none. */
  Vector kept{};
};

/** Overlap joins the details, which leaves the summaries free to join the larger features. */
inline double
BlurFor(bool overlaps, const RealizationOptions & options)
{
  return overlaps && options.tolerance == 0 ? 10 : 0.01;
}

struct Summary
{
  Functionals functionals;

  /** Cov(state, summary). */
  Matrix coupling;
};

Summary
Summarize(const CanonicalRealizer & realizer, Functionals state, const Matrix & covariance, const SummaryRule & rule);

} // namespace mstree::detail

#endif
