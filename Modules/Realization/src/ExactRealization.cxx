#include "BoxTree.h"
#include "mstree/Error.h"
#include "mstree/GeneralRealization.h"

#include ITK_EIGEN(SVD)

#include <deque>
#include <optional>

namespace mstree
{
namespace
{
using Count = Eigen::Index;

/** Some components, as H x(parent) + a residual. All is scaled to a largest variance of 1. */
struct Part
{
  std::size_t parent;
  Count       first;
  Matrix      H;
  Matrix      residual;
};

constexpr double Rounding = 1e-14;

/** matrix = left right, where `left` has orthonormal columns and as few as the rank. `right` has the singular values.
 */
std::pair<Matrix, Matrix>
Compress(const Matrix & matrix, double floor)
{
  if (matrix.size() == 0)
  {
    return { Matrix(matrix.rows(), 0), Matrix(0, matrix.cols()) };
  }
  const Eigen::JacobiSVD<Matrix, Eigen::HouseholderQRPreconditioner> svd(matrix, Eigen::ComputeThinU);
  const Matrix left = svd.matrixU().leftCols((svd.singularValues().array() > floor).count());
  return { left, left.transpose() * matrix };
}

/** The loadings on white n such that the two halves of the residual, less their loadings times n, are uncorrelated. */
Matrix
Decorrelate(const Matrix & residual, Count half)
{
  const Count               rest = residual.rows() - half;
  const detail::PivotedRoot first(residual.topLeftCorner(half, half), Rounding);
  const detail::PivotedRoot second(residual.bottomRightCorner(rest, rest), Rounding);
  const auto [U, DVt] =
    Compress(first.Whitening() * residual.topRightCorner(half, rest) * second.Whitening().transpose(), 1e-11);
  const Vector roots = DVt.rowwise().norm().cwiseSqrt();
  Matrix       loadings(residual.rows(), roots.size());
  loadings.topRows(half) = first.root * U * roots.asDiagonal();
  loadings.bottomRows(rest) = second.root * DVt.transpose() * roots.cwiseInverse().asDiagonal();
  return loadings;
}

} // namespace

ExactRealization
RealizeExactly(const Matrix & covariance)
{
  const Count size = covariance.rows();
  if (size < 1 || size > static_cast<Count>(MaximumDensePixels) || covariance.cols() != size || !covariance.allFinite())
  {
    throw Error("the covariance must be finite and square, with 1 to " + std::to_string(MaximumDensePixels) + " rows");
  }
  const double scale = std::max(covariance.diagonal().maxCoeff(), 1e-300);
  if (const Matrix root = detail::PivotedRoot(covariance / scale, Rounding).root;
      !((root * root.transpose() - covariance / scale).cwiseAbs().maxCoeff() < 1e-9))
  {
    throw Error("the covariance is not symmetric and positive semidefinite");
  }

  std::optional<TreeModel> model;
  const auto               add = [&](std::size_t parent, const Matrix & A, const Matrix & B) {
    return model ? model->AddNode(parent, A, B) : model.emplace(B).Nodes().size() - 1;
  };
  std::vector<std::size_t> leaves(size);
  for (std::deque<Part> parts{ { 0, 0, Matrix(size, 0), covariance / scale } }; !parts.empty(); parts.pop_front())
  {
    const auto & [parent, first, H, residual] = parts.front();
    const Count count = residual.rows();
    if (count == 1)
    {
      leaves[first] = add(parent, std::sqrt(scale) * H, (scale * residual).cwiseMax(0).cwiseSqrt());
      continue;
    }
    const Count  half = count / 2;
    const Matrix loadings = Decorrelate(residual, half);
    Matrix       both(count, H.cols() + loadings.cols());
    both.leftCols(H.cols()) = H;
    both.rightCols(loadings.cols()) = loadings;
    const auto [Q, R] = Compress(both, 1e-11);
    const std::size_t node = add(parent, R.leftCols(H.cols()), R.rightCols(loadings.cols()));
    for (const auto & [start, rows] : { std::pair(Count{ 0 }, half), { half, count - half } })
    {
      const auto own = loadings.middleRows(start, rows);
      parts.push_back({ node,
                        first + start,
                        Q.middleRows(start, rows),
                        residual.block(start, start, rows, rows) - own * own.transpose() });
    }
  }
  return { std::move(*model), leaves };
}

} // namespace mstree
