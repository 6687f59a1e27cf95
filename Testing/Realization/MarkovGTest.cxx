#include "Reference/DenseGrid.h"
#include "mstree/Error.h"
#include "mstree/PriorFit.h"
#if __has_include("mstree/TextureBaselines.h")
#  include "mstree/TextureBaselines.h"
#endif

namespace mstree::test
{
namespace
{

/** The inverse of the precision matrix on a torus, for the pixels of an image in its corner. */
Matrix
DenseMarkov(const MarkovField & field, const Index & torus, const Index & size)
{
  const auto count = static_cast<Eigen::Index>(PixelCount(torus));
  Matrix     precision = Matrix::Identity(count, count);
  Matrix     select = Matrix::Zero(count, static_cast<Eigen::Index>(PixelCount(size)));
  for (const Index & pixel : PixelsOf(torus))
  {
    for (const auto & [lag, weight] : field.neighbours)
    {
      const Index other{ (pixel[0] + lag[0] + torus[0]) % torus[0],
                         (pixel[1] + lag[1] + torus[1]) % torus[1],
                         (pixel[2] + lag[2] + torus[2]) % torus[2] };
      precision(LinearIndex(pixel, torus), LinearIndex(other, torus)) -= weight;
      precision(LinearIndex(other, torus), LinearIndex(pixel, torus)) -= weight;
    }
    if (IsInside(pixel, size))
    {
      select(LinearIndex(pixel, torus), LinearIndex(pixel, size)) = 1;
    }
  }
  return field.conditionalVariance * select.transpose() * precision.llt().solve(select);
}

RealizationOptions
By(RealizationMethod method, unsigned width = 0, Wavelet wavelet = {}, const std::array<unsigned, 3> & order = {})
{
  return { 64, 0, {}, method, width, wavelet, order };
}

TEST(Markov, TheExactRealizationIsTheDenseField)
{
  for (const char * name : { "wood", "wool", "pigskin", "sand" })
  {
    const MarkovField field = MarkovField::Named(name);
    field.Validate();
    const Index     size{ 27, 16, 1 };
    const Matrix    dense = DenseMarkov(field, { 32, 20, 1 }, size);
    const GridModel model =
      RealizeStationary(TorusCovariance(field, { 32, 20, 1 }), size, By(RealizationMethod::Exact, 2));
    EXPECT_TRUE(DenseCovariance(model).isApprox(dense, 1e-9)) << name;
    ExpectEqualsKriging(model, dense, RandomData(size, 0.5, 1));
  }

  // These die out within the dense torus, which so stands for the lattice.
  const MarkovField line{ { { { 1, 0, 0 }, 0.3 }, { { 3, 0, 0 }, -0.15 } }, 2 };
  EXPECT_TRUE(DenseCovariance(Realize({ line, {} }, { 1, { 100, 1, 1 } }, By(RealizationMethod::Exact)))
                .isApprox(DenseMarkov(line, { 400, 1, 1 }, { 100, 1, 1 }), 1e-9));
  const MarkovField volume{ { { { 1, 0, 0 }, 0.2 }, { { 0, 1, 0 }, 0.1 }, { { 0, 1, -1 }, 0.15 } }, 1 };
  const Index       size{ 8, 7, 8 };
  EXPECT_TRUE(
    DenseCovariance(RealizeStationary(TorusCovariance(volume, { 8, 8, 10 }), size, By(RealizationMethod::Exact)))
      .isApprox(DenseMarkov(volume, { 8, 8, 10 }, size), 1e-9));

  EXPECT_THROW(Realize({ volume, {} }, GridOf({ 64, 64, 64 }), By(RealizationMethod::Exact)), Error);
  EXPECT_THROW(Realize(PriorOf(TermType::Matern, 3), GridOf(size), By(RealizationMethod::Exact)), Error);
}

TEST(Markov, WaveletRealizationsCloseInOnTheFieldAsTheOrderGrows)
{
  const Prior  prior{ MarkovField::Named("pigskin"), {} };
  const Grid   grid = GridOf({ 16, 32, 1 });
  const Matrix exact = DenseCovariance(Realize(prior, grid, By(RealizationMethod::Exact)));
  const auto   error = [&](const RealizationOptions & options) {
    return (DenseCovariance(Realize(prior, grid, options)) - exact).norm() / exact.norm();
  };
  EXPECT_EQ(Realize(prior, grid, By(RealizationMethod::Wavelet)).Order(), 16U);
  for (const Wavelet wavelet : { Wavelet::Haar, Wavelet::Daubechies4, Wavelet::Daubechies8 })
  {
    double before = 1;
    for (const auto & order : { std::array{ 0U, 0U, 0U }, { 2, 0, 0 }, { 2, 2, 0 }, { 3, 3, 0 } })
    {
      const double now = error(By(RealizationMethod::Wavelet, 1, wavelet, order));
      EXPECT_LT(now, std::exchange(before, now));
    }
    EXPECT_LT(error(By(RealizationMethod::Wavelet, 2, wavelet, { 4, 4, 0 })), 1e-8);
  }
  EXPECT_LT(error({ 64, 0, {} }), error(By(RealizationMethod::Wavelet, 1, Wavelet::Haar, { 1, 1, 0 })));

  const Index size{ 40, 21, 9 };
  const auto  data = RandomData(size, 0, 1);
  const auto  smooth = Estimate(Realize(PriorOf(TermType::Gaussian, 30), GridOf(size), By(RealizationMethod::Wavelet)),
                               ReaderOf(data, size));
  EXPECT_TRUE(AsVector(smooth.mean).allFinite() && AsVector(smooth.variance).allFinite());
}

#if __has_include("mstree/TextureBaselines.h")
TEST(Markov, TheFftLikelihoodIsTheDenseOne)
{
  const Index              size{ 12, 10, 1 };
  const Prior              prior{ MarkovField::Named("sand"), { 3 }, 0.4 };
  std::vector<double>      image;
  std::vector<Measurement> data;
  for (int i = 0; i < 120; ++i)
  {
    image.push_back(3 + std::sin(i * i));
    data.push_back({ image.back() - 3, 1, 0.4 });
  }
  EXPECT_NEAR(TorusLikelihood(prior, size)(image) /
                Kriging(DenseMarkov(MarkovField::Named("sand"), size, size), data).logLikelihood,
              1,
              1e-9);
  EXPECT_THROW(TorusLikelihood(prior, { 7, 10, 1 }), Error);
}
#endif

TEST(Markov, InvalidFieldsAreRefusedEvenBetweenFrequencies)
{
  EXPECT_NEAR(MarkovField::Named("wood").Margin(), 1e-4, 5e-5);

  // 1 - 2 a cos ω - 2 b cos 2ω has its least value 1 + 2 b + a² / (4 b) where cos ω = -a / (4 b).
  const double b = -0.25;
  for (const double excess : { -1e-6, 1e-6 })
  {
    const MarkovField field{ { { { 1, 0, 0 }, std::sqrt(0.5 - excess) }, { { 2, 0, 0 }, b } } };
    EXPECT_NEAR(field.Margin(), excess, 1e-9);
  }
  EXPECT_THROW((MarkovField{ { { { 1, 0, 0 }, 0.3 }, { { 0, 1, 0 }, 0.3 } } }.Validate()), Error);
  EXPECT_THROW((MarkovField{ { { { 1, 0, 0 }, 0.1 }, { { -1, 0, 0 }, 0.1 } } }.Validate()), Error);
  EXPECT_THROW((Prior{ MarkovField::Named("wool"), {} }.Validate(1)), Error);
  EXPECT_EQ(Neighbourhood(4, { 9, 9, 1 }).size(), 10U);
  EXPECT_EQ(Neighbourhood(2, { 9, 9, 9 }).size(), 9U);
}

TEST(Markov, TheFitRecoversAFieldThroughGapsAndIsAlwaysValid)
{
  const Index       torus{ 40, 40, 1 };
  const MarkovField truth = MarkovField::Named("pigskin");
  DenseSampler      sampler(DenseMarkov(truth, torus, torus), 1);
  std::mt19937      random(1);

  // Forty draws one below the other, with missing rows between them.
  const Index              size{ 40, 42L * 40, 1 };
  std::vector<Measurement> data;
  for (int draw = 0; draw < 40; ++draw)
  {
    const Vector field = sampler.Field();
    std::transform(field.data(), field.data() + field.size(), std::back_inserter(data), [&](double value) {
      return Measurement{ random() % 5 > 0 ? 7 + value : NAN };
    });
    data.resize(data.size() + 80, { NAN });
  }
  const Prior  fitted = FitPrior(GridOf(size), ReaderOf(data, size), { MeanModel::Constant, {}, false, 4 });
  const auto & field = std::get<MarkovField>(fitted.field);
  EXPECT_NEAR(field.conditionalVariance, 1, 0.1);
  EXPECT_NEAR(fitted.mean.value, 7, 0.3);
  for (const auto & neighbour : field.neighbours)
  {
    const auto same = std::find_if(
      truth.neighbours.begin(), truth.neighbours.end(), [&](const auto & other) { return other.lag == neighbour.lag; });
    EXPECT_NEAR(neighbour.weight, same->weight, 0.04);
  }

  for (unsigned trial = 0; trial < 40; ++trial)
  {
    const Index small =
      std::array{ Index{ 400, 1, 1 }, Index{ 30, 25, 1 }, Index{ 30, 25, 1 }, Index{ 10, 9, 9 } }[trial % 4];
    const double frequency = std::array{ 0.01, 0.3, 1.234, 3.14159 }[random() % 4];
    const double noise = std::array{ 0.0, 1e-3, 1.0 }[random() % 3];
    data.clear();
    for (const Index & p : PixelsOf(small))
    {
      const double value = std::cos(frequency * static_cast<double>(p[0] + p[1] * (trial % 3) + p[2])) +
                           noise * std::normal_distribution<>()(random);
      data.push_back({ random() % 10 < trial % 6 ? NAN : value });
    }
    EXPECT_NO_THROW(FitPrior(GridOf(small), ReaderOf(data, small), { {}, {}, false, 1 + trial % 7 }).Validate())
      << trial;
  }
}

} // namespace
} // namespace mstree::test
