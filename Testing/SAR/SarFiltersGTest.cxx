#include "Reference/Negated.h"
#include "Reference/Refusal.h"
#include "SAR/Speckle.h"
#include "mstree/Error.h"
#include "mstree/Matrix.h"
#include "mstree/Roc.h"

#include "itkMultiscaleSarCfarDetectionFilter.h"
#include "itkMultiscaleSarDetectionFilter.h"
#include "itkMultiscaleSarDiscriminantImageFilter.h"
#include "itkMultiscaleSarDiscriminatorFilter.h"
#include "itkMultiscaleSarPrescreenFilter.h"
#include "itkMultiscaleSarPyramidImageFilter.h"
#include "itkMultiscaleSarTrainingFilter.h"
#include "itkMultiscaleScaleAutoregressionFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"
#include "itkTwoParameterCfarImageFilter.h"

#include ITK_EIGEN(Cholesky)

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{
using Complex = std::complex<double>;
using ComplexImage = itk::Image<Complex, 2>;
using RealImage = itk::MultiscaleSarImage;
using Pyramid = itk::MultiscaleSarPyramidImageFilter<ComplexImage>;
using Training = itk::MultiscaleSarTrainingFilter<ComplexImage>;

constexpr double Pi = itk::Math::pi;

template <typename TImage, typename TValue>
typename TImage::Pointer
Render(int width, int height, const TValue & value, double spacing = 1)
{
  const auto image = TImage::New();
  image->SetRegions({ { { 3, -7 } }, { { static_cast<unsigned>(width), static_cast<unsigned>(height) } } });
  image->SetSpacing(itk::Vector<double, 2>(spacing));
  image->Allocate();
  for (int i = 0; i < width * height; ++i)
  {
    image->GetBufferPointer()[i] = value(i % width, i / width);
  }
  return image;
}

ComplexImage::Pointer
ImageOf(SpeckleScene scene, double spacing = 1, Complex gain = 1)
{
  return Render<ComplexImage>(
    scene.width, scene.height, [&](int x, int y) { return gain * scene.At(x, y); }, spacing);
}

template <typename TFilter, typename TInput>
typename TFilter::Pointer
Applied(const TInput & input, const SarModel & model)
{
  const auto filter = TFilter::New();
  filter->SetInput(input);
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  filter->Update();
  return filter;
}

Pyramid::Pointer
PyramidOf(const ComplexImage * image, const std::optional<SarSpectrum> & spectrum = {})
{
  const auto filter = Pyramid::New();
  filter->SetInput(image);
  filter->SetSpectrum(spectrum);
  filter->Update();
  return filter;
}

/** The thesis's definition, by DFT: a Hamming window around `centre`, sampled amid every `factor` pixels. */
Eigen::MatrixXcd
LowPass(int length, int factor, double centre, double width)
{
  return Eigen::MatrixXcd::NullaryExpr(length / factor, length, [=](Eigen::Index coarse, Eigen::Index fine) {
    Complex sum = 0;
    for (int k = -length / 2; k < length / 2; ++k)
    {
      const double f = (k + 0.5) / length;
      const double distance = static_cast<double>(coarse * factor - fine) + (factor - 1) / 2.0;
      sum += std::abs(f) < width / 2
               ? (0.54 + 0.46 * std::cos(2 * Pi * f / width)) * std::polar(1.0, 2 * Pi * (f + centre) * distance)
               : 0.0;
    }
    return sum;
  });
}

TEST(SarPyramid, EqualsTheFourierDefinitionAndFindsTheSpectrum)
{
  constexpr int          side = 160;
  const SarSpectrum      truth{ { 0.2, -0.35 }, { 0.8, 0.5 } };
  SpeckleScene           white(side, side, 1);
  const Eigen::MatrixXcd scene = LowPass(side, 1, truth.centre[0], truth.bandwidth[0]) *
                                 Eigen::MatrixXcd::Map(white.values.data(), side, side) *
                                 LowPass(side, 1, truth.centre[1], truth.bandwidth[1]).transpose();
  const auto        image = Render<ComplexImage>(side, side, scene);
  const SarSpectrum found = PyramidOf(image)->GetSpectrum();
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    EXPECT_NEAR(found.centre[axis], truth.centre[axis], 0.01);
    EXPECT_NEAR(found.bandwidth[axis], truth.bandwidth[axis], 0.025);
  }

  const auto pyramid = PyramidOf(image, truth);
  for (const int m : { 1, 2 })
  {
    const int             factor = 1 << m;
    const Eigen::ArrayXXd exact = (LowPass(side, factor, truth.centre[0], truth.bandwidth[0] / factor) * scene *
                                   LowPass(side, factor, truth.centre[1], truth.bandwidth[1] / factor).transpose())
                                    .cwiseAbs();
    const Eigen::ArrayXXd level =
      Eigen::ArrayXXf::Map(pyramid->GetOutput(m)->GetBufferPointer(), side / factor, side / factor).cast<double>();
    EXPECT_NEAR(level.mean(), 0, 1e-5);
    const auto inner = [&](const Eigen::ArrayXXd & all) {
      return all.block(8, 8, side / factor - 16, side / factor - 16).matrix().normalized().eval();
    };
    EXPECT_LT((inner((level * std::log(10) / 20).exp()) - inner(exact)).norm(), 0.015) << m;
    EXPECT_EQ(pyramid->GetOutput(m)->GetOrigin()[1], -7 + (factor - 1) / 2.0);
  }
}

TEST(SarPyramid, AnySizeWithGapsGivesLevelsThatNoGainChanges)
{
  std::mt19937 random(2);
  for (unsigned trial = 0; trial < 40; ++trial)
  {
    SpeckleScene scene(2 + static_cast<int>(random() % 40), 1 + static_cast<int>(random() % 40), trial);
    for (std::size_t i = 1; i < scene.values.size(); i += 1 + random() % 9)
    {
      scene.values[i] = std::array<Complex, 3>{ 0, NAN, HUGE_VAL }[i % 3];
    }
    const auto plain = PyramidOf(ImageOf(scene));
    const auto scaled = PyramidOf(ImageOf(scene, 1, std::polar(trial % 2 == 0 ? 1e-25 : 1e25, 1.0)));
    for (unsigned m = 0; m < 5; ++m)
    {
      const SarLevel a = detail::LevelOf(plain->GetOutput(m));
      const SarLevel b = detail::LevelOf(scaled->GetOutput(m));
      ASSERT_EQ(a.width, (scene.width + (1 << m) - 1) >> m);
      for (std::size_t i = 0; i < a.values.size(); ++i)
      {
        ASSERT_TRUE(std::isnan(a.values[i]) ? std::isnan(b.values[i]) : std::abs(a.values[i] - b.values[i]) < 1e-3);
        ASSERT_TRUE(m > 0 || std::isnan(a.values[i]) != detail::IsMeasured(detail::Complex(scene.values[i])));
      }
    }
  }
  ExpectRefusal([] { PyramidOf(Render<ComplexImage>(9, 9, [](int x, int y) { return x + y; })); }, "needs phase");
  ExpectRefusal([] { PyramidOf(Render<ComplexImage>(9, 9, [](int x, int y) { return Complex(x, y); })); },
                "needs phase");
  ExpectRefusal([] { PyramidOf(Render<ComplexImage>(9, 9, [](int, int) { return 0; })); }, "0 or missing");
}

TEST(ScaleAutoregression, IdentificationRecoversSimulatedCoefficientsWithWhiteResiduals)
{
  const ScaleAutoregression        truth{ {}, { { { 0.7, 0.2, -0.3 }, 7 }, { { 0.4, -0.2, 0.1 }, 5 } } };
  std::mt19937                     random(3);
  std::normal_distribution<double> normal;
  std::vector<RealImage::Pointer>  levels(5);
  for (int m = 4; m >= 0; --m)
  {
    levels[m] = Render<RealImage>(512 >> m, 512 >> m, [&](int x, int y) {
      double value = normal(random) * (m < 2 ? truth.scales[m].deviation : 6);
      for (int k = 1; m < 2 && k <= 3; ++k)
      {
        value += truth.scales[m].coefficients[k - 1] * levels[m + k]->GetPixel({ { 3 + (x >> k), (y >> k) - 7 } });
      }
      return value;
    });
  }
  const auto identification = itk::MultiscaleScaleAutoregressionFilter::New();
  identification->AddPyramid({ levels.begin(), levels.end() });
  identification->SetNumberOfScales(2);
  identification->SetOrder(3);
  const auto residuals = itk::MultiscaleScaleResidualImageFilter::New();
  residuals->SetPyramid({ levels.begin(), levels.end() });
  residuals->SetAutoregression(identification->GetOutput());
  for (unsigned m = 0; m < 2; ++m)
  {
    residuals->SetScale(m);
    residuals->Update();
    const auto & found = identification->GetOutput()->Get().scales.at(m);
    EXPECT_NEAR(found.deviation, truth.scales[m].deviation, 0.05);
    for (unsigned k = 0; k < 3; ++k)
    {
      EXPECT_NEAR(found.coefficients.at(k), truth.scales[m].coefficients[k], 0.01);
      EXPECT_LT(std::abs(residuals->GetWhiteness().inSpace[k]), residuals->GetWhiteness().chance);
    }
    const auto values = Eigen::VectorXf::Map(residuals->GetOutput()->GetBufferPointer(), 1 << (18 - 2 * m));
    EXPECT_NEAR(values.norm() / static_cast<float>(512 >> m), found.deviation, 1e-3);
  }
  identification->SetOrder(1);
  residuals->Update();
  EXPECT_GT(residuals->GetWhiteness().inSpace[0], 3 * residuals->GetWhiteness().chance);
  identification->SetOrder(4);
  ExpectRefusal([&] { identification->Update(); }, "needs 6 levels");
}

/** The thesis's (4.12), term by term, on a square of a pyramid whose levels are normalized over that square. */
double
LogLikelihood(const ScaleAutoregression & model, Pyramid & pyramid, int left, int top)
{
  const auto level = [&](int m) {
    const SarLevel        all = detail::LevelOf(pyramid.GetOutput(m));
    const Eigen::ArrayXXd part = Eigen::ArrayXXf::Map(all.values.data(), all.width, all.height)
                                   .block(left >> m, top >> m, 32 >> m, 32 >> m)
                                   .cast<double>();
    return (part - part.mean()).eval();
  };
  double sum = 0;
  for (int m = 0; m < 3; ++m)
  {
    const auto & [a, sigma] = model.scales[m];
    Eigen::ArrayXXd w = level(m);
    for (int k = 1; k <= static_cast<int>(a.size()); ++k)
    {
      const Eigen::ArrayXXd up = level(m + k);
      w -= a[k - 1] * Eigen::ArrayXXd::NullaryExpr(
                        w.rows(), w.cols(), [&](Eigen::Index x, Eigen::Index y) { return up(x >> k, y >> k); });
    }
    const double          k = std::log(10) / 10;
    const Eigen::ArrayXXd u = k * w - 0.5772156649;
    sum += model.law == ResidualLaw::Gaussian
             ? (-w.square() / (2 * sigma * sigma) - std::log(std::sqrt(2 * Pi) * sigma)).sum()
             : (std::log(k) + u - u.exp()).sum();
  }
  return sum;
}

TEST(SarDiscriminant, ChipAndMapEqualTheSumOfPenalties)
{
  using Map = itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>;
  const SarModel model = ThesisSarModel();
  const auto     exact = [&](const ComplexImage * image, int left, int top) {
    return LogLikelihood(model.manMade, *PyramidOf(image), left, top) -
           LogLikelihood(model.clutter, *PyramidOf(image), left, top);
  };
  const auto scene = ImageOf(SpeckleScene::Chip(4));
  const auto map = Applied<Map>(scene, model);
  for (const auto & [left, top] : { std::pair(32, 32), { 0, 64 }, { 48, 16 } })
  {
    const double value = exact(scene, left, top);
    EXPECT_NEAR(map->GetOutput()->GetPixel({ { left + 19, top + 9 } }), value, 1e-5 * std::abs(value));
  }
  EXPECT_GT(map->GetOutput()->GetPixel({ { 51, 41 } }), 100);

  const SpeckleScene                 grass(32, 32, 5);
  const std::vector<detail::Complex> pixels(grass.values.begin(), grass.values.end());
  const double                       value = exact(ImageOf(grass), 0, 0);
  EXPECT_LT(value, -50);
  EXPECT_NEAR(detail::DiscriminantAt(model, { pixels.data(), 32, 32 }, 16, 16), value, 1e-3);
  EXPECT_NEAR(Applied<Map>(ImageOf(grass), model)->GetOutput()->GetPixel({ { 3, 0 } }), value, 1e-3);
  ExpectRefusal([&] { Applied<Map>(ImageOf({ 31, 40, 1 }), model); }, "smaller than the window");
}

TEST(SarDiscriminant, TheBestKindOfClutterCounts)
{
  SarModel model = ThesisSarModel();
  model.otherClutter = { { ResidualLaw::Gaussian, { { { 0.5 }, 7 }, { { 0.6 }, 7 }, { { 0.4 }, 8 } } } };
  for (const SpeckleScene & scene : { SpeckleScene(96, 96, 3), SpeckleScene::Chip(4) })
  {
    const auto   image = ImageOf(scene);
    const auto   of = [&](const ScaleAutoregression & own) { return LogLikelihood(own, *PyramidOf(image), 32, 32); };
    const double exact = of(model.manMade) - std::max(of(model.clutter), of(model.otherClutter[0]));
    const auto   map = Applied<itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>>(image, model);
    EXPECT_NEAR(map->GetOutput()->GetPixel({ { 51, 41 } }), exact, 1e-2);
  }
}

TEST(SarDiscriminant, ALocalMapHasNoSeamBetweenTiles)
{
  SarModel model = ThesisSarModel();
  model.isLocal = true;
  SpeckleScene scene(480, 64, 6);
  scene.AddVehicle(384, 32);
  const auto mapFrom = [&](int left) {
    const auto image = Render<ComplexImage>(480 - left, 64, [&](int x, int y) { return scene.At(x + left, y); });
    return detail::LevelOf(Applied<itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>>(image, model)->GetOutput());
  };
  const SarLevel tiled = mapFrom(0);
  const SarLevel whole = mapFrom(256);
  for (int x = 340; x < 480; ++x)
  {
    ASSERT_NEAR(tiled.At(x, 32), whole.At(x - 256, 32), 10 + 0.05 * std::abs(tiled.At(x, 32))) << x;
  }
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

std::vector<SarRegion>
NormalRegions(std::size_t count, std::mt19937 & random, double massShift = 0)
{
  std::normal_distribution<double> normal(20, 1);
  std::vector<SarRegion>           regions(count);
  for (SarRegion & region : regions)
  {
    std::generate(region.features.begin(), region.features.end(), [&] { return normal(random); });
    region.features[static_cast<int>(SarFeature::Mass)] += region.features[0] + massShift;
  }
  return regions;
}

TEST(SarDiscriminator, AcceptsTheStatedShareOfNewTargets)
{
  std::mt19937 random(7);
  for (const double probability : { 0.8, 0.95, 0.99 })
  {
    double accepted = 0;
    for (int trial = 0; trial < 150; ++trial)
    {
      std::vector<SarRegion> fresh = NormalRegions(200, random);
      FitDiscriminator(NormalRegions(39, random), {}, { SarFeature::PeakCfar, SarFeature::MeanCfar }, probability)
        .Judge(fresh);
      accepted +=
        static_cast<double>(std::count_if(fresh.begin(), fresh.end(), [](auto & r) { return r.isTarget; })) / 30000;
    }
    EXPECT_NEAR(accepted, probability, (1 - probability) * (probability < 0.99 ? 0.2 : 0.6));
  }
}

TEST(SarTwoClassRule, AcceptsTheStatedShareOfNewTargets)
{
  std::mt19937 random(10);
  for (const double probability : { 0.8, 0.95 })
  {
    double accepted = 0;
    for (int trial = 0; trial < 40; ++trial)
    {
      std::vector<SarRegion> fresh = NormalRegions(200, random);
      FitTwoClassDiscriminator(NormalRegions(59, random), NormalRegions(30, random, -2), {}, probability).Judge(fresh);
      accepted +=
        static_cast<double>(std::count_if(fresh.begin(), fresh.end(), [](auto & r) { return r.isTarget; })) / 8000;
    }
    EXPECT_NEAR(accepted, probability, 0.025);
  }
}

TEST(SarTwoClassRule, WeighsTheFeaturesAsTheLikelihoodRatioDoes)
{
  std::mt19937           random(11);
  std::vector<SarRegion> clutter = NormalRegions(1000, random);
  for (SarRegion & region : clutter)
  {
    region.features[static_cast<int>(SarFeature::RankFillRatio)] += 1;
    region.features[static_cast<int>(SarFeature::PeakCfar)] -= 2;
  }
  const SarDiscriminator rule = FitTwoClassDiscriminator(NormalRegions(1000, random), clutter, {}, 0.9);
  const auto             weight = [&](SarFeature feature) {
    return rule.weights.at(std::find(rule.features.begin(), rule.features.end(), feature) - rule.features.begin());
  };
  EXPECT_NEAR(weight(SarFeature::PeakCfar), 2 / std::sqrt(5), 0.05);
  EXPECT_NEAR(weight(SarFeature::RankFillRatio), -1 / std::sqrt(5), 0.07);
  EXPECT_LE(rule.features.size(), 6U);
}

TEST(SarTwoClassRule, BrightnessNeverCountsAgainstATarget)
{
  std::mt19937           random(12);
  std::vector<SarRegion> clutter = NormalRegions(100, random, -2);
  for (SarRegion & region : clutter)
  {
    region.features[static_cast<int>(SarFeature::PeakCfar)] += 5;
  }
  std::vector<SarRegion> pair(2, NormalRegions(1, random)[0]);
  pair[1].features[static_cast<int>(SarFeature::PeakCfar)] += 5;
  FitTwoClassDiscriminator(NormalRegions(100, random), clutter, {}, 0.9).Judge(pair);
  EXPECT_LE(pair[1].distance, pair[0].distance);
}

TEST(SarDiscriminator, SearchFindsTheFeaturesThatDiffer)
{
  std::mt19937                 random(8);
  const std::vector<SarRegion> targets = NormalRegions(300, random);
  const SarDiscriminator       rule = FitDiscriminator(targets, NormalRegions(3000, random, 3.5), {}, 0.9);
  EXPECT_EQ(rule.features, (std::vector{ SarFeature::StandardDeviation, SarFeature::Mass }));

  std::vector<double> leftOut;
  for (std::size_t i = 0; i < targets.size(); ++i)
  {
    Matrix others(2, targets.size() - 1);
    for (std::size_t j = 0; j + 1 < targets.size(); ++j)
    {
      others.col(static_cast<int>(j)) << targets[j + (j >= i)].features[0], targets[j + (j >= i)][SarFeature::Mass];
    }
    const Matrix centred = others.colwise() - others.rowwise().mean();
    const Vector offset =
      Eigen::Vector2d(targets[i].features[0], targets[i][SarFeature::Mass]) - others.rowwise().mean();
    leftOut.push_back(offset.dot(Matrix(centred * centred.transpose() / 298).llt().solve(offset)));
  }
  std::sort(leftOut.begin(), leftOut.end());
  EXPECT_LT((Vector::Map(leftOut.data(), 300) - Vector::Map(rule.distances.data(), 300)).norm(), 1e-9);

  ExpectRefusal([&] { FitDiscriminator({ targets.begin(), targets.begin() + 4 }, {}, {}, 0.9); }, "too few chips");
  ExpectRefusal([&] { FitDiscriminator({ 20, targets[0] }, {}, {}, 0.9); }, "singular");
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

TEST(PolarimetricWhitening, LeavesTheSpeckleOfThreeLooks)
{
  std::array<SpeckleScene, 3> white{ { { 200, 200, 1 }, { 200, 200, 2 }, { 200, 200, 3 } } };
  const auto                  mixed = [&](Complex a, Complex b, Complex c) {
    return Render<ComplexImage>(
      200, 200, [&](int x, int y) { return a * white[0].At(x, y) + b * white[1].At(x, y) + c * white[2].At(x, y); });
  };
  const auto filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  filter->SetHH(mixed(5, 0, 0));
  filter->SetHV(mixed({ 0, 0.1 }, 0.2, 0));
  filter->SetVV(mixed({ 2, -3 }, 1, 2));
  filter->Update();
  const auto y = Eigen::ArrayXf::Map(filter->GetOutput()->GetBufferPointer(), 40000).cast<double>().eval();
  EXPECT_NEAR(y.mean(), 3, 1e-5);
  EXPECT_NEAR(std::sqrt((y - 3).square().mean()) / 3, 1 / std::sqrt(3), 0.01);
  EXPECT_NEAR(
    y[77], std::norm(white[0].values[77]) + std::norm(white[1].values[77]) + std::norm(white[2].values[77]), 0.1);
  filter->SetVV(mixed({ 0, 2 }, 0, 0));
  ExpectRefusal([&] { filter->Update(); }, "singular");
  filter->SetVV(ImageOf({ 200, 199, 1 }));
  ExpectRefusal([&] { filter->Update(); }, "VV image is on another grid");
}

TEST(Roc, AreaIsTheShareOfPairsInOrder)
{
  std::mt19937 random(9);
  for (int trial = 0; trial < 30; ++trial)
  {
    const auto draw = [&] {
      std::vector<double> scores(1 + random() % 9);
      std::generate(scores.begin(), scores.end(), [&] { return std::log(random() % 5); });
      return scores;
    };
    const std::vector<double> targets = draw();
    const std::vector<double> clutter = draw();
    double                    wins = 0;
    for (const double target : targets)
    {
      for (const double other : clutter)
      {
        wins += target == other ? 0.5 : static_cast<double>(target > other);
      }
    }
    EXPECT_DOUBLE_EQ(Roc(targets, clutter).Area(), wins / static_cast<double>(targets.size() * clutter.size()));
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
