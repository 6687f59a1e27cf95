#include "Reference/DenseGrid.h"
#include "mstree/Error.h"
#include "mstree/PriorFit.h"

#include ITK_EIGEN(Geometry)

namespace mstree::test
{
namespace
{

/** A field with the covariance of a Matérn term of half-integer smoothness, whose spectrum is Student's distribution.
 */
std::vector<double>
SumOfWaves(const CovarianceTerm & term, const Grid & grid, std::mt19937 & random)
{
  constexpr int waves = 1500;
  const double  pi = 4 * std::atan(1.0);

  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
  for (std::size_t i = 0; i < term.angle.size(); ++i)
  {
    axes *= Eigen::AngleAxisd(term.angle[i] * pi / 180, Eigen::Vector3d::Unit(2 - static_cast<int>(i))).matrix();
  }
  std::vector<double> field(PixelCount(grid.size));
  for (int wave = 0; wave < waves; ++wave)
  {
    const double spread =
      std::chi_squared_distribution<>(term.type == TermType::Matern ? 2 * term.smoothness : 1)(random);
    Eigen::Vector3d frequency = Eigen::Vector3d::Zero();
    for (unsigned i = 0; i < grid.dimension; ++i)
    {
      frequency +=
        axes.col(i) * std::normal_distribution<>()(random) / std::sqrt(spread) / term.range[i % term.range.size()];
    }
    const double phase = std::uniform_real_distribution<>(0, 2 * pi)(random);
    ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
      const double angle = frequency.dot(Eigen::Vector3d(grid.Displacement(pixel).data())) + phase;
      field[LinearIndex(pixel, grid.size)] += std::sqrt(2 * term.variance / waves) * std::cos(angle);
    });
  }
  return field;
}

std::vector<Measurement>
Observe(const Prior & prior, const Grid & grid, double measuredShare, unsigned seed)
{
  std::mt19937                random(seed);
  std::normal_distribution<>  normal;
  std::bernoulli_distribution isMeasured(measuredShare);
  const std::vector<double>   field = SumOfWaves(std::get<Covariance>(prior.field).terms[0], grid, random);
  std::vector<Measurement>    data;
  for (const Index & pixel : PixelsOf(grid.size))
  {
    const double value =
      prior.mean.At(grid.Position(pixel)) + field[data.size()] + std::sqrt(prior.noiseVariance) * normal(random);
    data.push_back({ isMeasured(random) ? value : NAN });
  }
  return data;
}

/** The variogram, with noise, between the pixels of a small block. */
Matrix
NearVariogram(const Prior & prior, Grid grid)
{
  for (std::ptrdiff_t & side : grid.size)
  {
    side = std::min<std::ptrdiff_t>(side, 4);
  }
  const Matrix covariance = Realize(prior, grid).levels[0].covariance;
  return (covariance(0, 0) + prior.noiseVariance) - covariance.array();
}

void
ExpectRecovers(const Prior & truth, const Grid & grid, double measuredShare, double tolerance)
{
  const auto  data = Observe(truth, grid, measuredShare, 1);
  const Prior fitted = FitPrior(grid, ReaderOf(data, grid.size));
  Matrix      ratio = NearVariogram(fitted, grid).cwiseQuotient(NearVariogram(truth, grid));
  ratio.diagonal().setOnes();
  EXPECT_LT(ratio.array().log().abs().maxCoeff(), tolerance) << fitted;
  EXPECT_TRUE(fitted == FitPrior(grid, ReaderOf(data, grid.size), {}, Threads(3)));
}

TEST(PriorFit, RecoversARotatedPriorOnAFlippedGrid)
{
  const Grid grid{ 2, { 200, 160, 1 }, { 500, -30, 0 }, { { { 0.02, 0, 0 }, { 0, -0.03, 0 }, { 0, 0, 1 } } } };
  ExpectRecovers(
    { Covariance{ { { TermType::Exponential, 4, { 0.4, 0.1 }, { 30 } } } }, { 1e9, { 1, -2, 0 }, {} }, 0.3 },
    grid,
    0.7,
    0.2);
}

TEST(PriorFit, RecoversPriorsInOneAndThreeDimensions)
{
  ExpectRecovers({ Covariance{ { { TermType::Matern, 1, { 6 } } } }, {}, 0.01 }, { 1, { 20000, 1, 1 } }, 0.8, 0.12);
  ExpectRecovers({ Covariance{ { { TermType::Exponential, 1, { 6, 3, 1.5 }, { 30, 40, -25 } } } }, {}, 0.05 },
                 { 3, { 36, 36, 36 } },
                 0.8,
                 0.25);
}

TEST(PriorFit, WorksOnScatteredPixels)
{
  ExpectRecovers(
    { Covariance{ { { TermType::Exponential, 1, { 15 } } } }, {}, 0.2 }, GridOf({ 200, 200, 1 }), 0.04, 0.35);
}

TEST(PriorFit, KeepsAKnownNoiseAndRefinementRaisesTheLikelihood)
{
  const Grid  grid = GridOf({ 48, 48, 1 });
  const Prior truth{ Covariance{ { { TermType::Exponential, 1, { 5 } } } }, {}, 0.1 };
  const auto  data = Observe(truth, grid, 0.8, 2);
  EXPECT_EQ(FitPrior(grid, ReaderOf(data, grid.size), { MeanModel::Constant, 0.1 }).noiseVariance, 0.1);

  const auto likelihood = [&](bool refine) {
    const Prior prior = FitPrior(grid, ReaderOf(data, grid.size), { MeanModel::Constant, {}, refine });
    auto        centred = data;
    for (Measurement & datum : centred)
    {
      datum = { datum.value - prior.mean.value, 1, prior.noiseVariance };
    }
    return Likelihood(Realize(prior, grid, { 32, 0, {} }), ReaderOf(centred, grid.size)).logLikelihood;
  };
  EXPECT_GT(likelihood(true), likelihood(false));
}

TEST(PriorFit, AConstantOrAPlaneNeedsNoTerms)
{
  const Grid               grid = GridOf({ 30, 20, 1 });
  std::vector<Measurement> data(600, { 0.1 });
  const Prior              constant = FitPrior(grid, ReaderOf(data, grid.size));
  EXPECT_TRUE(constant == (Prior{ {}, { 0.1 }, 0 })) << constant;

  for (const Index & pixel : PixelsOf(grid.size))
  {
    data[LinearIndex(pixel, grid.size)].value = static_cast<double>(7 + 2 * pixel[0] - pixel[1]);
  }
  const Prior plane = FitPrior(grid, ReaderOf(data, grid.size));
  EXPECT_TRUE(std::get<Covariance>(plane.field).terms.empty()) << plane;
  EXPECT_NEAR(plane.mean.At({ 10, 5, 0 }), 22, 1e-10);
}

TEST(PriorFit, BunchedPixelsGetNoPlane)
{
  const Grid grid = GridOf({ 100, 100, 1 });
  auto       data = Observe({ Covariance{ { { TermType::Exponential, 1, { 9 } } } }, {}, 0 }, grid, 1, 3);
  std::fill(data.begin() + 1000, data.end(), Measurement{ NAN });
  EXPECT_EQ(FitPrior(grid, ReaderOf(data, grid.size)).mean.gradient, Point{});
  EXPECT_NE(FitPrior(grid, ReaderOf(data, grid.size), { MeanModel::Planar, {} }).mean.gradient, Point{});
}

TEST(PriorFit, AnyFewPixelsGiveAValidPriorOrAClearError)
{
  std::mt19937 random(4);
  const auto   upTo = [&](int most) { return std::uniform_int_distribution<std::ptrdiff_t>(1, most)(random); };
  for (unsigned trial = 0; trial < 60; ++trial)
  {
    const Grid grid = GridOf({ upTo(24), upTo(trial % 2 == 0 ? 24 : 2), upTo(trial % 5 == 0 ? 4 : 1) });
    auto       data = RandomData(grid.size, 0, trial);
    for (Measurement & datum : data)
    {
      datum.value = trial % 3 == 0 ? std::round(datum.value / 2) : datum.value;
    }
    const auto measured =
      std::count_if(data.begin(), data.end(), [](const Measurement & datum) { return std::isfinite(datum.value); });
    if (static_cast<std::size_t>(measured) < MinimumPixelsToFit)
    {
      EXPECT_THROW(FitPrior(grid, ReaderOf(data, grid.size)), Error);
    }
    else
    {
      EXPECT_NO_THROW(FitPrior(grid, ReaderOf(data, grid.size)).Validate(grid.dimension));
    }
  }
}

} // namespace
} // namespace mstree::test
