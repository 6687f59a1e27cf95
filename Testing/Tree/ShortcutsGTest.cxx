#include "Reference/DenseGrid.h"
#include "mstree/BlockSweeps.h"
#include "mstree/NormalStream.h"

#include <cstdlib>

namespace mstree::test
{
namespace
{

/** A draw of a prior with holes of all sizes, on an image that is just large enough for shortcuts. */
struct Holes
{
  Holes(const Prior & prior, double noiseVariance, Preset preset, const Index & ownSize = { 290, 230, 1 })
    : size(ownSize)
    , model(Realize(prior, GridOf(size), RealizationOptions::FromPreset(preset)))
    , options{ true, OverlapRule::Calibrated, Shortcuts{ noiseVariance } }
  {
    detail::NormalStream random(1, 0);
    for (const double value : Sample(model, 1))
    {
      data.push_back({ value + std::sqrt(noiseVariance) * random(), 1, noiseVariance });
    }
    for (int hole = 0; hole < 40; ++hole)
    {
      const Index centre = PixelAt(static_cast<std::size_t>((random.Uniform() + 1) / 2 * data.size()), size);
      ForEachPixel(detail::Grown({ centre }, (size[2] > 1 ? 6 : 24) / (1 + hole), size),
                   [&](const Index & pixel) { data[LinearIndex(pixel, size)].value = NAN; });
    }
  }

  [[nodiscard]] GridEstimate
  Quickly(const Execution & execution = {}) const
  {
    return Estimate(model, ReaderOf(data, size), options, execution);
  }

  /** The tolerances of Documentation/Mathematics.md, which are on the deviation of a new measurement. */
  void
  ExpectNearFull() const
  {
    const GridEstimate full = Estimate(model, ReaderOf(data, size));
    const GridEstimate quick = Quickly();
    const double       noise = options.shortcuts->noiseVariance;
    Eigen::ArrayXd     shifts = Eigen::ArrayXd::Zero(static_cast<Eigen::Index>(data.size()));
    Eigen::ArrayXd     inGaps = shifts;
    Eigen::ArrayXd     elsewhere = shifts;
    for (Eigen::Index i = 0; i < shifts.size(); ++i)
    {
      const double deviation = std::sqrt(full.variance[i] + noise);
      const double change = std::abs(std::sqrt(quick.variance[i] + noise) / deviation - 1);
      if (!IsMissing(data[i]))
      {
        elsewhere[i] = noise > 0 ? change : quick.variance[i];
      }
      else if (data[i].noiseVariance < HUGE_VAL)
      {
        inGaps[i] = change;
        shifts[i] = std::abs(quick.mean[i] - full.mean[i]) / deviation;
      }
    }
    ASSERT_TRUE((shifts + inGaps + elsewhere).allFinite());
    EXPECT_LT(std::sqrt(shifts.square().sum() / static_cast<double>((shifts > 0).count() + 1)), 0.05);
    EXPECT_LT(shifts.maxCoeff(), 0.15);
    EXPECT_LT(inGaps.maxCoeff(), 0.015);
    EXPECT_LT(elsewhere.maxCoeff(), noise > 0 ? 0.1 : 1e-4);
  }

  Index                    size;
  GridModel                model;
  EstimateOptions          options;
  std::vector<Measurement> data;
};

Prior
MaternPrior(double smoothness, double range)
{
  Prior prior = PriorOf(TermType::Matern, range);
  std::get<Covariance>(prior.field).terms[0].smoothness = smoothness;
  return prior;
}

TEST(Shortcuts, StayNearTheFullSweepsFromRoughToSmoothAndFromExactToNoisy)
{
  // Smoothness, range and noise. The second and third are just fit for single precision, and the fourth is not.
  for (const auto & [smoothness, range, noise] : { std::array{ 0.5, 8.0, 0.0 },
                                                   std::array{ 0.5, 700.0, 0.0 },
                                                   std::array{ 2.5, 30.0, 1.1e-3 },
                                                   std::array{ 2.5, 30.0, 1e-6 },
                                                   std::array{ 1.5, 6.0, 1.0 } })
  {
    SCOPED_TRACE(::testing::Message() << smoothness << ", " << range << ", " << noise);
    Holes(MaternPrior(smoothness, range), noise, Preset::Default).ExpectNearFull();
    Holes(MaternPrior(smoothness, range), noise, Preset::Fast).ExpectNearFull();
  }
}

TEST(Shortcuts, StayNearTheFullSweepsOnALineAndInAVolume)
{
  Holes(MaternPrior(1.5, 6), 0.01, Preset::Default, { 66001, 1, 1 }).ExpectNearFull();
  Holes(MaternPrior(1.5, 3), 0.01, Preset::Default, { 50, 41, 33 }).ExpectNearFull();
}

TEST(Shortcuts, StayNearTheFullSweepsWithADomainAndUnusualNoise)
{
  Holes holes(MaternPrior(1.5, 6), 0.01, Preset::Default);
  holes.options.shortcuts->hasDomain = true;
  ForEachPixel({ {}, holes.size }, [&](const Index & pixel) {
    double & noise = holes.data[LinearIndex(pixel, holes.size)].noiseVariance;
    noise = pixel[0] + pixel[1] < 150 ? HUGE_VAL : (pixel[1] > 170 ? 0.3 : noise);
  });
  holes.ExpectNearFull();
}

TEST(Shortcuts, StayNearTheFullSweepsOnEveryInstructionSet)
{
  const Holes holes(MaternPrior(1.5, 6), 0.01, Preset::Fast);
  for (const std::string & name : InstructionSets())
  {
    SCOPED_TRACE(name);
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    holes.ExpectNearFull();
  }
  unsetenv("MSTREE_INSTRUCTION_SET");
}

TEST(Shortcuts, DoNotDependOnTheThreadsOrTheCut)
{
  const Holes        holes(MaternPrior(1.5, 6), 0.01, Preset::Default);
  const GridEstimate one = holes.Quickly();
  const GridEstimate three = holes.Quickly(Threads(3));
  EXPECT_TRUE(one.mean == three.mean);
  EXPECT_TRUE(one.variance == three.variance);

  const MeasurementReader reader = ReaderOf(holes.data, holes.size);
  const std::vector<Box>  pieces = detail::Pieces({ {}, holes.size }, 100);
  detail::BlockSweeps     blocks(std::make_shared<GridModel>(holes.model),
                             OverlapRule::Calibrated,
                             detail::BlockSweeps::NarrowestBlock,
                             holes.options.shortcuts);
  for (const Box & piece : pieces)
  {
    blocks.Add(piece, blocks.Up(piece, reader, {}));
  }
  blocks.Finish({});
  double most = 0;
  for (const Box & piece : pieces)
  {
    const GridEstimate own = blocks.Down(piece, blocks.Brief(piece), reader, true, {});
    ForEachPixel(piece, [&](const Index & pixel) {
      const std::size_t i = LinearIndex(pixel, holes.size);
      const std::size_t j = detail::PlaceIn(piece, pixel);
      most = std::max({ most, std::abs(own.mean[j] - one.mean[i]), std::abs(own.variance[j] - one.variance[i]) });
    });
  }
  EXPECT_LT(most, 1e-12);
}

TEST(Shortcuts, ReadOnlyAroundAHoleOnTheWayDown)
{
  const Index     size{ 700, 600, 1 };
  const GridModel model = Realize(MaternPrior(0.5, 8), GridOf(size), { 16, 0, {} });
  std::size_t     read = 0;
  const auto      reader = [&](const Box & box, Measurement * out) {
    read += PixelCount(box.size);
    ForEachPixel(box, [&](const Index & pixel) {
      *out++ = { Contains({ { 300, 300, 0 }, { 40, 40, 1 } }, pixel) ? NAN : 1.0 };
    });
  };
  const GridEstimate estimate = Estimate(model, reader, { false, OverlapRule::Calibrated, Shortcuts{} });
  EXPECT_NEAR(estimate.mean[LinearIndex({ 300, 320, 0 }, size)], 1, 0.1);
  EXPECT_LT(read, PixelCount(size) * 21 / 20);
}

TEST(Shortcuts, AreNotTakenOnASmallImage)
{
  const Holes holes(MaternPrior(1.5, 6), 0.01, Preset::Default, { 90, 70, 1 });
  EXPECT_TRUE(holes.Quickly().variance == Estimate(holes.model, ReaderOf(holes.data, holes.size)).variance);
}

} // namespace
} // namespace mstree::test
