#ifndef mstree_LayerAlgebra_h
#define mstree_LayerAlgebra_h

#include "mstree/detail/Dense.h"

#include <cstdint>
#include <vector>

/** \file
 * The values of some layers at one place, as a Gaussian vector of which any part may be missing. */

namespace mstree::detail
{

/** Bit k is set if layer k is missing. */
using Pattern = std::uint64_t;

/** An order of numbered patterns in which each keeps most of the work that Conditional did for the one before. */
inline bool
SharesColumns(const std::pair<Pattern, Eigen::Index> & a, const std::pair<Pattern, Eigen::Index> & b)
{
  const Pattern differing = a.first ^ b.first;
  return (a.first & differing & (~differing + 1)) != 0;
}

/** With the precision Λ, the missing part M has the covariance (Λ_MM)⁻¹ = WᵀW, where W is the inverse of its Cholesky
 *  factor. The measured part has the precision Λ - XXᵀ, with X = Λ_·M Wᵀ. */
class Conditional
{
public:
  explicit Conditional(Matrix given);

  /** Whether that is another pattern than before. */
  bool
  Set(Pattern pattern);

  /** Takes values z with 0 in the missing places, and q = Λz. It sets those places to their means, and q to Λz again.
   */
  void
  Complete(double * z, double * q);

  /** Adds the covariance of the missing part, in its places. */
  void
  AddCovarianceTo(Matrix & sum);

  /** Of the i-th missing layer. */
  [[nodiscard]] double
  Variance(Eigen::Index i) const
  {
    return m_W.row(i).head(missing.size()).squaredNorm();
  }

  [[nodiscard]] auto
  X() const
  {
    return m_X.leftCols(missing.size());
  }

  Matrix                    precision;
  std::vector<Eigen::Index> missing;

private:
  Pattern m_Pattern = ~Pattern{ 0 };
  Matrix  m_W;
  Matrix  m_X;
  Vector  m_White;
};

/** The rows and columns of a group. */
Matrix
Among(const Matrix & matrix, const std::vector<Eigen::Index> & group);

/** The lower Cholesky factor, and the inverse, of a small positive definite matrix. */
Matrix
CholeskyOf(const Matrix & matrix);
Matrix
InverseOf(const Matrix & matrix);

/** Of each two columns, about 0 and over the rows in which both are finite. */
struct PairCorrelations
{
  explicit PairCorrelations(const Eigen::ArrayXXd & table);

  Eigen::ArrayXXd counts;
  Eigen::ArrayXXd correlations;

  /** Of each column. */
  Eigen::ArrayXd meanSquares;
};

} // namespace mstree::detail

#endif
