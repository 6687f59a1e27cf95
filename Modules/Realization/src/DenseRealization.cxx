#include "mstree/detail/BoxTree.h"
#include "mstree/detail/Evidence.h"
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

/** The largest variance. Throws Error unless the matrix is a covariance within the limit. */
double
ScaleOf(const Matrix & covariance)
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
  return scale;
}

/** The first node is the root. */
std::size_t
Add(std::optional<TreeModel> & model, std::size_t parent, const Matrix & A, const Matrix & B)
{
  return model ? model->AddNode(parent, A, B) : model.emplace(B).Nodes().size() - 1;
}

/** Weights on all components, for the `most` combinations of a run of them that are most correlated with the others. */
Matrix
Variates(const Matrix & covariance, Count first, Count count, Count most)
{
  Matrix others = covariance;
  others.middleRows(first, count).setZero();
  others.middleCols(first, count).setZero();
  const Matrix own = detail::PivotedRoot(covariance.block(first, first, count, count), Rounding).Whitening();
  const Matrix directions =
    Compress(own * covariance.middleRows(first, count) * detail::PivotedRoot(others, Rounding).Whitening().transpose(),
             1e-9)
      .first;
  Matrix weights = Matrix::Zero(std::min(most, directions.cols()), covariance.rows());
  weights.middleCols(first, count) = directions.leftCols(weights.rows()).transpose() * own;
  return weights;
}

} // namespace

Matrix
DenseRealization::LeafCovariance() const
{
  const std::vector<Gaussian> marginals = Marginals(model);
  return Matrix::NullaryExpr(leaves.size(), leaves.size(), [&](Count i, Count j) {
    return CrossCovariance(model, marginals, leaves[i], leaves[j])(0, 0);
  });
}

DenseRealization
RealizeTopDown(const Matrix & covariance, unsigned order)
{
  const double scale = ScaleOf(covariance);
  const Matrix unit = covariance / scale;
  RealizationOptions{ order }.Validate();

  struct Run
  {
    std::size_t parent;
    Count       first;
    Count       count;

    /** Those that give the parent's state, which is white. */
    Matrix weights;
  };
  std::optional<TreeModel> model;
  std::vector<std::size_t> leaves(unit.rows());
  for (std::deque<Run> runs{ { 0, 0, unit.rows(), Matrix(0, unit.rows()) } }; !runs.empty(); runs.pop_front())
  {
    const auto & [parent, first, count, parentWeights] = runs.front();
    const Count half = count / 2;
    Matrix      weights = Matrix::Identity(unit.rows(), unit.rows()).middleRows(first, count);
    if (count > static_cast<Count>(order))
    {
      weights = detail::Stacked(Variates(unit, first, half, order / 2),
                                Variates(unit, first + half, count - half, order - order / 2));
    }
    weights = (count > 1 ? detail::PivotedRoot(weights * unit * weights.transpose(), 1e-12).Whitening()
                         : Matrix::Constant(1, 1, std::sqrt(scale))) *
              weights;
    const Matrix      A = weights * unit * parentWeights.transpose();
    const std::size_t node = leaves[first] =
      Add(model, parent, A, SquareRoot(weights * unit * weights.transpose() - A * A.transpose()));
    if (count > 1)
    {
      runs.push_back({ node, first, half, weights });
      runs.push_back({ node, first + half, count - half, weights });
    }
  }
  return { std::move(*model), leaves };
}

DenseRealization
RealizeExactly(const Matrix & covariance)
{
  const Count              size = covariance.rows();
  const double             scale = ScaleOf(covariance);
  std::optional<TreeModel> model;
  std::vector<std::size_t> leaves(size);
  for (std::deque<Part> parts{ { 0, 0, Matrix(size, 0), covariance / scale } }; !parts.empty(); parts.pop_front())
  {
    const auto & [parent, first, H, residual] = parts.front();
    const Count count = residual.rows();
    if (count == 1)
    {
      leaves[first] = Add(model, parent, std::sqrt(scale) * H, (scale * residual).cwiseMax(0).cwiseSqrt());
      continue;
    }
    const Count  half = count / 2;
    const Matrix loadings = Decorrelate(residual, half);
    Matrix       both(count, H.cols() + loadings.cols());
    both.leftCols(H.cols()) = H;
    both.rightCols(loadings.cols()) = loadings;
    const auto [Q, R] = Compress(both, 1e-11);
    const std::size_t node = Add(model, parent, R.leftCols(H.cols()), R.rightCols(loadings.cols()));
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
