#include "Phantom.h"
#include "Reference/Refusal.h"
#include "mstree/JointBands.h"
#include "mstree/Pieces.h"

#include <numeric>
#include <thread>

namespace mstree::test
{
namespace
{
using Values = std::vector<double>;

constexpr Index Flat{ 141, 129, 1 };
constexpr Index Solid{ 47, 43, 31 };

Grid
GridOfSize(const Index & size)
{
  return { size[2] > 1 ? 3U : 2U, size };
}

AdaptiveDenoiser::Reader
ReaderOfBands(const Index & size, const std::vector<Values> & bands)
{
  return [size, bands](const Box & box, std::size_t band, double * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = bands[band].at(LinearIndex(pixel, size)); });
  };
}

/** The first band of an image, denoised whole. */
struct Denoised
{
  Denoised(const Index & size, const std::vector<Values> & bands, const AdaptiveDenoiser::Options & options = {})
    : read(ReaderOfBands(size, bands))
    , model(AdaptiveDenoiser::Learn(GridOfSize(size), bands.size(), read, options, {}).value())
    , estimate(model.Apply({ {}, size }, read, {})[0])
    , noise(model.Noise()[0])
  {}

  [[nodiscard]] double
  Coverage(const Values & truth) const
  {
    double covered = 0;
    double count = 0;
    for (std::size_t i = 0; i < truth.size(); ++i)
    {
      covered += std::abs(estimate.values[i] - truth[i]) <= 1.96 * estimate.deviations[i] ? 1 : 0;
      count += std::isnan(estimate.values[i]) ? 0 : 1;
    }
    return covered / count;
  }

  AdaptiveDenoiser::Reader   read;
  AdaptiveDenoiser           model;
  AdaptiveDenoiser::Estimate estimate;
  NoiseFound                 noise;
};

Values
Noisy(const Index & size, unsigned seed = 1, bool isSmoothed = false)
{
  return Plus(Phantom(size), 10, UnitNoise(size, seed, isSmoothed));
}

TEST(Adaptive, RemovesMostOfTheNoiseBesideEdges)
{
  for (const Index & size : { Flat, Solid })
  {
    EXPECT_LT(Distance(Denoised(size, { Noisy(size) }).estimate.values, Phantom(size)), 3);
  }
}

TEST(Adaptive, ErrorBarsCoverAsStated)
{
  // A random walk along each axis gives the ground detail at every scale, as real images have.
  for (const Index & size : { Flat, Solid })
  {
    for (const bool isSmoothed : { false, true })
    {
      Values walk = UnitNoise(size, 7);
      ForEachPixel({ {}, size }, [&](const Index & pixel) {
        const std::size_t i = LinearIndex(pixel, size);
        const double      before = (pixel[0] > 0 ? walk[i - 1] : 0) + (pixel[1] > 0 ? walk[i - size[0]] : 0) +
                              (pixel[2] > 0 ? walk[i - size[0] * size[1]] : 0);
        walk[i] += 0.98 * before / GridOfSize(size).dimension;
      });
      const Values truth = Plus(Phantom(size), 3, walk);
      const double coverage = Denoised(size, { Plus(truth, 10, UnitNoise(size, 2, isSmoothed)) }).Coverage(truth);
      EXPECT_GT(coverage, 0.9) << size[2] << isSmoothed;
      EXPECT_LT(coverage, 0.985) << size[2] << isSmoothed;
    }
  }
}

TEST(Adaptive, FindsWhiteNoiseAmongEdges)
{
  const NoiseFound noise = Denoised(Flat, { Noisy(Flat) }).noise;
  EXPECT_EQ(noise.kind, NoiseKind::White);
  EXPECT_NEAR(noise.lowDeviation, 10, 0.4);
  EXPECT_EQ(noise.lowDeviation, noise.highDeviation);
}

TEST(Adaptive, FindsCorrelationAlongEachAxis)
{
  const NoiseFound noise = Denoised(Solid, { Noisy(Solid, 1, true) }).noise;
  EXPECT_EQ(noise.kind, NoiseKind::Correlated);
  EXPECT_NEAR(noise.deviation, 10, 1);
  EXPECT_NEAR(noise.correlation[0], 2.0 / 3, 0.05);
  EXPECT_NEAR(noise.correlation[1], 2.0 / 3, 0.05);
  EXPECT_NEAR(noise.correlation[2], 0, 0.1);
}

TEST(Adaptive, FindsNoiseThatFollowsTheSignal)
{
  Values       values = Phantom(Flat);
  const Values unit = UnitNoise(Flat, 3);
  std::transform(
    values.begin(), values.end(), unit.begin(), values.begin(), [](double v, double n) { return v + v / 10 * n; });
  const NoiseFound noise = Denoised(Flat, { values }).noise;
  EXPECT_TRUE(noise.followsSignal);
  EXPECT_NEAR(noise.deviation, 5.2, 0.7);
  EXPECT_NEAR(noise.highDeviation, 17, 4);
}

TEST(Adaptive, FindsNoiseThatVariesOverTheImage)
{
  Values unit = UnitNoise(Flat, 3);
  for (std::size_t i = 0; i < unit.size(); ++i)
  {
    unit[i] *= 4 + 12 * static_cast<double>(PixelAt(i, Flat)[0]) / Flat[0];
  }
  const NoiseFound noise = Denoised(Flat, { Plus(Phantom(Flat), 1, unit) }).noise;
  EXPECT_TRUE(noise.variesOverImage);
  EXPECT_NEAR(noise.lowDeviation, 4.8, 1);
  EXPECT_NEAR(noise.highDeviation, 15.2, 1.5);
}

TEST(Adaptive, FindsNoiseThatIsClippedEverywhere)
{
  Values values = UnitNoise(Flat, 1);
  std::transform(
    values.begin(), values.end(), values.begin(), [](double n) { return std::max(std::round(1 + n), 0.0); });
  EXPECT_NEAR(Denoised(Flat, { values }).noise.deviation, 0.92, 0.1);
}

TEST(Adaptive, RemovesTheRicianBias)
{
  // The ground's signal is from 0.3 to 2.3 deviations, and its magnitude 0.5 deviations too high on average.
  constexpr Index size{ 282, 258, 1 };
  const Values    truth = Plus(Phantom(size), -37, Values(PixelCount(size), 1));
  Values          magnitudes = Plus(truth, 10, UnitNoise(size, 1));
  const Values    imaginary = UnitNoise(size, 2);
  for (std::size_t i = 0; i < truth.size(); ++i)
  {
    magnitudes[i] = std::hypot(magnitudes[i], 10 * imaginary[i]);
  }
  const Denoised result(size, { magnitudes }, { NoiseKind::Rician, {} });
  const Values   errors = Plus(result.estimate.values, -1, truth);
  EXPECT_NEAR(result.noise.deviation, 10, 0.5);
  EXPECT_NEAR(std::accumulate(errors.begin(), errors.end(), 0.0) / static_cast<double>(errors.size()), 0, 0.8);
}

TEST(Adaptive, ADarkMagnitudeKeepsAnErrorBar)
{
  Values magnitudes = UnitNoise(Flat, 1);
  std::transform(
    magnitudes.begin(), magnitudes.end(), UnitNoise(Flat, 2).begin(), magnitudes.begin(), [](double a, double b) {
      return std::hypot(a, b);
    });
  const auto deviations = Denoised(Flat, { magnitudes }, { NoiseKind::Rician, 2 }).estimate.deviations;
  EXPECT_GT(*std::min_element(deviations.begin(), deviations.end()), 0.05);
}

TEST(Adaptive, RefusesRicianNoiseInNegativeValues)
{
  ExpectRefusal([] { Denoised(Flat, { UnitNoise(Flat, 1) }, { NoiseKind::Rician, {} }); }, "negative");
}

TEST(Adaptive, TakesAGivenNoiseVariance)
{
  EXPECT_NEAR(Denoised(Flat, { Noisy(Flat) }, { NoiseKind::White, 49 }).noise.deviation, 7, 1e-9);
}

TEST(Adaptive, LeavesACleanImage)
{
  EXPECT_LT(Distance(Denoised(Flat, { Phantom(Flat) }).estimate.values, Phantom(Flat)), 0.01);
}

TEST(Adaptive, LeavesPaddingAndIsNotMisledByIt)
{
  Values     values = Noisy(Flat);
  const auto padded = static_cast<std::ptrdiff_t>(values.size() / 2);
  std::fill_n(values.begin(), padded, -3000);
  const Denoised result(Flat, { values });
  EXPECT_NEAR(result.noise.deviation, 10, 0.5);
  EXPECT_EQ(std::count(result.estimate.values.begin(), result.estimate.values.end(), -3000), padded);
  EXPECT_EQ(std::count(result.estimate.deviations.begin(), result.estimate.deviations.end(), 0), padded);
}

TEST(Adaptive, KeepsAPixelThatIsLikeNoOther)
{
  for (const double spike : { 150.0, 1e4, 1e30 })
  {
    Values            values = Noisy(Flat);
    const std::size_t place = LinearIndex({ 47, 43, 0 }, Flat);
    values[place] += spike;
    Values errors = Plus(Denoised(Flat, { values }).estimate.values, -1, Phantom(Flat));
    EXPECT_NEAR(errors[place] / spike, 1, 0.35);
    errors[place] = 0;
    EXPECT_LT(Distance(errors, Values(errors.size())), 3) << spike;
  }
}

TEST(Adaptive, WorksAmongScatteredGaps)
{
  const Values values = [] {
    Values own = Noisy(Flat);
    std::transform(own.begin(), own.end(), UnitNoise(Flat, 9).begin(), own.begin(), [](double v, double n) {
      return n > 0.5 ? NAN : v;
    });
    return own;
  }();
  const Denoised result(Flat, { values });
  EXPECT_LT(Distance(result.estimate.values, Phantom(Flat)), 5);
  EXPECT_GT(result.Coverage(Phantom(Flat)), 0.9);
}

TEST(Adaptive, FollowsTheImagesUnits)
{
  const Values noisy = Noisy(Flat);
  const Values expected = Denoised(Flat, { noisy }).estimate.values;
  for (const auto & [factor, offset] : { std::pair(1e-30, 0.0), { 1e25, 0.0 }, { 1.0, 1e9 } })
  {
    const Values ground(noisy.size(), offset);
    const Values values = Denoised(Flat, { Plus(ground, factor, noisy) }).estimate.values;
    EXPECT_LT(Distance(values, Plus(ground, factor, expected)) / factor, 0.5) << factor;
  }
}

TEST(Adaptive, BandsGainFromEachOther)
{
  const double   alone = Distance(Denoised(Flat, { Noisy(Flat) }).estimate.values, Phantom(Flat));
  const Values   constant(PixelCount(Flat), 255);
  const Denoised together(Flat, { Noisy(Flat), Noisy(Flat, 2), constant, Noisy(Flat, 3) });
  EXPECT_LT(Distance(together.estimate.values, Phantom(Flat)), 0.8 * alone);
}

TEST(Adaptive, CopiesOfOneBandAreNoEvidence)
{
  const double   alone = Distance(Denoised(Flat, { Noisy(Flat) }).estimate.values, Phantom(Flat));
  const Denoised copies(Flat, { Noisy(Flat), Noisy(Flat), Noisy(Flat) });
  EXPECT_NEAR(Distance(copies.estimate.values, Phantom(Flat)) / alone, 1, 0.05);
}

TEST(Adaptive, AnyBoxOfAnUnpackedModelGivesTheSameBits)
{
  detail::NormalStream random(5, 0);
  for (const Index & size : { Index{ 203, 190, 1 }, Index{ 61, 50, 45 }, Index{ 3, 150, 141 } })
  {
    Values values = Noisy(size, 1, true);
    ForEachPixel(detail::Intersection({ { 0, 20, 0 }, { 90, 11, 70 } }, { {}, size }),
                 [&](const Index & pixel) { values[LinearIndex(pixel, size)] = pixel[0] % 60 < 30 ? 0 : NAN; });
    const Denoised whole(size, { values });
    const auto     model = AdaptiveDenoiser::Unpack(whole.model.Pack());
    for (int trial = 0; trial < 6; ++trial)
    {
      Box box{ {}, { 23, 17, 9 } };
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        box.start[axis] = static_cast<std::ptrdiff_t>((random.Uniform() + 1) / 2 * static_cast<double>(size[axis]));
      }
      box = detail::Intersection(box, { {}, size });
      const auto part = model.Apply(box, whole.read, {})[0];
      int        differences = 0;
      ForEachPixel(box, [&](const Index & pixel) {
        const std::size_t i = detail::PlaceIn(box, pixel);
        const std::size_t j = LinearIndex(pixel, size);
        const bool        isSame =
          part.values[i] == whole.estimate.values[j] && part.deviations[i] == whole.estimate.deviations[j];
        differences += isSame || (std::isnan(values[j]) && std::isnan(part.values[i])) ? 0 : 1;
      });
      EXPECT_EQ(differences, 0) << size[0] << ' ' << trial;
    }
  }
}

TEST(Adaptive, ThreadsChangeNoBit)
{
  const auto runBoth = [](const Execution::Task & task) {
    auto other = std::thread(task, 1);
    task(0);
    other.join();
  };
  const Execution threads{ 2, runBoth, {} };
  const Denoised  alone(Flat, { Noisy(Flat) });
  const auto      model = AdaptiveDenoiser::Learn(GridOfSize(Flat), 1, alone.read, {}, threads);
  EXPECT_EQ(model->Apply({ {}, Flat }, alone.read, threads)[0].values, alone.estimate.values);
}

TEST(Adaptive, WorkingMemoryChangesNoBit)
{
  const Denoised whole(Flat, { Noisy(Flat), Noisy(Flat, 2) });
  JointBands     bands(2, whole.read);
  ASSERT_TRUE(bands.Learn(0, GridOfSize(Flat), {}, {}));
  EXPECT_EQ(bands.Take(0, { {}, Flat }, 1e6, {}).values, whole.estimate.values);
}

TEST(Adaptive, TheSampleIsBoundedAndInsideAnyImage)
{
  for (const Index & size :
       { Index{ 100000, 100000, 1 }, { 1000000, 17, 1 }, { 2000, 2000, 2000 }, { 2, 900, 901 }, { 700, 700, 9 } })
  {
    std::size_t pixels = 0;
    for (const Box & box : AdaptiveDenoiser::SampleBoxes(GridOfSize(size), 1))
    {
      ASSERT_EQ(detail::Intersection(box, { {}, size }).size, box.size);
      pixels += PixelCount(box.size);
    }
    EXPECT_GT(pixels, 1U << 19U);
    EXPECT_LE(pixels, 1U << 20U);
  }
}

TEST(Adaptive, LearnsNothingFromTinyThinOrEmptyImages)
{
  for (const Index & size : { Index{ 20, 20, 1 }, { 5000, 1, 1 }, { 5000, 7, 3 } })
  {
    EXPECT_FALSE(AdaptiveDenoiser::Learn(GridOfSize(size), 1, ReaderOfBands(size, { Noisy(size) }), {}, {}));
  }
  EXPECT_FALSE(
    AdaptiveDenoiser::Learn(GridOfSize(Flat), 1, ReaderOfBands(Flat, { Values(PixelCount(Flat), NAN) }), {}, {}));
}

} // namespace
} // namespace mstree::test
