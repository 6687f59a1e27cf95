#include "Reference/Refusal.h"
#include "SAR/Images.h"
#include "mstree/Matrix.h"

#include "itkMultiscaleSarDiscriminantImageFilter.h"
#include "itkMultiscaleSarPyramidImageFilter.h"
#include "itkMultiscaleSarScoreFilter.h"
#include "itkMultiscaleScaleAutoregressionFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{
using Pyramid = itk::MultiscaleSarPyramidImageFilter<ComplexImage>;

constexpr double Pi = itk::Math::pi;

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

TEST(SarScore, RefusesAnInvalidModel)
{
  const auto filter = itk::MultiscaleSarScoreFilter<ComplexImage>::New();
  SarModel   model = ThesisSarModel();
  model.window = 0;
  filter->SetInput(ImageOf({ 64, 64, 1 }));
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  filter->SetSubject(SarSubject::Clutter);
  ExpectRefusal([&] { filter->Update(); }, "the window must be 8 to 1024");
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

} // namespace
} // namespace mstree::test
