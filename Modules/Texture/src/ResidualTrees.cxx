#include "ResidualTrees.h"

#include "Planes.h"
#include "mstree/Error.h"

#include ITK_EIGEN(Cholesky)

namespace mstree::detail
{
namespace
{

constexpr auto NodeValues = static_cast<Eigen::Index>(TextureMeasure::NodeValues);

/** Haar's orthonormal basis of a node, a vector a row: the four quarters' means, and then their details. */
Matrix
HaarBasis()
{
  Matrix basis = Matrix::Zero(NodeValues, NodeValues);
  ForEachPixel({ {}, { 4, 4, 4 } }, [&](const Index & at) {
    const auto [x, y, detail] = at;
    const bool isNegative = (x % 2 * (detail % 2) + y % 2 * (detail / 2)) % 2 == 1;
    basis(4 * detail + x / 2 + 2 * (y / 2), x + 4 * y) = isNegative ? -0.5 : 0.5;
  });
  return basis;
}

/** A few nodes of white noise keep it definite. */
Matrix
CovarianceOf(const Matrix & sum, double count)
{
  constexpr double whiteNodes = 4;
  constexpr double floor = 1e-3;

  const Matrix white = Matrix::Identity(NodeValues, NodeValues) / 2;
  return (count > 0 ? Matrix((sum + whiteNodes * white) / (count + whiteNodes)) : white) + floor * white;
}

} // namespace

ResidualTrees::ResidualTrees(const std::vector<float> & covariances)
{
  // The variance of a constant that is added, so that the mean says nothing.
  constexpr double freeMean = 1e6;

  const Matrix basis = HaarBasis();
  const auto   count = covariances.size() / (TextureMeasure::Levels * NodeValues * NodeValues);
  for (std::size_t level = 0; level < TextureMeasure::Levels; ++level)
  {
    m_Whiteners[level].resize(Residuals * static_cast<Eigen::Index>(count), NodeValues);
    for (std::size_t tree = 0; tree < count; ++tree)
    {
      const float *            own = &covariances[(tree * TextureMeasure::Levels + level) * NodeValues * NodeValues];
      const Matrix             covariance = Eigen::MatrixXf::Map(own, NodeValues, NodeValues).cast<double>();
      const Eigen::LLT<Matrix> factor(basis * (covariance.array() + freeMean).matrix() * basis.transpose());
      if (factor.info() != Eigen::Success)
      {
        throw Error("the covariances of a texture model's trees must be positive definite");
      }
      m_Whiteners[level].middleRows(Residuals * static_cast<Eigen::Index>(tree), Residuals) =
        factor.matrixL().solve(basis).bottomRows(Residuals).cast<float>();
      if (tree == 0)
      {
        constexpr std::array  neighbours{ 6, 10, 9, 8, 4, 0, 1, 2 };
        std::array<Vector, 8> ring;
        std::transform(neighbours.begin(), neighbours.end(), ring.begin(), [](int neighbour) -> Vector {
          return Vector::Unit(NodeValues, neighbour) - Vector::Unit(NodeValues, 5);
        });
        const std::array<Vector, 8> contrasts = Contrasts(ring);
        std::transform(contrasts.begin(), contrasts.end(), m_ContrastScales[level].begin(), [&](const Vector & taps) {
          return static_cast<float>(1 / std::sqrt(8 * taps.dot(covariance * taps)));
        });
      }
    }
  }
}

void
ResidualTrees::Squares(std::size_t level, const Node & node, float * squares) const
{
  using Whitened = Eigen::Matrix<float, Residuals, 1>;
  const Node centred = node - node.mean();
  for (Eigen::Index tree = 0; tree < Count(); ++tree)
  {
    Whitened w = Whitened::Zero();
    for (Eigen::Index i = 0; i < NodeValues; ++i)
    {
      w += m_Whiteners[level].block<Residuals, 1>(Residuals * tree, i) * centred[i];
    }
    squares[tree] = w.squaredNorm();
  }
}

void
NodeMoments::Add(Eigen::ArrayXXf slice)
{
  constexpr float fewestMeasured = 0.6F;

  Eigen::ArrayXXf measured = 1 - slice.isNaN().cast<float>();
  FillGaps(slice);
  for (std::size_t level = 0; level < TextureMeasure::Levels; ++level)
  {
    Matrix       nodes(NodeValues, slice.size() / NodeValues);
    Eigen::Index used = 0;
    ForEachPixel({ {}, { slice.rows() / 4, slice.cols() / 4, 1 } }, [&](const Index & at) {
      const Eigen::Array44f node = slice.block<4, 4>(4 * at[0], 4 * at[1]);
      const double          squares = (node.topRows<3>() - node.bottomRows<3>()).square().mean() / 2 +
                             (node.leftCols<3>() - node.rightCols<3>()).square().mean() / 2;
      if (squares > 1e-12 && measured.block<4, 4>(4 * at[0], 4 * at[1]).mean() > fewestMeasured)
      {
        nodes.col(used++) = (Node::Map(node.data()) - node.mean()).cast<double>() / std::sqrt(squares);
        logContrasts += level == 0 ? std::log(squares) / 2 : 0;
      }
    });
    sums[level].conservativeResizeLike(Matrix::Zero(NodeValues, NodeValues));
    sums[level] += nodes.leftCols(used) * nodes.leftCols(used).transpose();
    counts[level] += static_cast<double>(used);
    slice = Halved(slice);
    measured = Halved(measured);
  }
}

void
FitTrees(const std::vector<NodeMoments> & classes, TextureMeasure & measure)
{
  const auto count = static_cast<Eigen::Index>(classes.size());
  Matrix     trees(NodeValues * NodeValues * TextureMeasure::Levels, count);
  double     logContrasts = 0;
  double     nodes = 0;
  for (Eigen::Index k = 0; k < count; ++k)
  {
    for (std::size_t level = 0; level < TextureMeasure::Levels; ++level)
    {
      Matrix::Map(&trees(NodeValues * NodeValues * static_cast<Eigen::Index>(level), k), NodeValues, NodeValues) =
        CovarianceOf(classes[k].sums[level], classes[k].counts[level]);
    }
    logContrasts += classes[k].logContrasts;
    nodes += classes[k].counts[0];
  }
  measure.contrast = std::exp(logContrasts / std::max(nodes, 1.0));

  Vector next = trees.rowwise().mean();
  Vector distances = Vector::Constant(count, HUGE_VAL);
  for (std::size_t tree = 0; tree < std::min(classes.size() + 1, TextureMeasure::MostTrees); ++tree)
  {
    measure.trees.insert(measure.trees.end(), next.data(), next.data() + next.size());
    distances = distances.cwiseMin((trees.colwise() - next).colwise().squaredNorm().transpose());
    next = trees.col(std::max_element(distances.data(), distances.data() + count) - distances.data());
  }
}

Eigen::ArrayXXf
Halved(const Eigen::ArrayXXf & image)
{
  Eigen::ArrayXXf half((image.rows() + 1) / 2, (image.cols() + 1) / 2);
  for (Eigen::Index y = 0; y < half.cols(); ++y)
  {
    const Eigen::Index down = std::min(2 * y + 1, image.cols() - 1);
    for (Eigen::Index x = 0; x < half.rows(); ++x)
    {
      const Eigen::Index right = std::min(2 * x + 1, image.rows() - 1);
      half(x, y) = (image(2 * x, 2 * y) + image(right, 2 * y) + image(2 * x, down) + image(right, down)) / 4;
    }
  }
  return half;
}

} // namespace mstree::detail
