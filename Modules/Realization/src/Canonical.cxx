#include "mstree/detail/Canonical.h"

#include "FitKernels.h"
#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/Dense.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

/** This share of each copy of a pixel is white noise. Whitening magnifies rounding at every level, and a smooth field's
 *  covariances would otherwise drift apart until they fit no field. */
constexpr double Nugget = 1e-12;

/** Combinations of pixels whose variance, for weights of unit length, is less than this share of a pixel's say nothing
 *  of the field. */
constexpr double Resolution = 2 * Nugget;

/** A state as x = root u, where the white u = whitening x. */
struct Whitened
{
  Matrix root;
  Matrix whitening;
};

/** Orthonormal combinations of white functionals, one a column: the kept one, which has length 1 or is empty, and then
 *  those most correlated with the surroundings. */
Matrix
CanonicalVariates(const CanonicalRealizer & realizer,
                  const Functionals &       white,
                  const Vector &            kept,
                  const SummaryRule &       rule)
{
  const Count  most = std::min(white.weights.rows(), rule.limit);
  const Pixels outside = rule.outside(std::min(3 * most + 48, most + 400));
  Matrix       covariance = realizer.Between(outside, outside);
  double       nearest = 0;
  for (Count j = 0; j < covariance.cols(); ++j)
  {
    nearest = std::max(nearest, j > 0 ? covariance.col(j).head(j).maxCoeff() : 0.0);
  }
  covariance.diagonal().array() += rule.blur * std::max(1 - nearest, 0.0) + 100 * Resolution;
  Matrix tall(covariance.rows() + white.weights.rows(), covariance.cols());
  tall.topRows(covariance.rows()) = covariance;
  tall.bottomRows(white.weights.rows()) = Times(white.weights, realizer.Between(white.pixels, outside));
  if (!FactorAndSolve(tall))
  {
    throw Error("the covariance is not positive semidefinite");
  }
  Matrix correlations = tall.bottomRows(white.weights.rows());
  if (kept.size() > 0)
  {
    // As a column that outweighs any correlation, and to which the others are orthogonal.
    correlations -= kept * (kept.transpose() * correlations).eval();
    correlations.conservativeResize(Eigen::NoChange, correlations.cols() + 1);
    correlations.rightCols(1) = 2 * kept;
  }
  const auto [squares, variates] = DecomposeSymmetric(Times(correlations, correlations.transpose()));
  const double tolerance = rule.tolerance;
  return variates.leftCols(std::min(tolerance > 0 ? (squares.array() > tolerance * tolerance).count() : most, most));
}

/** Leaves out the directions that rounding has swamped. */
Whitened
Whiten(const Matrix & covariance, const Matrix & weights)
{
  const auto [values, vectors] = DecomposeSymmetric(covariance);
  const Vector lengths = Times(vectors.transpose(), weights).rowwise().squaredNorm();
  Whitened     whitened{ Matrix(values.size(), values.size()), Matrix(values.size(), values.size()) };
  Count        rank = 0;
  for (Count i = 0; i < values.size(); ++i)
  {
    if (values[i] > Resolution * std::max(lengths[i], 0.1))
    {
      whitened.root.col(rank) = vectors.col(i) * std::sqrt(values[i]);
      whitened.whitening.row(rank++) = vectors.col(i).transpose() / std::sqrt(values[i]);
    }
  }
  return { whitened.root.leftCols(rank), whitened.whitening.topRows(rank) };
}

/** [I C; Cᵀ I], with C shrunk where rounding has taken a singular value above 1. */
Matrix
SiblingCovariance(Matrix cross)
{
  const auto [squares, vectors] = DecomposeSymmetric(Times(cross.transpose(), cross));
  for (Count i = 0; i < squares.size() && squares[i] > 1; ++i)
  {
    cross -= ((1 - 1 / std::sqrt(squares[i])) * cross * vectors.col(i)).eval() * vectors.col(i).transpose();
  }
  Matrix covariance = Matrix::Identity(cross.rows() + cross.cols(), cross.rows() + cross.cols());
  covariance.topRightCorner(cross.rows(), cross.cols()) = cross;
  covariance.bottomLeftCorner(cross.cols(), cross.rows()) = cross.transpose();
  return covariance;
}

/** The best prediction of the functionals from `count` of their pixels, each chosen for what it adds. A prediction
 *  varies less than what it predicts, so the model stays valid. */
Functionals
Thin(const Functionals & from, Count count)
{
  const Matrix & covariance = from.pixelCovariance;
  Matrix         unexplained = Times(covariance, from.weights.transpose());
  Vector         variances = covariance.diagonal();
  Vector         gains = unexplained.rowwise().squaredNorm();
  Matrix         factor(covariance.rows(), count);
  Matrix         loadings(count, from.weights.rows());

  const auto         explain = ChooseFitKernels().explain;
  std::vector<Count> chosen;
  for (Count step = 0, best = 0; step < count; ++step)
  {
    if (!((variances.array() > Resolution).select(gains.array() / variances.array(), 0).maxCoeff(&best) > 1e-24))
    {
      break;
    }
    const double root = std::sqrt(variances[best]);
    factor.col(step) = covariance.col(best);
    AddProduct(factor.col(step), -1, factor.leftCols(step), factor.block(best, 0, 1, step).transpose());
    factor.col(step) /= root;
    loadings.row(step) = unexplained.row(best) / root;
    variances -= factor.col(step).cwiseAbs2();
    variances[best] = 0;
    explain(unexplained.data(),
            unexplained.rows(),
            unexplained.cols(),
            &factor(0, step),
            &loadings(step, 0),
            count,
            gains.data());
    chosen.push_back(best);
  }

  const auto  kept = static_cast<Count>(chosen.size());
  Functionals to{ {}, Matrix(kept, kept), {} };
  Matrix      root(kept, kept);
  for (Count i = 0; i < kept; ++i)
  {
    to.pixels.push_back(from.pixels[chosen[i]]);
    root.col(i) = factor.row(chosen[i]).head(kept).transpose();
    for (Count j = 0; j < kept; ++j)
    {
      to.pixelCovariance(j, i) = covariance(chosen[j], chosen[i]);
    }
  }
  to.weights = kept > 0 ? Matrix(root.triangularView<Eigen::Upper>().solve(loadings.topRows(kept)).transpose())
                        : Matrix(from.weights.rows(), 0);
  return to;
}

Matrix
BlockDiagonal(const Matrix & first, const Matrix & second)
{
  Matrix both = Matrix::Zero(first.rows() + second.rows(), first.cols() + second.cols());
  both.topLeftCorner(first.rows(), first.cols()) = first;
  both.bottomRightCorner(second.rows(), second.cols()) = second;
  return both;
}

} // namespace

Pixels
PixelsOf(const Box & box)
{
  Pixels pixels;
  ForEachPixel(box, [&](const Index & pixel) { pixels.push_back(pixel); });
  return pixels;
}

Pixels
Shifted(Pixels pixels, const Index & shift)
{
  for (Index & pixel : pixels)
  {
    pixel = { pixel[0] + shift[0], pixel[1] + shift[1], pixel[2] + shift[2] };
  }
  return pixels;
}

CanonicalRealizer::CanonicalRealizer(PairCovariance covariance, const Execution & execution, double variance)
  : m_Covariance(std::move(covariance))
  , m_Variance(variance)
  , m_Execution(execution)
{
  if (!std::isfinite(variance) || variance < 0)
  {
    throw Error("the covariance at lag 0 must be finite and at least 0");
  }
}

CanonicalRealizer::CanonicalRealizer(const LagCovariance & covariance, const Execution & execution)
  : CanonicalRealizer([&](const Index & a, const Index & b) { return covariance(LagOf(a, b)); },
                      execution,
                      covariance({}))
{
  m_Terms = covariance.target<CovarianceFunction>();
}

Matrix
CanonicalRealizer::Between(const Pixels & rows, const Pixels & columns) const
{
  constexpr std::size_t columnsAtOnce = 16;

  const bool             isSymmetric = &rows == &columns;
  const double           scale = m_Variance > 0 ? m_Variance / (1 - Nugget) : 1;
  Matrix                 matrix(rows.size(), columns.size());
  const Eigen::MatrixX3d places = Eigen::MatrixX3d::NullaryExpr(
    matrix.rows(), 3, [&](Count i, Count axis) { return static_cast<double>(rows[i][axis]); });
  ParallelFor(m_Execution, (columns.size() + columnsAtOnce - 1) / columnsAtOnce, [&](std::size_t part, unsigned) {
    for (std::size_t j = part * columnsAtOnce; j < std::min((part + 1) * columnsAtOnce, columns.size()); ++j)
    {
      const Count first = isSymmetric ? static_cast<Count>(j) : 0;
      auto        own = matrix.col(static_cast<Count>(j)).tail(matrix.rows() - first);
      if (m_Terms != nullptr)
      {
        const Point from{ static_cast<double>(columns[j][0]),
                          static_cast<double>(columns[j][1]),
                          static_cast<double>(columns[j][2]) };
        m_Terms->AtMany(places.data() + first, places.rows(), own.size(), from, own.data());
      }
      else
      {
        std::transform(rows.begin() + first, rows.end(), own.data(), [&](const Index & row) {
          return m_Covariance(row, columns[j]);
        });
      }
      own *= 1 / scale;
    }
  });
  for (Count j = 0; isSymmetric && j < matrix.cols(); ++j)
  {
    matrix(j, j) += Nugget;
    matrix.row(j).tail(matrix.cols() - j - 1) = matrix.col(j).tail(matrix.cols() - j - 1).transpose();
  }
  if (!std::isfinite(matrix.sum()))
  {
    throw Error("the covariance is not finite at some lag");
  }
  return matrix;
}

std::pair<Functionals, Matrix>
LeafState(const CanonicalRealizer & realizer, const Box & box)
{
  const Pixels pixels = PixelsOf(box);
  const Matrix covariance = realizer.Between(pixels, pixels);
  return { { pixels, covariance, Matrix::Identity(covariance.rows(), covariance.rows()) }, covariance };
}

std::pair<Functionals, Matrix>
Join(const CanonicalRealizer & realizer, const Functionals & first, const Functionals & second)
{
  const Matrix cross = realizer.Between(first.pixels, second.pixels);
  Functionals  joined{ first.pixels,
                      BlockDiagonal(first.pixelCovariance, second.pixelCovariance),
                      BlockDiagonal(first.weights, second.weights) };
  joined.pixels.insert(joined.pixels.end(), second.pixels.begin(), second.pixels.end());
  joined.pixelCovariance.topRightCorner(cross.rows(), cross.cols()) = cross;
  joined.pixelCovariance.bottomLeftCorner(cross.cols(), cross.rows()) = cross.transpose();
  return { std::move(joined), SiblingCovariance(Times(Times(first.weights, cross), second.weights.transpose())) };
}

Summary
Summarize(const CanonicalRealizer & realizer, Functionals state, const Matrix & covariance, const SummaryRule & rule)
{
  if (rule.limit == 0)
  {
    return { {}, Matrix(covariance.rows(), 0) };
  }
  const Whitened whitened = Whiten(covariance, state.weights);
  Matrix         coupling = whitened.root;
  state.weights = Times(whitened.whitening, state.weights);
  if (const Count rank = coupling.cols(); rank > rule.limit || (rule.tolerance > 0 && rank > 0))
  {
    const Vector kept = rule.kept.size() > 0 ? (coupling.transpose() * rule.kept).normalized() : Vector();
    const Matrix variates = CanonicalVariates(realizer, state, kept, rule);
    coupling = Times(coupling, variates);
    state.weights = Times(variates.transpose(), state.weights);
  }
  const Count mostPixels = std::clamp<Count>(5 * coupling.cols(), 96, 2 * coupling.cols() + 400);
  return { state.weights.cols() > mostPixels ? Thin(state, mostPixels) : state, coupling };
}

} // namespace mstree::detail
