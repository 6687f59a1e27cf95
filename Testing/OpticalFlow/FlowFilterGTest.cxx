#include "Motion.h"
#include "Reference/Negated.h"
#include "itkMultiscaleOpticalFlowImageFilter.h"
#include "mstree/GridSweeps.h"

#include "itkAffineTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkRGBPixel.h"
#include "itkWarpImageFilter.h"

namespace mstree::test
{
namespace
{
using Filter = itk::MultiscaleOpticalFlowImageFilter<Image>;

constexpr std::array Presets{ FlowPreset::Fast, FlowPreset::Default, FlowPreset::Accurate };

template <unsigned D>
itk::Vector<double, D>
Swirl(const itk::Point<double, D> & p)
{
  return itk::Vector<double, D>(
    std::array{ 3 + 2 * std::sin(p[1] / 25), -2 + 2 * std::cos(p[0] / 30), 1.5 + p[0] / 40 }.data());
}

template <unsigned D, typename TMotion>
auto
FlowOf(const itk::ImageBase<D> & fixed, const itk::ImageBase<D> & moving, const TMotion & motion, unsigned seed = 1)
{
  const Waves<D> texture(seed);
  auto           filter = itk::MultiscaleOpticalFlowImageFilter<itk::Image<float, D>>::New();
  filter->SetFixedImage(Render<float>(fixed, [&](const auto & p) { return texture(p + motion(p)); }));
  filter->SetMovingImage(Render<float>(moving, texture));
  return filter;
}

TEST(OpticalFlow, FindsSmoothMotionInPhysicalUnitsOnEveryInstructionSet)
{
  const auto oblique = Geometry<2>({ 90, 231 }, { 1.4, 0.6 }, true);
  const auto filter = FlowOf(*oblique, *oblique, Swirl<2>);
  for (const std::string & name : InstructionSets())
  {
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    for (const FlowPreset preset : Presets)
    {
      filter->SetPreset(preset);
      EXPECT_LT(MeanError(filter, Swirl<2>), 0.12) << name << ", " << preset;
    }
  }
  unsetenv("MSTREE_INSTRUCTION_SET");
}

TEST(OpticalFlow, WorksOnVolumesAndAcrossGrids)
{
  const auto volume = Geometry<3>({ 30, 56, 60 }, { 2, 1, 1 }, true);
  EXPECT_LT(MeanError(FlowOf(*volume, *volume, Swirl<3>), Swirl<3>, 20), 0.2);
  EXPECT_LT(MeanError(FlowOf(*volume, *Geometry<3>({ 70, 60, 50 }, { 1, 1.1, 1.5 }, false), Swirl<3>), Swirl<3>, 20),
            0.2);
  EXPECT_LT(MeanError(FlowOf(Plain(), *Geometry<2>({ 400, 150 }, { 0.35, 1.2 }, true), Swirl<2>), Swirl<2>), 0.12);

  const auto slice = Geometry<3>({ 120, 110, 1 }, { 1, 1, 8 }, true);
  const auto inPlane = [&](const auto &) {
    return slice->GetDirection() * itk::Vector<double, 3>(std::array{ 2.5, -1.0, 0.0 }.data());
  };
  EXPECT_LT(MeanError(FlowOf(*slice, *slice, inPlane), inPlane), 0.05);
}

TEST(OpticalFlow, TheFieldDropsIntoItksTransformAndWarp)
{
  const auto oblique = Geometry<2>({ 120, 100 }, { 0.9, 1.1 }, true);
  const auto filter = FlowOf(*oblique, Plain(), Swirl<2>);
  const auto warp = itk::WarpImageFilter<Image, Image, Filter::DisplacementFieldType>::New();
  warp->SetInput(filter->GetMovingImage());
  warp->SetDisplacementField(filter->GetOutput());
  warp->SetOutputParametersFromImage(filter->GetFixedImage());
  warp->Update();
  const auto transform = itk::DisplacementFieldTransform<double, 2>::New();
  transform->SetDisplacementField(filter->GetOutput());
  ForEachPoint(*oblique, [&](const auto & index, const Place & p) {
    if (p.GetVectorFromOrigin().GetNorm() < 40)
    {
      ASSERT_NEAR(warp->GetOutput()->GetPixel(index), filter->GetFixedImage()->GetPixel(index), 0.03);
      ASSERT_LT(transform->TransformPoint(p).EuclideanDistanceTo(p + Swirl(p)), 0.5);
    }
  });
}

TEST(OpticalFlow, StartsFromATransformAFieldOrTheCentresOfMass)
{
  const auto turn = itk::AffineTransform<double, 2>::New();
  turn->Rotate2D(2);
  turn->Translate(Move(500.0));
  const auto motion = [&](const Place & p) { return turn->TransformPoint(p + Swirl(p)) - p; };
  const auto far = Geometry<2>({ 170, 170 }, { 1, 1 }, false);
  far->SetOrigin(far->GetOrigin() + Move(500.0));

  const auto filter = FlowOf(Plain(), *far, motion);
  EXPECT_THROW(filter->Update(), itk::ExceptionObject);
  filter->SetInitialTransform(turn);
  EXPECT_LT(MeanError(filter, motion), 0.12);

  const auto coarse = Geometry<2>({ 12, 12 }, { 20, 20 }, true);
  filter->SetInitialDisplacementField(
    Render<Move>(*coarse, [&](const Place & p) { return turn->TransformPoint(p) - p; }));
  EXPECT_THROW(filter->Update(), itk::ExceptionObject);
  filter->SetInitialTransformInput(nullptr);
  EXPECT_LT(MeanError(filter, motion), 0.12);

  const auto shift = [](const Place & p) { return Swirl(p) + Move(500.0); };
  const auto aligned = FlowOf(Plain(), *far, shift);
  aligned->AlignCentersOfMassOn();
  EXPECT_LT(MeanError(aligned, shift), 0.12);
}

TEST(OpticalFlow, IgnoresTheScaleOfIntensityAndTakesColour)
{
  const Waves<2> texture(1);
  const auto     reference = FlowOf(Plain(), Plain(), Swirl<2>);
  reference->Update();
  const auto same = [&](const Place & p) {
    return reference->GetOutput()->GetPixel(Plain().TransformPhysicalPointToIndex(p));
  };
  const auto differenceWith = [&](auto fixedPixel, auto movingPixel) {
    const auto fixed =
      Render<decltype(fixedPixel(0.0))>(Plain(), [&](const Place & p) { return fixedPixel(texture(p + Swirl(p))); });
    const auto moving =
      Render<decltype(movingPixel(0.0))>(Plain(), [&](const Place & p) { return movingPixel(texture(p)); });
    const auto filter = itk::MultiscaleOpticalFlowImageFilter<typename decltype(fixed)::ObjectType,
                                                              typename decltype(moving)::ObjectType>::New();
    filter->SetFixedImage(fixed);
    filter->SetMovingImage(moving);
    return MeanError(filter, same);
  };
  const auto tiny = [](double v) { return 1e-30 * v; };
  const auto offset = [](double v) { return 1e9 + v; };
  const auto hounsfield = [](double v) { return static_cast<short>(std::lround(2000 * v - 500)); };
  const auto green = [](double v) {
    return itk::RGBPixel<unsigned char>(
      std::array<unsigned char, 3>{ 7, static_cast<unsigned char>(128 + 200 * v), 90 }.data());
  };
  EXPECT_LT(differenceWith(tiny, offset), 0.005);
  EXPECT_LT(differenceWith(hounsfield, hounsfield), 0.01);
  EXPECT_LT(differenceWith(green, hounsfield), 0.05);
}

TEST(OpticalFlow, ShrugsOffHotPixelsAndSeesNothingInOneBlankImage)
{
  const Waves<2> texture(1);
  const auto     filter = FlowOf(Plain(), Plain(), Swirl<2>);
  for (const float hot : { 500.0F, -3e38F })
  {
    const auto moving = Render<float>(Plain(), texture);
    for (itk::IndexValueType y = 0; y < 12; ++y)
    {
      moving->SetPixel({ 20, y }, hot);
    }
    filter->SetMovingImage(moving);
    EXPECT_LT(MeanError(filter, Swirl<2>), 0.12) << hot;
  }
  filter->SetMovingImage(Render<float>(Plain(), [](const Place &) { return 3; }));
  EXPECT_EQ(MeanError(filter, [](const Place &) { return Move(0.0); }), 0);
  EXPECT_GT(filter->GetStandardDeviationOutput()->GetPixel({ 70, 60 }), 30);
}

TEST(OpticalFlow, FollowsASmallObjectOnABlankBackground)
{
  for (const double width : { 2.0, 10.0 })
  {
    for (const double shift : { 1.0, 8.0 })
    {
      const auto blob = [&](const Place & p) {
        return std::exp(-p.GetVectorFromOrigin().GetSquaredNorm() / (2 * width * width));
      };
      const auto filter = Filter::New();
      filter->SetFixedImage(Render<float>(Plain(), blob));
      filter->SetMovingImage(Render<float>(Plain(), [&](const Place & p) { return blob(p - Move(shift)); }));
      EXPECT_LT(MeanError(
                  filter, [&](const Place &) { return Move(shift); }, width),
                0.05)
        << width << ", " << shift;
    }
  }
}

TEST(OpticalFlow, KeepsAMotionEdgeAndShowsNoSeams)
{
  const auto edge = [](const Place & p) { return Move(std::array{ 0.0, p[0] < 3.3 ? -2.0 : 2.0 }.data()); };
  const auto filter = FlowOf(Plain(), Plain(), edge);
  EXPECT_LT(MeanError(filter, edge), 0.12);
  const auto at = [&](double x) { return Plain().TransformPhysicalPointToIndex(Place(std::array{ x, 0.4 }.data())); };
  EXPECT_GT(filter->GetOutput()->GetPixel(at(7))[1] - filter->GetOutput()->GetPixel(at(0))[1], 3.5);
  EXPECT_GT(filter->GetStandardDeviationOutput()->GetPixel(at(3)),
            5 * filter->GetStandardDeviationOutput()->GetPixel(at(30)));

  // Under an even stretch, a seam would be a column at which the flow steps more on average.
  std::array<double, 100> steps{};
  for (unsigned seed = 0; seed < 4; ++seed)
  {
    const auto stretched = FlowOf(
      Plain(), Plain(), [](const Place & p) { return 0.04 * p.GetVectorFromOrigin(); }, seed);
    stretched->Update();
    const auto & flow = *stretched->GetOutput();
    for (itk::IndexValueType i = 0; i < 10000; ++i)
    {
      steps[i % 100] +=
        (flow.GetPixel({ 21 + i % 100, 10 + i / 100 })[0] - flow.GetPixel({ 20 + i % 100, 10 + i / 100 })[0]) / 400;
    }
  }
  EXPECT_LT(*std::max_element(steps.begin(), steps.end()), 1.3 * 0.04);
}

TEST(OpticalFlow, MissingAndMaskedPixelsCountAlikeAndRaiseTheDeviation)
{
  std::mt19937 random(1);
  const auto   fixedMask = Render<unsigned char>(
    Plain(), [&](const Place & p) { return p.GetVectorFromOrigin().GetNorm() > 15 && random() % 5 > 0; });
  const auto movingMask = Render<unsigned char>(Plain(), [&](const Place &) { return random() % 5 > 0; });
  const auto spoiled = [&](float with) {
    auto       filter = FlowOf(Plain(), Plain(), Swirl<2>);
    const auto spoil = [&](const Image * image, const auto & mask) {
      return Render<float>(Plain(), [&](const Place & p) {
        const auto index = Plain().TransformPhysicalPointToIndex(p);
        return mask->GetPixel(index) != 0 ? image->GetPixel(index) : with;
      });
    };
    filter->SetFixedImage(spoil(filter->GetFixedImage(), fixedMask));
    filter->SetMovingImage(spoil(filter->GetMovingImage(), movingMask));
    return filter;
  };
  const auto gappy = spoiled(NAN);
  const auto masked = spoiled(1000);
  masked->SetFixedMaskImage(fixedMask);
  masked->SetMovingMaskImage(movingMask);
  for (const FlowPreset preset : Presets)
  {
    gappy->SetPreset(preset);
    masked->SetPreset(preset);
    EXPECT_LT(MeanError(gappy, Swirl<2>), 0.3) << preset;
    EXPECT_EQ(MeanError(masked, Swirl<2>), MeanError(gappy, Swirl<2>));
    EXPECT_GT(gappy->GetStandardDeviationOutput()->GetPixel({ 70, 60 }),
              gappy->GetStandardDeviationOutput()->GetPixel({ 70, 90 }));
  }
}

TEST(OpticalFlow, OneFilterTakesBlankAndTinyImagesOfAnySize)
{
  std::mt19937 random(1);
  const auto   filter = itk::MultiscaleOpticalFlowImageFilter<itk::Image<float, 3>>::New();
  filter->ComputeCovarianceOn();
  for (int trial = 0; trial < 120; ++trial)
  {
    const auto side = [&](unsigned most) { return 1 + random() % (random() % 2 == 0 ? 3 : most); };
    const auto spacing = [&] { return std::exp2(static_cast<double>(random() % 5) - 2); };
    const auto geometry =
      Geometry<3>({ side(140), side(40), side(20) }, { spacing(), spacing(), spacing() }, trial % 2 == 0);
    const bool isBlank = trial % 3 < 2;
    const auto pixel = [&](const auto &) {
      return isBlank ? (trial % 3 == 0 ? 7 : NAN) : static_cast<float>(random() % 256);
    };
    filter->SetFixedImage(Render<float>(*geometry, pixel));
    filter->SetMovingImage(Render<float>(*geometry, pixel));
    filter->SetPreset(static_cast<FlowPreset>(trial % 4));
    filter->Update();
    ASSERT_EQ(filter->GetOutput()->GetBufferedRegion(), geometry->GetLargestPossibleRegion());
    const double least = *std::min_element(geometry->GetSpacing().begin(), geometry->GetSpacing().end());
    ForEachPoint(*geometry, [&](const auto & index, const auto &) {
      const double deviation = filter->GetStandardDeviationOutput()->GetPixel(index);
      ASSERT_LE(filter->GetOutput()->GetPixel(index).GetNorm(), isBlank ? 0 : 1000) << trial;
      ASSERT_GT(deviation, isBlank ? 3 * least : 0) << trial;
      ASSERT_NEAR(filter->GetCovarianceOutput()->GetPixel(index).GetTrace() / deviation / deviation, 1, 1e-5) << trial;
    });
  }
}

TEST(OpticalFlow, IsAPipelineCitizenOnAnyNumberOfThreads)
{
  const auto         large = Geometry<2>({ 301, 260 }, { 1, 1 }, false);
  const auto         filter = FlowOf(*large, *large, Swirl<2>);
  std::vector<float> progress;
  bool               aborts = true;
  filter->AddObserver(itk::ProgressEvent(), [&](const itk::EventObject &) {
    progress.push_back(filter->GetProgress());
    filter->SetAbortGenerateData(aborts);
  });
  EXPECT_THROW(filter->Update(), itk::ProcessAborted);

  aborts = false;
  progress.clear();
  filter->SetNumberOfWorkUnits(1);
  const double error = MeanError(filter, Swirl<2>, 1000);
  EXPECT_TRUE(progress.size() > 5 && std::is_sorted(progress.begin(), progress.end()));
  progress.clear();
  filter->GetStandardDeviationOutput()->Update();
  EXPECT_TRUE(progress.empty());
  filter->SetNumberOfWorkUnits(5);
  EXPECT_EQ(MeanError(filter, Swirl<2>, 1000), error);

  std::ostringstream text;
  text << *filter;
  EXPECT_NE(text.str().find("Preset: default"), std::string::npos);
  filter->SetSmoothness(0);
  EXPECT_THROW(filter->Update(), itk::ExceptionObject);
}

TEST(MonteCarlo, FlowEllipsesCoverTheErrorsOfNoisyImages)
{
  for (const auto & [noise, smoothness] : { std::pair(0.01, 1.0), { 0.04, 1.0 }, { 0.04, 10.0 }, { 0.1, 10.0 } })
  {
    double covered = 0;
    double distances = 0;
    double count = 0;
    for (unsigned seed = 0; seed < 4; ++seed)
    {
      const Waves<2>             texture(seed);
      std::mt19937               random(seed);
      std::normal_distribution<> normal(0, noise);
      const auto                 noisy = [&](const Place & p) { return texture(p) + normal(random); };
      const auto                 filter = Filter::New();
      filter->SetFixedImage(Render<float>(Plain(), [&](const Place & p) { return noisy(p + Swirl(p)); }));
      filter->SetMovingImage(Render<float>(Plain(), noisy));
      filter->SetSmoothness(smoothness);
      filter->ComputeCovarianceOn();
      filter->Update();
      ForEachPoint(Plain(), [&](const auto & index, const Place & p) {
        const Move   e = filter->GetOutput()->GetPixel(index) - Swirl(p);
        const auto & C = filter->GetCovarianceOutput()->GetPixel(index);
        const double distance =
          (C[2] * e[0] * e[0] - 2 * C[1] * e[0] * e[1] + C[0] * e[1] * e[1]) / (C[0] * C[2] - C[1] * C[1]);
        covered += distance < 5.99 ? 1 : 0;
        distances += distance;
        ++count;
      });
    }
    EXPECT_GT(covered / count, 0.9) << noise << ", " << smoothness;

    // Exact ellipses would give 2. Those of so smooth a motion are too wide, but by no more than three or four times.
    EXPECT_GT(distances / count, 2.0 / (noise < 0.02 ? 16 : 9)) << noise << ", " << smoothness;
  }
}

TEST(OpticalFlow, ReadsAnAdaptorThroughItsAccessor)
{
  const auto plain = FlowOf(Plain(), Plain(), Swirl<2>);
  const auto adapted = itk::MultiscaleOpticalFlowImageFilter<Image, Negated<Image>>::New();
  adapted->SetFixedImage(plain->GetFixedImage());
  adapted->SetMovingImage(BehindAdaptor(plain->GetMovingImage()));
  EXPECT_EQ(ResultOf(adapted), ResultOf(plain));
}

TEST(OpticalFlow, JudgesItsOwnMatch)
{
  const auto filter = FlowOf(Plain(), Plain(), Swirl<2>);
  filter->Update();
  EXPECT_GT(filter->GetAgreement(), 0.9);
  filter->SetMovingImage(Render<float>(Plain(), Waves<2>(7)));
  filter->Update();
  EXPECT_LT(filter->GetAgreement(), FailedAgreement);
  EXPECT_GT(filter->GetStandardDeviationOutput()->GetPixel({ { 70, 60 } }), 10);
}

} // namespace
} // namespace mstree::test
