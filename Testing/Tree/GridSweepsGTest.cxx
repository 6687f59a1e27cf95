#include "Reference/DenseGrid.h"
#include "mstree/Error.h"

#include <cstdlib>

namespace mstree::test
{
namespace
{

TEST(GridSweeps, EqualTheDenseSolutionOnEveryInstructionSet)
{
  for (const std::string & name : InstructionSets())
  {
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    EXPECT_EQ(InstructionSet(), name);
    for (const Index & size :
         { Index{ 19, 13, 1 }, Index{ 301, 1, 1 }, Index{ 1, 37, 1 }, Index{ 7, 3, 6 }, Index{ 1, 1, 1 } })
    {
      for (const unsigned order : { 2U, 7U, 16U, 44U })
      {
        SCOPED_TRACE(name + ", " + std::to_string(PixelCount(size)) + " pixels, order " + std::to_string(order));
        const GridModel model = Realize(PriorOf(TermType::Exponential, 5, 2), GridOf(size), { order, 0, {} });
        EXPECT_LE(model.Order(), order);
        const Matrix covariance = DenseCovariance(model);
        for (const double noise : { 0.5, 1e-12, 0.0 })
        {
          ExpectEqualsKriging(model, covariance, RandomData(size, noise, order));
        }
      }
    }
  }
  unsetenv("MSTREE_INSTRUCTION_SET");
}

TEST(GridSweeps, EqualTheDenseSolutionWhereCompleteAndEmptyPartsMeet)
{
  const Index     size{ 32, 32, 1 };
  const GridModel model = Realize(PriorOf(TermType::Matern, 4), GridOf(size), { 8, 0, {} });
  auto            data = RandomData(size, 0, 1);
  for (const Index & pixel : PixelsOf(size))
  {
    const bool isMissing = pixel[1] > 20 || pixel == Index{ 9, 9, 0 };
    data[LinearIndex(pixel, size)] = { isMissing ? NAN : std::sin(0.1 * static_cast<double>(pixel[0] * pixel[1])),
                                       1,
                                       0.1 };
  }
  ExpectEqualsKriging(model, DenseCovariance(model), data);
}

TEST(GridSweeps, EqualTheDenseSolutionOnCompleteTilesAndOnThoseThatOnlyLookIt)
{
  const Index              size{ 32, 24, 1 };
  const GridModel          model = Realize(PriorOf(TermType::Exponential, 6), GridOf(size), { 8, 0, {} });
  const Matrix             covariance = DenseCovariance(model);
  std::vector<Measurement> data;
  for (const Index & pixel : PixelsOf(size))
  {
    data.push_back({ std::sin(0.1 * static_cast<double>(pixel[0] * pixel[1])), 2, pixel[1] < 16 ? 0.1 : 0.3 });
  }
  for (const std::string & name : InstructionSets())
  {
    SCOPED_TRACE(name);
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    ExpectEqualsKriging(model, covariance, data);
  }
  unsetenv("MSTREE_INSTRUCTION_SET");

  data[LinearIndex({ 3, 3, 0 }, size)].gain = 1;
  data[LinearIndex({ 21, 2, 0 }, size)].noiseVariance = 0;
  data[LinearIndex({ 9, 19, 0 }, size)].value = -HUGE_VAL;
  ExpectEqualsKriging(model, covariance, data);
}

TEST(GridSweeps, ThePapersRuleSolvesTheLiftedProblem)
{
  const Index       size{ 17, 11, 1 };
  const GridModel   model = Realize(PriorOf(TermType::Exponential, 6), GridOf(size), { 32, 0, { 0.25, 0.4, 0 } });
  const LiftedModel lifted(model);
  const auto        data = RandomData(size, 1, 2);
  ASSERT_GT(model.tree.Redundancy(), 1.5);

  std::vector<int> copies(data.size());
  for (const Index & pixel : lifted.pixels)
  {
    if (IsInside(pixel, size))
    {
      ++copies[LinearIndex(pixel, size)];
    }
  }
  std::vector<Measurement> liftedData;
  for (const Index & pixel : lifted.pixels)
  {
    liftedData.push_back(IsInside(pixel, size) ? data[LinearIndex(pixel, size)] : Measurement{ NAN });
    liftedData.back().noiseVariance *= IsInside(pixel, size) ? copies[LinearIndex(pixel, size)] : 1;
  }
  const Kriging      dense(lifted.covariance, liftedData);
  const GridEstimate estimate = Estimate(model, ReaderOf(data, size), { true, OverlapRule::Paper });

  // Each pixel is a weighted mean of its copies, so it equals a single copy and lies between several.
  std::vector<double> least(data.size(), HUGE_VAL);
  std::vector<double> most(data.size(), -HUGE_VAL);
  for (Eigen::Index i = 0; i < dense.mean.size(); ++i)
  {
    if (IsInside(lifted.pixels[i], size))
    {
      const std::size_t pixel = LinearIndex(lifted.pixels[i], size);
      least[pixel] = std::min(least[pixel], dense.mean[i]);
      most[pixel] = std::max(most[pixel], dense.mean[i]);
    }
  }
  for (std::size_t i = 0; i < data.size(); ++i)
  {
    EXPECT_GE(estimate.mean[i], least[i] - 1e-10);
    EXPECT_LE(estimate.mean[i], most[i] + 1e-10);
  }
}

TEST(GridSweeps, EveryPixelCountsOnceOnRandomOverlappedTrees)
{
  std::mt19937 random(3);
  const auto   upTo = [&](int most) { return std::uniform_int_distribution<std::ptrdiff_t>(1, most)(random); };
  for (int trial = 0; trial < 24; ++trial)
  {
    const Index size = trial % 3 == 0 ? Index{ upTo(20), upTo(20), upTo(20) } : Index{ upTo(150), upTo(90), 1 };
    Point       overlap;
    std::generate(overlap.begin(), overlap.end(), [&] { return 0.1 * static_cast<double>(upTo(4) - 1); });
    const GridModel model = Realize(PriorOf(TermType::Exponential, 3, 4), GridOf(size), { 8, 0, overlap });

    // With no data, the variance is the prior's only if the weights sum to 1.
    std::vector<Measurement> data(PixelCount(size), { NAN });
    const GridEstimate       blank = Estimate(model, ReaderOf(data, size));
    EXPECT_LT((AsVector(blank.variance).array() - 4).abs().maxCoeff(), 1e-12);
    EXPECT_EQ(AsVector(blank.mean).norm(), 0);

    // With no gain, the data are pure noise.
    std::fill(data.begin(), data.end(), Measurement{ 3, 0, 1 });
    const GridLikelihood noise = Likelihood(model, ReaderOf(data, size), { true });
    EXPECT_EQ(noise.measuredPixels, data.size());
    EXPECT_NEAR(noise.logLikelihood / static_cast<double>(data.size()), -4.5 - std::log(8 * std::atan(1.0)) / 2, 1e-10);
    EXPECT_LT((AsVector(noise.residuals).array() - 3).abs().maxCoeff(), 1e-12);
  }
}

TEST(GridSweeps, DoNotDependOnTheNumberOfThreads)
{
  const Index     size{ 410, 333, 1 };
  const Prior     prior = PriorOf(TermType::Matern, 9);
  const GridModel model = Realize(prior, GridOf(size), { 16 });
  const GridModel again = Realize(prior, GridOf(size), { 16 }, Threads(3));
  auto            data = RandomData(size, 0.1, 4);
  std::fill_n(data.begin(), data.size() / 2, Measurement{ 1, 1, 0.1 });
  const auto reader = ReaderOf(data, size);

  const GridEstimate one = Estimate(model, reader);
  const GridEstimate three = Estimate(again, reader, {}, Threads(3));
  EXPECT_TRUE(one.mean == three.mean);
  EXPECT_TRUE(one.variance == three.variance);
  EXPECT_EQ(Likelihood(model, reader).logLikelihood, Likelihood(again, reader, {}, Threads(5)).logLikelihood);
  EXPECT_TRUE(Sample(model, 7) == Sample(again, 7, Threads(2)));
  EXPECT_FALSE(Sample(model, 7) == Sample(model, 8));
}

TEST(GridSweeps, SurviveExtremePriorsAndNoise)
{
  const Index size{ 70, 45, 1 };
  const auto smooth = [](const Index & pixel) { return std::sin(1e-3 * static_cast<double>(pixel[0] + 2 * pixel[1])); };
  for (const TermType type : { TermType::Exponential, TermType::Matern, TermType::Gaussian, TermType::Spherical })
  {
    for (const double range : { 0.1, 8.0, 7000.0 })
    {
      const GridModel model = Realize(PriorOf(type, range), GridOf(size), { 32 });
      for (const double noise : { 1e6, 1e-6, 1e-12, 0.0 })
      {
        SCOPED_TRACE(std::string(Name(type)) + ", range " + std::to_string(range) + ", noise " +
                     std::to_string(std::log10(noise)));
        auto data = RandomData(size, 0, 5);
        for (const Index & pixel : PixelsOf(size))
        {
          Measurement & datum = data[LinearIndex(pixel, size)];
          datum = { std::isnan(datum.value) ? NAN : smooth(pixel), 1, noise };
        }
        const GridEstimate estimate = Estimate(model, ReaderOf(data, size));
        ASSERT_TRUE(AsVector(estimate.mean).allFinite() && AsVector(estimate.variance).allFinite());
        EXPECT_LT(AsVector(estimate.mean).cwiseAbs().maxCoeff(), 0.2);
        EXPECT_GE(AsVector(estimate.variance).minCoeff(), 0);
        EXPECT_LE(AsVector(estimate.variance).maxCoeff(), 1 + 1e-9);
        EXPECT_TRUE(std::isfinite(Likelihood(model, ReaderOf(data, size)).logLikelihood));
      }
    }
  }
}

TEST(GridSweeps, KeepTheirErrorBarsOnVerySmoothFields)
{
  const auto check = [](const Index & size, double smoothness, double range, unsigned order) {
    Prior prior = PriorOf(smoothness > 20 ? TermType::Gaussian : TermType::Matern, range);
    std::get<Covariance>(prior.field).terms[0].smoothness = smoothness;
    const GridModel model = Realize(prior, GridOf(size), { order, 0, {} });
    const auto      field = Sample(model, 1);
    for (const double noise : { 1e-4, 0.0 })
    {
      std::mt19937             random(1);
      std::vector<Measurement> data;
      for (const double value : field)
      {
        const double error = std::sqrt(noise) * std::normal_distribution<>()(random);
        data.push_back({ data.size() % 7 == 3 ? NAN : value + error, 1, noise });
      }
      const GridEstimate estimate = Estimate(model, ReaderOf(data, size));
      // One mode can hold most of the error, and the draw depends on the signs of Eigen's eigenvectors.
      EXPECT_LT((AsVector(estimate.mean) - AsVector(field)).squaredNorm(),
                10 * AsVector(estimate.variance).sum() + 1e-7)
        << size[0] << " wide, smoothness " << smoothness << ", range " << range << ", order " << order;
    }
  };
  for (const Index & size : { Index{ 300, 1, 1 }, Index{ 2000, 1, 1 }, Index{ 200, 3, 1 }, Index{ 70, 45, 1 } })
  {
    for (const double range : { 4.95, 9.0, 20.0 })
    {
      check(size, 7.5, range, 64);
      check(size, HUGE_VAL, range, 64);
      check(size, HUGE_VAL, range, 128);
    }
  }
}

TEST(GridSweeps, AgreeWithKrigingWhenLargeSummariesHaveFewData)
{
  const Index              size{ 64, 64, 1 };
  const LagCovariance      covariance = [](const Index & lag) { return std::exp(-std::hypot(lag[0], lag[1]) / 30); };
  const GridModel          model = RealizeStationary(covariance, size, { 300, 1e-4, {} });
  std::vector<Measurement> data(PixelCount(size), { NAN });
  for (std::size_t i = 0; i < data.size(); i += 197)
  {
    data[i] = { std::sin(static_cast<double>(i)), 1, 0.01 };
  }
  const Kriging      dense(DenseCovariance(covariance, size), data);
  const GridEstimate estimate = Estimate(model, ReaderOf(data, size));
  EXPECT_TRUE(AsVector(estimate.mean).isApprox(dense.mean, 0.01));
  EXPECT_TRUE(AsVector(estimate.variance).isApprox(dense.variance, 0.01));
}

TEST(GridSweeps, AFieldOfNoVarianceIsItsMeanAndHasNoLikelihoodWithoutNoise)
{
  const Index                    size{ 40, 30, 1 };
  const GridModel                model = Realize(Prior{}, GridOf(size));
  const std::vector<Measurement> data(PixelCount(size));
  const GridEstimate             estimate = Estimate(model, ReaderOf(data, size));
  EXPECT_EQ(AsVector(estimate.mean).norm() + AsVector(estimate.variance).norm(), 0);
  EXPECT_EQ(AsVector(Sample(model, 1)).norm(), 0);
  EXPECT_THROW(Likelihood(model, ReaderOf(data, size)), Error);
}

TEST(GridSweeps, RefuseBadMeasurementsAndModels)
{
  const Index size{ 40, 30, 1 };
  GridModel   model = Realize(PriorOf(TermType::Exponential, 3), GridOf(size), { 16 });
  for (const Measurement & bad : { Measurement{ 1, NAN, 1 }, Measurement{ 1, 1, -1 }, Measurement{ 1, 1, NAN } })
  {
    std::vector<Measurement> data(PixelCount(size), { 0, 1, 1 });
    data[LinearIndex({ 7, 21, 0 }, size)] = bad;
    try
    {
      Estimate(model, ReaderOf(data, size), {}, Threads(2));
      ADD_FAILURE() << "no error";
    }
    catch (const Error & error)
    {
      EXPECT_NE(std::string(error.what()).find("(7, 21, 0)"), std::string::npos) << error.what();
    }
  }
  model.levels.pop_back();
  EXPECT_THROW(Sample(model, 0), Error);
}

TEST(MonteCarlo, SamplesHaveTheModelsCovarianceAndWhiteResiduals)
{
  constexpr int   draws = 4000;
  const Index     size{ 9, 7, 1 };
  const GridModel model = Realize(PriorOf(TermType::Matern, 2), GridOf(size), { 12, 0, {} });
  Matrix          fields(PixelCount(size), draws);
  Matrix          residuals(PixelCount(size), draws);
  for (int draw = 0; draw < draws; ++draw)
  {
    std::vector<Measurement> data;
    const auto               field = Sample(model, draw);
    std::transform(
      field.begin(), field.end(), std::back_inserter(data), [](double value) { return Measurement{ value }; });
    fields.col(draw) = AsVector(field);
    residuals.col(draw) = AsVector(Likelihood(model, ReaderOf(data, size), { true }).residuals);
  }
  const double fiveSigma = 5 * std::sqrt(2.0 / draws);
  const Matrix identity = Matrix::Identity(fields.rows(), fields.rows());
  EXPECT_LT((fields * fields.transpose() / draws - DenseCovariance(model)).cwiseAbs().maxCoeff(), fiveSigma);
  EXPECT_LT((residuals * residuals.transpose() / draws - identity).cwiseAbs().maxCoeff(), fiveSigma);
}

TEST(MonteCarlo, OverlappedSamplesKeepThePriorsVarianceAndRoughness)
{
  constexpr int draws = 20;
  const Index   size{ 120, 500, 1 };
  for (const double overlap : { 0.1, 0.3 })
  {
    for (const double range : { 0.3, 4.0 })
    {
      const GridModel model =
        Realize(PriorOf(TermType::Exponential, range), GridOf(size), { 64, 0, { overlap, overlap, 0 } });
      Vector variances = Vector::Zero(size[0]);
      Vector steps = Vector::Zero(size[0]);
      for (int draw = 0; draw < draws; ++draw)
      {
        const auto   values = Sample(model, draw);
        const Matrix field = Matrix::Map(values.data(), size[0], size[1]);
        variances += field.cwiseAbs2().rowwise().mean() / draws;
        steps += (field.rightCols(size[1] - 1) - field.leftCols(size[1] - 1)).cwiseAbs2().rowwise().mean() / draws;
      }
      steps /= 2 * (1 - std::exp(-1 / range));
      EXPECT_NEAR(variances.mean(), 1, 0.3 * overlap) << overlap << ", " << range;
      EXPECT_LT(steps.mean(), 1 + overlap) << overlap << ", " << range;
      EXPECT_GT(steps.minCoeff(), 0.9) << overlap << ", " << range;
    }
  }
}

TEST(MonteCarlo, StatedVariancesMatchTheErrorsOnExactDrawsOfThePrior)
{
  const Index size{ 48, 40, 1 };
  for (const bool isSmooth : { false, true })
  {
    const LagCovariance covariance = [=](const Index & lag) {
      const double r = std::hypot(lag[0], lag[1]) / (isSmooth ? 4 : 12);
      return (isSmooth ? 1 + r : 1) * std::exp(-r);
    };
    DenseSampler sampler(DenseCovariance(covariance, size), 6);
    for (const Preset preset : { Preset::Fast, Preset::Default, Preset::Accurate })
    {
      const GridModel model = RealizeStationary(covariance, size, RealizationOptions::FromPreset(preset));
      for (const double noise : { 0.0, 0.05, 1.0 })
      {
        // Without noise, only the gaps have errors to judge.
        double sum = 0;
        double count = 0;
        for (int draw = 0; draw < 40; ++draw)
        {
          const Vector             field = sampler.Field();
          const Vector             values = field + std::sqrt(noise) * sampler.White();
          std::vector<Measurement> data;
          for (const Index & pixel : PixelsOf(size))
          {
            const bool isGap = noise == 0 && (pixel[0] + draw) % 16 < 7 && (pixel[1] + 3L * draw) % 13 < 8;
            data.push_back({ isGap ? NAN : values[static_cast<Eigen::Index>(data.size())], 1, noise });
          }
          const GridEstimate estimate = Estimate(model, ReaderOf(data, size));
          for (Eigen::Index i = 0; i < field.size(); ++i)
          {
            const bool isJudged = noise > 0 || std::isnan(data[i].value);
            sum += isJudged ? std::pow(estimate.mean[i] - field[i], 2) / estimate.variance[i] : 0;
            count += isJudged ? 1 : 0;
          }
        }
        // The fast preset's small summaries make it too sure of a smooth field in gaps.
        EXPECT_NEAR(sum / count, 1, preset == Preset::Fast ? 0.25 : 0.15)
          << "smooth " << isSmooth << ", order " << model.Order() << ", noise " << noise;
      }
    }
  }
}

} // namespace
} // namespace mstree::test
