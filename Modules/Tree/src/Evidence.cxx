#include "mstree/detail/Evidence.h"

#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Constants.h"

#include ITK_EIGEN(QR)
#include ITK_EIGEN(SVD)

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

/** matrix = U diag(values) Vᵀ, with square U and V and only the values that stand out from rounding. */
struct RankRevealed
{
  RankRevealed(const Matrix & matrix, double scale)
    : U(Matrix::Identity(matrix.rows(), matrix.rows()))
    , V(Matrix::Identity(matrix.cols(), matrix.cols()))
  {
    if (matrix.size() > 0)
    {
      const Eigen::JacobiSVD<Matrix, Eigen::HouseholderQRPreconditioner> svd(matrix,
                                                                             Eigen::ComputeFullU | Eigen::ComputeFullV);
      U = svd.matrixU();
      V = svd.matrixV();
      values = svd.singularValues().head((svd.singularValues().array() > RankTolerance * scale).count());
    }
  }

  /** The combinations of some rows that the matrix reaches, scaled so that it reaches each with gain 1. */
  [[nodiscard]] Matrix
  Reached(const Matrix & rows) const
  {
    return values.cwiseInverse().asDiagonal() * (U.leftCols(values.size()).transpose() * rows);
  }

  [[nodiscard]] Matrix
  Unreached(const Matrix & rows) const
  {
    return U.rightCols(U.cols() - values.size()).transpose() * rows;
  }

  [[nodiscard]] double
  LogDeterminant() const
  {
    return values.array().log().sum();
  }

  Matrix U;
  Matrix V;
  Vector values;
};

/** `scale` is the norm of the rows' G before any cancellation. */
void
SetHard(Evidence & evidence, const Matrix & rows, double scale)
{
  const Count        dimension = rows.cols() - 1;
  const RankRevealed G(rows.leftCols(dimension), scale);
  evidence.magnitude = std::max(evidence.magnitude, rows.col(dimension).norm());
  if (G.Unreached(rows).col(dimension).norm() > 1e-7 * evidence.magnitude)
  {
    throw Error("measurements without noise contradict each other or the model");
  }
  evidence.hard = G.Reached(rows);
  evidence.logScale -= G.LogDeterminant();
  evidence.magnitude = std::max(evidence.magnitude, evidence.hard.col(dimension).norm());
}

/** Rows [H y] about x, as rows about p, where x = A p + offset. */
Matrix
Substituted(const Matrix & rows, const Matrix & A, const Vector & offset)
{
  Matrix result(rows.rows(), A.cols() + 1);
  result.leftCols(A.cols()) = rows.leftCols(A.rows()) * A;
  result.col(A.cols()) = rows.col(A.rows()) - rows.leftCols(A.rows()) * offset;
  return result;
}

} // namespace

Matrix
Stacked(const Matrix & top, const Matrix & bottom)
{
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

Matrix
Triangularize(const Matrix & rows)
{
  if (rows.size() == 0)
  {
    return Matrix(0, rows.cols());
  }
  // Householder's method keeps the digits of light rows only if the heavy ones come first.
  const Vector       weights = rows.rowwise().squaredNorm();
  std::vector<Count> order(rows.rows());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Count a, Count b) { return weights[a] > weights[b]; });
  Matrix sorted(rows.rows(), rows.cols());
  for (Count i = 0; i < rows.rows(); ++i)
  {
    sorted.row(i) = rows.row(order[i]);
  }
  const Eigen::HouseholderQR<Matrix> qr(sorted);
  return qr.matrixQR().topRows(std::min(rows.rows(), rows.cols())).triangularView<Eigen::Upper>();
}

Evidence
EvidenceOf(const TreeMeasurement & measurement)
{
  const auto & [node, C, R, y] = measurement;
  const auto [variances, directions] = DecomposeSymmetric(R);
  if ((variances.array() < -RankTolerance * R.norm()).any() || (R - R.transpose()).norm() > RankTolerance * R.norm())
  {
    throw Error("the noise covariance of a measurement at node " + std::to_string(node) +
                " is not positive semidefinite");
  }
  Matrix rows(C.rows(), C.cols() + 1);
  rows.leftCols(C.cols()) = C;
  rows.col(C.cols()) = y;
  rows = directions.transpose() * rows;

  // Only a full matrix has eigenvalues that are rounding.
  const Count  noisy = (variances.array() > (R.isDiagonal(0) ? 0 : 1e-15 * R.norm())).count();
  const Vector deviations = variances.head(noisy).cwiseSqrt();
  Evidence     evidence(C.cols());
  evidence.soft = deviations.cwiseInverse().asDiagonal() * rows.topRows(noisy);
  evidence.logScale = -(deviations.array().log() + LogRootTwoPi).sum();
  evidence.magnitude = noisy < y.size() ? y.norm() : 0;
  SetHard(evidence, rows.bottomRows(y.size() - noisy), C.norm());
  return evidence;
}

void
Combine(Evidence & into, const Evidence & other)
{
  into.logScale += other.logScale;
  into.magnitude = std::max(into.magnitude, other.magnitude);
  into.soft = Stacked(into.soft, other.soft);
  if (const Count dimension = into.soft.cols() - 1; into.soft.rows() > dimension)
  {
    const Matrix triangle = Triangularize(into.soft);
    into.logScale -= std::pow(triangle(dimension, dimension), 2) / 2;
    into.soft = triangle.topRows(dimension);
  }
  if (other.hard.rows() > 0)
  {
    SetHard(into, Stacked(into.hard, other.hard), 1);
  }
}

Elimination
Eliminate(const TreeModel::Node & node, const Evidence & evidence)
{
  const Count dimension = node.A.rows();
  const Count parentDimension = node.A.cols();
  Elimination result{ node, Evidence(parentDimension) };
  Matrix &    A = result.posterior.A;
  Matrix &    B = result.posterior.B;
  Vector &    offset = result.posterior.offset;
  Evidence &  message = result.message;
  message.logScale = evidence.logScale;
  message.magnitude = std::max(evidence.magnitude, evidence.hard.rows() > 0 ? offset.norm() : 0);

  // Moves a part of w, known to be y - H p for rows [H y], out of B and into A and the offset.
  const auto fix = [&](const Matrix & gain, const Matrix & rows) {
    A -= gain * rows.leftCols(parentDimension);
    offset += gain * rows.col(parentDimension);
  };

  // The constraints fix the part of w that they see, whose density becomes soft evidence. The rest bind the parent.
  if (evidence.hard.rows() > 0)
  {
    const Matrix       rows = Substituted(evidence.hard, A, offset);
    const RankRevealed seen(evidence.hard.leftCols(dimension) * B, B.norm());
    const Count        rank = seen.values.size();
    message.soft = seen.Reached(rows);
    message.logScale -= seen.LogDeterminant() + static_cast<double>(rank) * LogRootTwoPi;
    SetHard(message, seen.Unreached(rows), A.norm());
    fix(B * seen.V.leftCols(rank), message.soft);
    B = B * seen.V.rightCols(B.cols() - rank);
  }

  // The prior of w and the soft rows, triangularized over (w, p): the first rows give w, and the others bear on p.
  const Count noises = B.cols();
  const Count count = evidence.soft.rows();
  Matrix      rows = Matrix::Identity(noises + count, noises + parentDimension + 1);
  rows.bottomLeftCorner(count, noises) = evidence.soft.leftCols(dimension) * B;
  rows.bottomRightCorner(count, parentDimension + 1) = Substituted(evidence.soft, A, offset);
  const Matrix triangle = Triangularize(rows);
  if (noises > 0)
  {
    B = triangle.topLeftCorner(noises, noises).triangularView<Eigen::Upper>().solve<Eigen::OnTheRight>(B).eval();
    fix(B, triangle.topRightCorner(noises, parentDimension + 1));
    message.logScale -= triangle.diagonal().head(noises).array().abs().log().sum();
  }
  Evidence rest(parentDimension);
  rest.soft = triangle.bottomRightCorner(triangle.rows() - noises, parentDimension + 1);
  Combine(message, rest);
  return result;
}

} // namespace mstree::detail
