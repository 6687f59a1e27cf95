#ifndef mstree_Elimination_h
#define mstree_Elimination_h

#include "mstree/Matrix.h"

#include <cmath>
#include <limits>

/** \file
 * Steps on Eigen's matrices of any size. With a fixed size they allocate nothing. */

namespace mstree::detail
{

/** Less counts as 0, so that a sum of reciprocals of variances, or of small shares of them, cannot overflow. */
constexpr double LeastVariance =
  std::numeric_limits<double>::min() / std::numeric_limits<double>::epsilon() / std::numeric_limits<double>::epsilon();

/** Writes the first columns of a root with root rootᵀ = covariance, by Cholesky with pivoting until no variance above
 *  `floor` is left. Calls visit(column, pivot) as each is finished. */
template <typename TSquare, typename TVisitor>
void
FactorWithPivots(const TSquare & covariance, double floor, TSquare & root, const TVisitor & visit)
{
  Eigen::Matrix<double, TSquare::RowsAtCompileTime, 1> left = covariance.diagonal();
  for (Eigen::Index rank = 0, pivot = 0; rank < left.size() && left.maxCoeff(&pivot) > floor; ++rank)
  {
    root.col(rank) = covariance.col(pivot);
    root.col(rank).noalias() -= root.leftCols(rank) * root.row(pivot).head(rank).transpose();
    root.col(rank) /= std::sqrt(left[pivot]);
    left -= root.col(rank).cwiseAbs2();
    left[pivot] = 0;
    visit(rank, pivot);
  }
}

/** The likelihood exp(-½ xᵀJx + hᵀx) of the data at and below a node. */
template <int VSize>
struct Information
{
  Eigen::Matrix<double, VSize, VSize> J;
  Eigen::Matrix<double, VSize, 1>     h;
};

/** Conditions x = A x(parent) + w, Cov(w) = Q, on its information, adds what that says of the parent to `above`, and
 *  returns the mean of w. With J = U Uᵀ and h = U y, each column u of U is a measurement y = uᵀx of unit noise, and
 *  takes one scalar Kalman step. J and Q may be singular. */
template <int VSize, typename TSquare, typename TColumn = Eigen::Matrix<double, VSize, 1>>
TColumn
Eliminate(TSquare & A, TSquare & Q, const Information<VSize> & own, Information<VSize> & above)
{
  constexpr double rounding = 64 * std::numeric_limits<double>::epsilon();

  const TColumn scales = (own.J.diagonal().array() + LeastVariance).sqrt();
  const TSquare correlations = scales.cwiseInverse().asDiagonal() * own.J * scales.cwiseInverse().asDiagonal();
  TSquare       root = correlations;
  TColumn       h = own.h;
  TColumn       mean = TColumn::Zero(h.size());
  FactorWithPivots(correlations, rounding, root, [&](Eigen::Index column, Eigen::Index pivot) {
    const TColumn u = scales.cwiseProduct(root.col(column));
    const double  y = h[pivot] / u[pivot];
    h -= y * u;

    // Each is over the deviation of y given the parent.
    TColumn       gain = Q * u;
    const double  whitening = 1 / std::sqrt(1 + std::max(u.dot(gain), 0.0));
    const TColumn z = A.transpose() * u * whitening;
    const double  innovation = (y - u.dot(mean)) * whitening;
    gain *= whitening;
    above.J.noalias() += z * z.transpose();
    above.h += innovation * z;
    A.noalias() -= gain * z.transpose();
    Q.noalias() -= gain * gain.transpose();
    mean += innovation * gain;
  });
  return mean;
}

} // namespace mstree::detail

#endif
