// Irving's stationary realization ("Multiscale Stochastic Realization and Model Identification with Applications to
// Large-Scale Estimation Problems", 3.5.2), built from the leaves up. Each summary is the canonical variates, against
// the node's surroundings, of the node's own state rather than of all its pixels, so nothing in it is lost on the way
// down. To bound the work of a level, a summary is stood in for by its best prediction from a few of its pixels.

#include "BoundaryRealization.h"
#include "TreeShape.h"
#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"

#include ITK_EIGEN(Cholesky)

#include <algorithm>
#include <cmath>

namespace mstree
{
namespace
{
using Count = Eigen::Index;
using Pixels = std::vector<Index>;

/** This share of each copy of a pixel is white noise. Whitening magnifies rounding at every level, and a smooth field's
 *  covariances would otherwise drift apart until they fit no field. */
constexpr double Nugget = 1e-12;

/** Combinations of pixels whose variance, for weights of unit length, is less than this share of a pixel's say nothing
 *  of the field. */
constexpr double Resolution = 2 * Nugget;

/** Linear functions of the field at some pixels, one a row of `weights`. The field has variance 1. */
struct Functionals
{
  Pixels pixels;
  Matrix pixelCovariance;
  Matrix weights;
};

/** A state as x = root u, where the white u = whitening x. */
struct Whitened
{
  Matrix root;
  Matrix whitening;
};

class Realizer
{
public:
  Realizer(const LagCovariance & covariance, const Execution & execution)
    : m_Covariance(covariance)
    , m_Execution(execution)
    , m_Variance(covariance({}))
  {
    if (!std::isfinite(m_Variance) || m_Variance < 0)
    {
      throw Error("the covariance at lag 0 must be finite and at least 0");
    }
  }

  [[nodiscard]] double
  Variance() const
  {
    return m_Variance;
  }

  /** The correlations of two lists of pixels. Passing one list twice gives its own, with the nugget. */
  [[nodiscard]] Matrix
  Between(const Pixels & rows, const Pixels & columns) const
  {
    constexpr std::size_t columnsAtOnce = 8;

    const bool   isSymmetric = &rows == &columns;
    const double scale = m_Variance > 0 ? m_Variance / (1 - Nugget) : 1;
    Matrix       matrix(rows.size(), columns.size());
    ParallelFor(m_Execution, (columns.size() + columnsAtOnce - 1) / columnsAtOnce, [&](std::size_t part, unsigned) {
      for (std::size_t j = part * columnsAtOnce; j < std::min((part + 1) * columnsAtOnce, columns.size()); ++j)
      {
        for (std::size_t i = isSymmetric ? j : 0; i < rows.size(); ++i)
        {
          const Index lag{ rows[i][0] - columns[j][0], rows[i][1] - columns[j][1], rows[i][2] - columns[j][2] };
          matrix(static_cast<Count>(i), static_cast<Count>(j)) = m_Covariance(lag) / scale;
        }
      }
    });
    for (Count j = 0; isSymmetric && j < matrix.cols(); ++j)
    {
      matrix(j, j) += Nugget;
      matrix.row(j).tail(matrix.cols() - j - 1) = matrix.col(j).tail(matrix.cols() - j - 1).transpose();
    }
    if (!matrix.allFinite())
    {
      throw Error("the covariance is not finite at some lag");
    }
    return matrix;
  }

  /** Orthonormal combinations of white functionals, one a column: those most correlated with the surroundings. */
  [[nodiscard]] Matrix
  CanonicalVariates(const Pixels & pixels,
                    const Matrix & weights,
                    const Pixels & outside,
                    double         blur,
                    Count          limit,
                    double         tolerance) const
  {
    // Noise on the surroundings, of `blur` times their least variogram, keeps a smooth field's minute details, which
    // they would predict perfectly, from crowding out what matters.
    Matrix covariance = Between(outside, outside);
    double nearest = 0;
    for (Count j = 0; j < covariance.cols(); ++j)
    {
      nearest = std::max(nearest, j > 0 ? covariance.col(j).head(j).maxCoeff() : 0.0);
    }
    covariance.diagonal().array() += blur * std::max(1 - nearest, 0.0) + 100 * Resolution;
    const Eigen::LLT<Matrix> factor(covariance);
    if (factor.info() != Eigen::Success)
    {
      throw Error("the covariance is not positive semidefinite");
    }
    const Matrix correlations = factor.matrixL().solve(Between(outside, pixels) * weights.transpose());
    const auto [squares, variates] = detail::DecomposeSymmetric(correlations.transpose() * correlations);
    const Count wanted = tolerance > 0 ? (squares.array() > tolerance * tolerance).count() : squares.size();
    return variates.leftCols(std::min(wanted, limit));
  }

private:
  const LagCovariance & m_Covariance;
  const Execution &     m_Execution;
  double                m_Variance;
};

/** Leaves out the directions that rounding has swamped. */
Whitened
Whiten(const Matrix & covariance, const Matrix & weights)
{
  const auto [values, vectors] = detail::DecomposeSymmetric(covariance);
  const Vector lengths = (vectors.transpose() * weights).rowwise().squaredNorm();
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
  const Count size = cross.rows();
  const auto [squares, vectors] = detail::DecomposeSymmetric(cross.transpose() * cross);
  for (Count i = 0; i < size && squares[i] > 1; ++i)
  {
    cross -= ((1 - 1 / std::sqrt(squares[i])) * cross * vectors.col(i)).eval() * vectors.col(i).transpose();
  }
  Matrix covariance = Matrix::Identity(2 * size, 2 * size);
  covariance.topRightCorner(size, size) = cross;
  covariance.bottomLeftCorner(size, size) = cross.transpose();
  return covariance;
}

/** Two siblings' summaries as one state, and its covariance. */
std::pair<Functionals, Matrix>
Join(const Realizer & realizer, const Functionals & child, const Index & shift)
{
  Pixels shifted = child.pixels;
  for (Index & pixel : shifted)
  {
    pixel = { pixel[0] + shift[0], pixel[1] + shift[1], pixel[2] + shift[2] };
  }
  const Matrix cross = realizer.Between(child.pixels, shifted);
  const Count  count = cross.rows();
  const Count  size = child.weights.rows();

  Functionals joined{ child.pixels, Matrix(2 * count, 2 * count), Matrix::Zero(2 * size, 2 * count) };
  joined.pixels.insert(joined.pixels.end(), shifted.begin(), shifted.end());
  joined.pixelCovariance.topLeftCorner(count, count) = child.pixelCovariance;
  joined.pixelCovariance.topRightCorner(count, count) = cross;
  joined.pixelCovariance.bottomLeftCorner(count, count) = cross.transpose();
  joined.pixelCovariance.bottomRightCorner(count, count) = child.pixelCovariance;
  joined.weights.topLeftCorner(size, count) = child.weights;
  joined.weights.bottomRightCorner(size, count) = child.weights;
  return { std::move(joined), SiblingCovariance(child.weights * cross * child.weights.transpose()) };
}

/** The best prediction of the functionals from `count` of their pixels, each chosen for what it adds. A prediction
 *  varies less than what it predicts, so the model stays valid. */
Functionals
Thin(const Functionals & from, Count count)
{
  const Matrix & covariance = from.pixelCovariance;
  Matrix         unexplained = covariance * from.weights.transpose();
  Vector         variances = covariance.diagonal();
  Vector         gains = unexplained.rowwise().squaredNorm();
  Matrix         factor(covariance.rows(), count);
  Matrix         loadings(count, from.weights.rows());

  std::vector<Count> chosen;
  for (Count step = 0, best = 0; step < count; ++step)
  {
    if (!((variances.array() > Resolution).select(gains.array() / variances.array(), 0).maxCoeff(&best) > 1e-24))
    {
      break;
    }
    const double root = std::sqrt(variances[best]);
    factor.col(step) = (covariance.col(best) - factor.leftCols(step) * factor.row(best).head(step).transpose()) / root;
    loadings.row(step) = unexplained.row(best) / root;
    variances -= factor.col(step).cwiseAbs2();
    variances[best] = 0;
    gains.setZero();
    for (Count j = 0; j < unexplained.cols(); ++j)
    {
      unexplained.col(j) -= factor.col(step) * loadings(step, j);
      gains += unexplained.col(j).cwiseAbs2();
    }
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

} // namespace

GridModel
RealizeStationary(const LagCovariance &      covariance,
                  const Index &              size,
                  const RealizationOptions & options,
                  const Execution &          execution)
{
  Grid{ MaximumDimension, size }.Validate();
  options.Validate();
  if (options.method != RealizationMethod::Canonical)
  {
    return detail::RealizeBoundaries(covariance, size, options, execution);
  }
  const Realizer realizer(covariance, execution);
  const Point    pixelLengths = detail::PixelLengths(covariance, size);
  GridModel      model{ detail::ShapeTree(size, pixelLengths, options), {} };

  detail::RefuseExcessiveOverlap(model.tree);

  // Overlap joins the details, which leaves the summaries free to join the larger features.
  const double blur = model.tree.Redundancy() > 1 && options.tolerance == 0 ? 10 : 0.01;

  Functionals state;
  ForEachPixel({ {}, model.tree.NodeSize(0) }, [&](const Index & pixel) { state.pixels.push_back(pixel); });
  state.pixelCovariance = realizer.Between(state.pixels, state.pixels);
  state.weights = Matrix::Identity(state.pixelCovariance.rows(), state.pixelCovariance.rows());
  Matrix stateCovariance = state.pixelCovariance;

  for (std::size_t level = 0; level < model.tree.RootLevel(); ++level)
  {
    execution.Report(static_cast<double>(level) / static_cast<double>(model.tree.RootLevel()));
    const Count    limit = detail::SummaryLimit(model.tree, level, options);
    const Whitened whitened = Whiten(stateCovariance, state.weights);
    Matrix         coupling = whitened.root;
    state.weights = whitened.whitening * state.weights;
    if (const Count rank = coupling.cols(); rank > limit || (options.tolerance > 0 && rank > 0))
    {
      const Count  most = std::min(rank, limit);
      const Pixels outside = detail::Surroundings(model.tree, level, pixelLengths, std::min(3 * most + 48, most + 400));
      const Matrix variates =
        realizer.CanonicalVariates(state.pixels, state.weights, outside, blur, limit, options.tolerance);
      coupling = coupling * variates;
      state.weights = variates.transpose() * state.weights;
    }
    model.levels.push_back({ stateCovariance, coupling });

    const Count mostPixels = std::clamp<Count>(5 * coupling.cols(), 96, 2 * coupling.cols() + 400);
    if (state.weights.cols() > mostPixels)
    {
      state = Thin(state, mostPixels);
    }
    std::tie(state, stateCovariance) = Join(realizer, state, model.tree.SiblingShift(level));
  }
  model.levels.push_back({ stateCovariance, Matrix(stateCovariance.rows(), 0) });

  model.levels[0].covariance *= realizer.Variance();
  model.levels[0].coupling *= std::sqrt(realizer.Variance());
  execution.Report(1);
  return model;
}

} // namespace mstree
