#include "Meter.h"

#include <gtest/gtest.h>

#include <random>

namespace mstree::test
{
namespace
{
using namespace detail;

/** Of an exponential field on a node. */
Matrix
NodeCovariance(double range)
{
  return Matrix::NullaryExpr(16, 16, [=](Eigen::Index a, Eigen::Index b) {
    return std::exp(-std::hypot(a % 4 - b % 4, 2 * (a / 4 - b / 4)) / range);
  });
}

TextureMeasure
TwoTrees()
{
  TextureMeasure measure{ 1, {}, { 0 }, { 1 }, { 1 } };
  for (std::size_t i = 0; i < 2 * TextureMeasure::Levels; ++i)
  {
    const Matrix own = NodeCovariance(1.0 + static_cast<double>(i));
    measure.trees.insert(measure.trees.end(), own.data(), own.data() + own.size());
  }
  return measure;
}

/** xᵀ C⁻¹ x by Gauss's elimination. */
double
ChiSquare(Matrix covariance, Vector x)
{
  double sum = 0;
  for (Eigen::Index i = 0; i < x.size(); ++i)
  {
    const Vector column = covariance.col(i) / covariance(i, i);
    sum += x[i] * x[i] / covariance(i, i);
    x -= column * double{ x[i] };
    covariance -= Matrix(column * covariance.row(i));
  }
  return sum;
}

Planes
Noise(const Index & size)
{
  std::mt19937 random(1);
  Planes       planes{ size, Eigen::MatrixXf(PixelCount(size), 1) };
  std::generate_n(
    planes.values.data(), planes.values.size(), [&] { return std::normal_distribution<float>()(random); });
  return planes;
}

TEST(TextureEvidence, ANodesResidualsGiveItsDenseLikelihoodGivenItsParent)
{
  const Matrix quarters = Matrix::NullaryExpr(
    4, 16, [](Eigen::Index quarter, Eigen::Index i) { return quarter == i % 4 / 2 + i / 8 * 2 ? 0.25 : 0; });
  const Node          node = Node::Map(Noise({ 4, 4, 1 }).values.data()) + 3;
  const Vector        x = node.cast<double>();
  const ResidualTrees trees(TwoTrees().trees);
  for (std::size_t level = 0; level < TextureMeasure::Levels; ++level)
  {
    std::array<float, 2> squares{};
    trees.Squares(level, node, squares.data());
    for (std::size_t tree = 0; tree < 2; ++tree)
    {
      const Matrix covariance = NodeCovariance(1.0 + static_cast<double>(4 * tree + level)).array() + 1e6;
      const double expected =
        ChiSquare(covariance, x) - ChiSquare(quarters * covariance * quarters.transpose(), quarters * x);
      EXPECT_NEAR(squares[tree] / expected, 1, 1e-4) << level << ", " << tree;
    }
  }
}

TEST(TextureEvidence, FreeFeaturesIgnoreBrightnessAndContrast)
{
  const TextureMeasure measure = TwoTrees();
  const TextureMeter   meter(measure, 2);
  const auto           features = [&](float gain, float offset) {
    Planes planes = Noise({ 64, 64, 1 });
    planes.values = planes.values.array() * gain + offset;
    return meter.Features(meter.Pool(meter.Sum(planes, TextureMeasure::Levels), { {}, planes.size }, 64), 64);
  };
  const Eigen::VectorXf change = features(300, 500) - features(100, 0);
  for (const unsigned number : meter.FeatureNumbers(64, AllEvidence, TextureCondition::Free))
  {
    EXPECT_NEAR(change[number], 0, 0.01) << number;
  }
  EXPECT_GT(change.cwiseAbs().maxCoeff(), 1);
}

TEST(TextureEvidence, ThinningTopsGapsUpToTheirShare)
{
  Planes planes = Noise({ 200, 200, 1 });
  Thin(planes, {}, [](const Index &) { return 0.1; });
  Thin(planes, { 7, 0, 0 }, [](const Index &) { return 0.3; });
  EXPECT_NEAR(planes.values.array().isNaN().cast<double>().mean(), 0.3, 0.01);
}

} // namespace
} // namespace mstree::test
