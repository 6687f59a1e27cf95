#include "LeafMixture.h"
#include "Phantom.h"
#include "Rician.h"
#include "mstree/SymmetricEigen.h"

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{
using namespace denoising;

/** The pseudo-inverse of a covariance that is blind to the mean, and the logarithm of its other eigenvalues' product.
 */
std::pair<Matrix, double>
InverseBesideTheMean(const Matrix & covariance)
{
  const auto   eigen = detail::DecomposeSymmetric(covariance);
  const Vector values = eigen.values.head(LeafPixels - 1);
  const Matrix vectors = eigen.vectors.leftCols(LeafPixels - 1);
  return { Matrix(vectors * values.cwiseInverse().asDiagonal()) * vectors.transpose(), values.array().log().sum() };
}

TEST(Leaves, ThePosteriorIsThatOfDenseGaussiansInPixels)
{
  const NoiseCovariance covariance{ { 2, 2, 1 }, { 1, 0.3, 0.2, 0.06 } };
  for (const Index & size : { Index{ 8, 8, 1 }, Index{ 4, 4, 4 } })
  {
    const LeafSpace      space(size, covariance);
    detail::NormalStream random(1, 0);
    Matrix               draws = Matrix::NullaryExpr(LeafPixels, 4, [&] { return random(); });
    draws.row(0).setZero();
    const Matrix      directions = detail::DecomposeSymmetric(draws * draws.transpose()).vectors.leftCols(4);
    const Vector      variances = Eigen::Vector4d(90, 40, 5, 1);
    const auto        components = space.mirrors * LeafContrasts;
    const LeafMixture mixture(space,
                              { { directions.cast<float>(),
                                  variances.cast<float>(),
                                  0,
                                  Eigen::VectorXf::Constant(components, 1.0F / static_cast<float>(components)) } });

    const Matrix centring = Matrix::Identity(LeafPixels, LeafPixels).array() - 1.0 / LeafPixels;
    const Matrix noise = Matrix::NullaryExpr(LeafPixels, LeafPixels, [&](Eigen::Index i, Eigen::Index j) {
      return covariance.At(LagOf(PixelAt(i, size), PixelAt(j, size)));
    });
    const Matrix root = space.colour.cast<double>() * Matrix(directions * variances.cwiseSqrt().asDiagonal());
    const auto   mirrored = [&](std::ptrdiff_t mirror) {
      return Matrix(Matrix::NullaryExpr(LeafPixels, 4, [&](Eigen::Index i, Eigen::Index j) {
        Index pixel = PixelAt(i, size);
        for (unsigned axis = 0; axis < MaximumDimension; ++axis)
        {
          pixel[axis] = (mirror >> axis) % 2 == 1 ? size[axis] - 1 - pixel[axis] : pixel[axis];
        }
        return root(LinearIndex(pixel, size), j);
      }));
    };
    const Vector data = mirrored(3).rowwise().sum() + Vector::NullaryExpr(LeafPixels, [&] { return 7 + random(); });

    Vector mean = Vector::Zero(LeafPixels);
    Vector variance = mean;
    double total = 0;
    for (std::ptrdiff_t component = 0; component < components; ++component)
    {
      const Matrix own = mirrored(component / LeafContrasts);
      const Matrix signal = std::pow(3.0, component % LeafContrasts - 1) * Matrix(own * own.transpose());
      const auto [precision, logDeterminant] = InverseBesideTheMean(signal + Matrix(centring * noise) * centring);
      const Matrix gain = signal * precision;
      const double weight = std::exp(-(data.dot(precision * data) + logDeterminant) / 2);
      mean += weight * Vector(gain * data);
      variance += weight * (signal - Matrix(gain * signal)).diagonal();
      total += weight;
    }

    const Layer layer{ { {}, size }, { data.data(), data.data() + LeafPixels }, std::vector<float>(LeafPixels, 1) };
    const Batch leaves = LeafSet(space, layer, { 0 }).coordinates;
    Batch       changes;
    Batch       found;
    Batch       pixels;
    mixture.Infer(leaves, changes, found);
    changes += leaves;
    Transform(space.colour, changes.data(), LeafBatch, pixels.data());
    // The product leaves out unlikely components.
    EXPECT_LT((pixels.col(0).cast<double>() - mean / total).norm(), 0.003 * mean.norm() / total);
    EXPECT_LT((found.col(0).cast<double>() - variance / total).norm(), 0.01 * variance.norm() / total);
  }
}

TEST(Leaves, TheReducedCovarianceIsThatOfCellMeans)
{
  // The filter (1, 1) on white noise gives cells the filter (1, 2, 1) / 2 with a stride of 2.
  const NoiseCovariance reduced = NoiseCovariance{ { 2, 1, 1 }, { 2, 1 } }.Reduced({ 2, 1, 1 });
  EXPECT_DOUBLE_EQ(reduced.At({ 0, 0, 0 }), 1.5);
  EXPECT_DOUBLE_EQ(reduced.At({ -1, 0, 0 }), 0.25);
}

TEST(Rician, InvertsTheMeanOfMagnitudes)
{
  for (const double signal : { 0.5, 1.0, 3.0, 9.9, 30.0 })
  {
    // By the midpoint rule over the complex noise.
    double mean = 0;
    double weights = 0;
    ForEachPixel({ { -200, -200, 0 }, { 400, 400, 1 } }, [&](const Index & at) {
      const double real = (static_cast<double>(at[0]) + 0.5) / 25;
      const double imaginary = (static_cast<double>(at[1]) + 0.5) / 25;
      const double weight = std::exp(-(real * real + imaginary * imaginary) / 2);
      mean += weight * std::hypot(signal + real, imaginary);
      weights += weight;
    });
    mean /= weights;
    EXPECT_NEAR(Rician::WithMean(mean).signal, signal, 1e-3);
    EXPECT_NEAR(Rician::WithMean(mean).variance, signal * signal + 2 - mean * mean, 1e-3);
  }
}

} // namespace
} // namespace mstree::test
