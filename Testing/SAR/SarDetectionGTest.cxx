#include "Reference/Negated.h"
#include "Reference/Refusal.h"
#include "SAR/Images.h"
#include "mstree/Matrix.h"

#include "itkMultiscaleSarCfarDetectionFilter.h"
#include "itkMultiscaleSarDetectionFilter.h"
#include "itkMultiscaleSarDiscriminatorFilter.h"
#include "itkMultiscaleSarTrainingFilter.h"
#include "itkTwoParameterCfarImageFilter.h"

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{

using Training = itk::MultiscaleSarTrainingFilter<ComplexImage>;

TEST(Cfar, EqualsTheRingsStatisticsOnAnyThreads)
{
  std::mt19937 random(6);
  for (int trial = 0; trial < 8; ++trial)
  {
    const int  guard = static_cast<int>(random() % 5);
    const int  outer = guard + 2 + static_cast<int>(random() % 3);
    const int  width = 2 * outer + 1 + static_cast<int>(random() % 20);
    const int  height = trial < 2 ? 600 : 2 * outer + 1;
    const auto image = Render<RealImage>(
      width,
      height,
      [&](int, int) {
        return random() % 9 == 0 ? std::array{ NAN, HUGE_VALF }[random() % 2]
                                 : 1e5F + static_cast<float>(random() % 40);
      },
      0.5);
    const auto filter = itk::TwoParameterCfarImageFilter<RealImage>::New();
    filter->SetInput(image);
    filter->SetGuard(guard / 2.0);
    filter->SetRing((outer - guard) / 2.0);
    filter->SetNumberOfWorkUnits(1 + trial % 2);
    filter->Update();
    const SarLevel in = detail::LevelOf(image);
    const SarLevel out = detail::LevelOf(filter->GetOutput());
    ForEachPixel({ {}, { width, height, 1 } }, [&](const Index & p) {
      std::vector<double> ring;
      ForEachPixel({ { p[0] - outer, p[1] - outer, 0 }, { 2 * outer + 1, 2 * outer + 1, 1 } }, [&](const Index & q) {
        if (std::max(std::abs(q[0] - p[0]), std::abs(q[1] - p[1])) > guard && q[0] >= 0 && q[1] >= 0 && q[0] < width &&
            q[1] < height && std::isfinite(in.At(q[0], q[1])))
        {
          ring.push_back(in.At(q[0], q[1]));
        }
      });
      ASSERT_EQ(std::isnan(out.At(p[0], p[1])), ring.size() < 8 || !std::isfinite(in.At(p[0], p[1])));
      if (!std::isnan(out.At(p[0], p[1])))
      {
        const auto v = Eigen::ArrayXd::Map(ring.data(), static_cast<Eigen::Index>(ring.size()));
        ASSERT_NEAR(
          out.At(p[0], p[1]), (in.At(p[0], p[1]) - v.mean()) / std::sqrt((v - v.mean()).square().mean()), 1e-5);
      }
    });
    filter->SetGuard(width);
    ExpectRefusal([&] { filter->Update(); }, "smaller than the CFAR stencil");
  }
}

TEST(Cfar, ReadsAnAdaptorThroughItsAccessor)
{
  SpeckleScene scene(90, 90, 1);
  const auto   image = Render<RealImage>(90, 90, [&](int x, int y) { return std::abs(scene.At(x, y)); });
  const auto   plain = itk::TwoParameterCfarImageFilter<RealImage>::New();
  const auto   adapted = itk::TwoParameterCfarImageFilter<Negated<RealImage>>::New();
  plain->SetInput(image);
  adapted->SetInput(BehindAdaptor<RealImage>(image));
  EXPECT_EQ(ResultOf(adapted), ResultOf(plain));
}

TEST(SarCfarDetection, NoResultDependsOnThePiecesOrThreads)
{
  SpeckleScene scene(600, 300, 7);
  scene.AddVehicle(200, 150);
  const auto places = [&](unsigned pixelsPerPiece, unsigned threads) {
    const auto filter = itk::MultiscaleSarCfarDetectionFilter<ComplexImage>::New();
    filter->SetInput(ImageOf(scene));
    filter->SetOptions({ 1e-4 });
    filter->SetPixelsPerPiece(pixelsPerPiece);
    filter->SetNumberOfWorkUnits(threads);
    filter->Update();
    std::vector<std::array<double, 3>> all;
    for (const SarAlarm & alarm : filter->GetOutput()->Get().objects)
    {
      all.push_back({ alarm.column, alarm.row, alarm.margin });
    }
    return all;
  };
  const auto whole = places(0, 1);
  ASSERT_GT(whole.size(), 5U);
  EXPECT_NEAR(whole[0][0], 200, 2);
  EXPECT_EQ(places(1, 3), whole);
}

TEST(SarPrescreener, FeaturesOfARectangleAreInPhysicalUnits)
{
  // A background of ±3 dB in a checkerboard, and a rectangle of 24 x 12 pixels at 30 dB.
  const auto image = Render<ComplexImage>(
    120,
    110,
    [](int x, int y) {
      const bool isInside = x >= 50 && x < 74 && y >= 40 && y < 52;
      return std::polar(std::pow(10, (isInside ? 30.0 : 6.0 * ((x + y) % 2) - 3) / 20), 0.7 * x * y);
    },
    0.5);
  SarModel model = ThesisSarModel();
  model.pixelSize = { 0.25, 0.25 };
  model.prescreener = { 10, 15, 3, 3 };
  const auto regions = Applied<itk::MultiscaleSarPrescreenFilter<ComplexImage>>(image, model)->GetOutput()->Get();
  ASSERT_EQ(regions.size(), 1U);
  EXPECT_NEAR(regions[0].column, 61.5, 0.5);
  EXPECT_NEAR(regions[0].row, 45.5, 0.5);
  EXPECT_NEAR(regions[0][SarFeature::StandardDeviation], 0, 1e-4);
  EXPECT_NEAR(regions[0][SarFeature::FractalDimension], 1.8, 0.2);
  EXPECT_NEAR(regions[0][SarFeature::RankFillRatio], 5, 0.5);
  EXPECT_NEAR(regions[0][SarFeature::Mass], 72, 1e-9);
  EXPECT_NEAR(regions[0][SarFeature::Diameter], std::hypot(12, 6), 1e-9);
  EXPECT_NEAR(regions[0][SarFeature::RotationalInertia], 1.25, 1e-9);
  EXPECT_NEAR(regions[0][SarFeature::PeakCfar], 10, 1e-3);
  EXPECT_NEAR(regions[0][SarFeature::MeanCfar], 10, 1e-3);
  EXPECT_EQ(regions[0][SarFeature::PercentBrightCfar], 100);
}

TEST(SarPipeline, FindsVehiclesAndRejectsAPointAtAnyGain)
{
  const auto training = Training::New();
  for (unsigned seed = 0; seed < 40; ++seed)
  {
    training->AddManMade(ImageOf(SpeckleScene::Chip(seed), 0.3));
  }
  ExpectRefusal([&] { training->Update(); }, "too few images");
  training->AddClutter(ImageOf({ 100, 100, 99 }));
  training->Update();
  EXPECT_EQ(training->GetSummary().targets, 40U);

  SpeckleScene scene(300, 200, 100);
  scene.AddVehicle(20, 30);
  scene.AddVehicle(200, 150);
  scene.At(120, 90) = 60;
  const auto detect = [&](double spacing, Complex gain) {
    const SarModel & model = training->GetOutput()->Get();
    const auto       prescreener =
      Applied<itk::MultiscaleSarPrescreenFilter<ComplexImage>>(ImageOf(scene, spacing, gain), model);
    return Applied<itk::MultiscaleSarDiscriminatorFilter>(prescreener->GetOutput(), model)->GetOutput()->Get();
  };
  const std::vector<SarRegion> regions = detect(0.3, 1);
  const std::vector<SarRegion> others = detect(1, { 0, -4321 });
  ASSERT_EQ(regions.size(), 3U);
  ASSERT_EQ(others.size(), 3U);
  for (std::size_t i = 0; i < 3; ++i)
  {
    const SarRegion & r = regions[i];
    EXPECT_EQ(r.isTarget, std::min(std::hypot(r.column - 20, r.row - 30), std::hypot(r.column - 200, r.row - 150)) < 4);
    for (std::size_t f = 0; f < r.features.size(); ++f)
    {
      EXPECT_NEAR(others[i].features[f], r.features[f], 1e-4 * std::abs(r.features[f])) << SarFeatureNames.at(f);
    }
  }
}

TEST(SarDetection, APartHasTheTargetsWithinIt)
{
  const auto training = Training::New();
  for (unsigned seed = 0; seed < 30; ++seed)
  {
    training->AddManMade(ImageOf(SpeckleScene::Chip(seed)));
  }
  training->AddClutter(ImageOf({ 100, 100, 50 }));
  SpeckleScene scene(300, 150, 52);
  scene.AddVehicle(70, 70);
  scene.AddVehicle(230, 60);
  const auto filter = itk::MultiscaleSarDetectionFilter<ComplexImage>::New();
  filter->SetInput(ImageOf(scene));
  filter->SetModel(training->GetOutput());
  filter->SetPart({ { { 153, -7 } }, { { 150, 150 } } });
  filter->Update();
  std::vector<SarRegion> found = filter->GetOutput()->Get();
  found.erase(std::remove_if(found.begin(), found.end(), [](const SarRegion & r) { return !r.isTarget; }), found.end());
  ASSERT_EQ(found.size(), 1U);
  EXPECT_NEAR(found[0].column, 230, 3);
}

} // namespace
} // namespace mstree::test
