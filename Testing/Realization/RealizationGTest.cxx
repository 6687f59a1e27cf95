#include "Reference/DenseGrid.h"
#include "mstree/Error.h"

namespace mstree::test
{
namespace
{

const double Pi = 4 * std::atan(1.0);

/** The covariance of the first pixel with the one at a lag, read from an exact model. */
double
AtLag(const CovarianceTerm & term, Grid grid, const Index & lag)
{
  grid.size = { lag[0] + 1, lag[1] + 1, lag[2] + 1 };
  const Matrix covariance = Realize({ Covariance{ { term } }, {}, 0 }, grid).levels[0].covariance;
  return covariance(0, covariance.cols() - 1);
}

TEST(Covariance, TermsFollowTheirFormulas)
{
  const Index lag{ 3, 4, 0 };
  EXPECT_NEAR(AtLag({ TermType::Exponential, 2, { 10 } }, {}, lag), 2 * std::exp(-0.5), 2e-12);
  EXPECT_NEAR(AtLag({ TermType::Gaussian, 1, { 10 } }, {}, lag), std::exp(-0.25), 2e-12);
  EXPECT_NEAR(AtLag({ TermType::Spherical, 1, { 10 } }, {}, lag), 0.3125, 2e-12);
  EXPECT_EQ(AtLag({ TermType::Spherical, 1, { 4 } }, {}, lag), 0);
  EXPECT_NEAR(
    AtLag({ TermType::DampedCosine, 1, { 10 }, {}, 0, 9 }, {}, lag), std::exp(-0.5) * std::cos(2 * Pi / 3), 2e-12);
  // K₁(1), and the closed forms as limits of the general one.
  EXPECT_NEAR(AtLag({ TermType::Matern, 1, { 5 }, {}, 1 }, {}, lag), 0.6019072301972346, 2e-12);
  for (const double smoothness : { 0.5, 1.5, 2.5 })
  {
    EXPECT_NEAR(AtLag({ TermType::Matern, 1, { 7 }, {}, smoothness }, {}, lag),
                AtLag({ TermType::Matern, 1, { 7 }, {}, smoothness + 1e-9 }, {}, lag),
                1e-8);
  }
}

TEST(Covariance, RangesAndAnglesArePhysical)
{
  Grid flipped;
  flipped.step = { { { 2, 0, 0 }, { 0, -2, 0 }, { 0, 0, 1 } } };
  const double diagonal = std::sqrt(8.0);
  EXPECT_NEAR(
    AtLag({ TermType::Exponential, 1, { 10, 1 }, { -45 } }, flipped, { 1, 1, 0 }), std::exp(-diagonal / 10), 2e-12);
  EXPECT_NEAR(AtLag({ TermType::Exponential, 1, { 10, 1 }, { 45 } }, flipped, { 1, 1, 0 }), std::exp(-diagonal), 2e-12);

  // Rz(90°) Ry(90°) takes x to -z and y to -x; Rz(90°) Rx(90°) takes y to z.
  EXPECT_NEAR(
    AtLag({ TermType::Exponential, 1, { 2, 3, 5 }, { 90, 90, 0 } }, { 3 }, { 0, 0, 1 }), std::exp(-1 / 2.0), 2e-12);
  EXPECT_NEAR(
    AtLag({ TermType::Exponential, 1, { 2, 3, 5 }, { 90, 90, 0 } }, { 3 }, { 1, 0, 0 }), std::exp(-1 / 3.0), 2e-12);
  EXPECT_NEAR(
    AtLag({ TermType::Exponential, 1, { 2, 3, 5 }, { 90, 0, 90 } }, { 3 }, { 0, 0, 1 }), std::exp(-1 / 3.0), 2e-12);
}

TEST(Realization, AMarkovProcessIsExactAtOrderFour)
{
  const Index         size{ 333, 1, 1 };
  const LagCovariance covariance = [](const Index & lag) {
    return 3 * std::exp(-std::abs(static_cast<double>(lag[0])) / 25);
  };
  for (const RealizationOptions & options : { RealizationOptions{ 4, 0, {} }, RealizationOptions{ 64, 1e-6, {} } })
  {
    const GridModel model = RealizeStationary(covariance, size, options);
    EXPECT_EQ(model.levels[2].covariance.rows(), 4);
    ExpectEqualsKriging(model, DenseCovariance(covariance, size), RandomData(size, 0.3, 1));
  }
}

TEST(Realization, AnyPriorIsExactAtAHighEnoughOrder)
{
  const LagCovariance covariance = [](const Index & lag) { return std::exp(-std::hypot(lag[0], lag[1], lag[2]) / 6); };
  for (const Index & size : { Index{ 13, 9, 1 }, Index{ 5, 4, 6 } })
  {
    ExpectEqualsKriging(
      RealizeStationary(covariance, size, { 120, 0, {} }), DenseCovariance(covariance, size), RandomData(size, 0.1, 2));
  }
}

TEST(Realization, FidelityGrowsWithOrderAndWithTighterTolerance)
{
  const Index         size{ 32, 24, 1 };
  const LagCovariance covariance = [](const Index & lag) { return std::exp(-std::hypot(lag[0], 2 * lag[1]) / 10); };
  const Matrix        wanted = DenseCovariance(covariance, size);
  const auto          error = [&](const RealizationOptions & options) {
    const Matrix realized = DenseCovariance(RealizeStationary(covariance, size, options));
    EXPECT_LT((realized.diagonal().array() - 1).abs().maxCoeff(), 1e-12);
    return (realized - wanted).norm() / wanted.norm();
  };
  EXPECT_LT(error({ 32, 0, {} }), error({ 8, 0, {} }) / 2);
  EXPECT_LT(error({ 128, 0, {} }), 0.01);
  EXPECT_LT(error({ 256, 0.05, {} }), error({ 256, 0.7, {} }) / 2);
}

TEST(Realization, TheFractalModelSharesTheValuesOfCommonBlocks)
{
  const Index size{ 21, 10, 1 };
  Grid        grid = GridOf(size);
  grid.step[0][0] = grid.step[1][1] = 2;
  const auto pixels = PixelsOf(size);
  Matrix     covariance = Matrix::Constant(210, 210, 50);
  for (Eigen::Index i = 0; i < covariance.rows(); ++i)
  {
    for (Eigen::Index j = 0; j < covariance.cols(); ++j)
    {
      for (std::ptrdiff_t side = 1; side < 32; side *= 2)
      {
        const bool isShared = pixels[i][0] / side == pixels[j][0] / side && pixels[i][1] / side == pixels[j][1] / side;
        covariance(i, j) += isShared ? 0.3 * std::pow(2 * side, 1.2) : 0;
      }
    }
  }
  ExpectEqualsKriging(
    Realize({ Fractal{ 0.3, 1.2, 50 }, {}, 0 }, grid, { 64, 0, {} }), covariance, RandomData(size, 0.2, 3));
}

TEST(Realization, CostIsThatOfThePixelsAndOverlapIsPerAxis)
{
  const Prior prior = PriorOf(TermType::Exponential, 20);
  EXPECT_EQ(Realize(prior, GridOf({ 1028, 36, 1 }), { 32, 0, {} }).tree.NodeCount(0), 1028U * 36 / 16);

  const GridTree tree = Realize(prior, GridOf({ 200, 200, 1 }), { 8, 0, { 0.2, 0, 0 } }).tree;
  EXPECT_EQ(tree.Copies(1), std::vector<int>(200, 1));
  EXPECT_GT(tree.Redundancy(), 1.3);
  EXPECT_LT(Realize(prior, GridOf({ 1 << 20, 1 << 20, 1 }), { 8 }).tree.Redundancy(), 2.5);
}

TEST(Realization, RefusesBadInput)
{
  const Prior prior = PriorOf(TermType::Exponential, 5);
  const Grid  grid = GridOf({ 20, 20, 1 });
  EXPECT_THROW(Realize(prior, grid, { 1 }), Error);
  EXPECT_THROW(Realize(prior, grid, { 16, 1 }), Error);
  EXPECT_THROW(Realize(prior, grid, { 16, 0, { 0.6, 0, 0 } }), Error);
  EXPECT_THROW(Realize(prior, GridOf({ 4096, 4096, 1 }), { 16, 0, { 0.5, 0.5, 0 } }), Error);
  EXPECT_THROW(Realize(prior, GridOf({ 0, 20, 1 })), Error);
  EXPECT_THROW(Realize(PriorOf(TermType::Gaussian, 0), grid), Error);
  EXPECT_THROW(Realize(PriorOf(TermType::Gaussian, 1, -1), grid), Error);
  EXPECT_THROW(Realize({ Covariance{ { { TermType::Gaussian, 1, { 1, 2, 3 } } } }, {}, 0 }, grid), Error);
  EXPECT_THROW(RealizeStationary([](const Index & lag) { return lag == Index{} ? 1 : -0.9; }, grid.size, { 16 }),
               Error);
}

} // namespace
} // namespace mstree::test
