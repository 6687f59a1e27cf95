#include "Motion.h"
#include "Reference/Negated.h"
#include "itkMultiscaleRegistrationImageFilter.h"

#include "itkTranslationTransform.h"
#include "itkVectorLinearInterpolateImageFunction.h"

namespace mstree::test
{
namespace
{
using Filter = itk::MultiscaleRegistrationImageFilter<Image>;

template <unsigned D>
itk::Vector<double, D>
Bend(const itk::Point<double, D> & p)
{
  return itk::Vector<double, D>(
    std::array{ 3 + 2 * std::sin(p[1] / 20), -2 + 2 * std::cos(p[0] / 24), 1 + p[0] / 30 }.data());
}

Move
Turn(const Place & p, double degrees)
{
  const std::complex<double> z = (std::polar(1.0, degrees * itk::Math::pi / 180) - 1.0) * std::complex(p[0], p[1]);
  return Move(std::array{ z.real(), z.imag() }.data());
}

/** The moving image shows look(value, point) of a texture. */
template <unsigned D, typename TMotion, typename TLook>
auto
PairOf(const itk::ImageBase<D> & fixed,
       const itk::ImageBase<D> & moving,
       const TMotion &           motion,
       const TLook &             look,
       double                    noise = 0,
       unsigned                  seed = 1)
{
  const Waves<D> texture(seed);
  std::mt19937   random(seed);
  const auto     draw = [&] { return noise * std::normal_distribution<>()(random); };
  auto           filter = itk::MultiscaleRegistrationImageFilter<itk::Image<float, D>>::New();
  filter->SetFixedImage(Render<float>(fixed, [&](const auto & p) { return texture(p + motion(p)) + draw(); }));
  filter->SetMovingImage(Render<float>(moving, [&](const auto & p) { return look(texture(p), p) + draw(); }));
  return filter;
}

constexpr auto Same = [](double value, const auto &) { return value; };

TEST(Registration, FindsABendInPhysicalUnitsAcrossObliqueGrids)
{
  const auto fixed = Geometry<2>({ 100, 201 }, { 1.4, 0.7 }, true);
  EXPECT_LT(MeanError(PairOf(*fixed, *Geometry<2>({ 330, 140 }, { 0.45, 1.1 }, false), Bend<2>, Same), Bend<2>), 0.1);
}

TEST(Registration, WorksOnVolumes)
{
  const auto fixed = Geometry<3>({ 36, 60, 64 }, { 2, 1, 1 }, true);
  const auto moving = Geometry<3>({ 70, 64, 50 }, { 1, 1.1, 1.5 }, false);
  EXPECT_LT(MeanError(PairOf(*fixed, *moving, Bend<3>, Same), Bend<3>, 20), 0.25);
}

TEST(Registration, WorksOnASliceInSpace)
{
  const auto slice = Geometry<3>({ 120, 110, 1 }, { 1, 1, 8 }, true);
  const auto inPlane = [&](const auto &) {
    return slice->GetDirection() * itk::Vector<double, 3>(std::array{ 2.5, -1.0, 0.0 }.data());
  };
  EXPECT_LT(MeanError(PairOf(*slice, *slice, inPlane, Same), inPlane), 0.05);
}

TEST(Registration, SurvivesOtherContrastsAndBiasFields)
{
  const auto inverted = [](double value, const Place &) { return std::exp(-4 * value); };
  const auto folded = [](double value, const Place &) { return std::abs(value - 0.2); };
  const auto shaded = [](double value, const Place & p) { return (value + 0.5) * std::exp(p[0] / 200); };
  EXPECT_LT(MeanError(PairOf(Plain(), Plain(), Bend<2>, inverted), Bend<2>), 0.15);
  EXPECT_LT(MeanError(PairOf(Plain(), Plain(), Bend<2>, folded), Bend<2>), 0.25);
  EXPECT_LT(MeanError(PairOf(Plain(), Plain(), Bend<2>, shaded), Bend<2>), 0.15);
}

TEST(Registration, FindsAnyRotation)
{
  for (const double degrees : { 37, 100, 180, -125 })
  {
    const auto motion = [=](const Place & p) { return Turn(p, degrees) + Bend(p); };
    EXPECT_LT(MeanError(PairOf(Plain(), Plain(), motion, Same), motion), 0.1) << degrees;
  }
}

TEST(Registration, FindsASmallerFieldOfViewFarAway)
{
  const auto part = Geometry<2>({ 100, 90 }, { 1, 1 }, false);
  const auto shift = [](const Place &) { return Move(std::array{ 31.0, -22.0 }.data()); };
  EXPECT_LT(MeanError(PairOf(*part, Plain(), shift, Same), shift, 20), 0.1);
}

TEST(Registration, ARigidMapIsARotationAndAShift)
{
  const auto filter = PairOf(
    Plain(), Plain(), [](const Place & p) { return Turn(p, 20) + Move(3.0); }, Same);
  filter->SetModel(RegistrationModel::Rigid);
  filter->Update();
  const auto & [matrix, offset] = filter->GetAffine();
  EXPECT_NEAR(std::hypot(matrix[0][0], matrix[1][0]), 1, 1e-9);
  EXPECT_NEAR(std::atan2(matrix[1][0], matrix[0][0]) * 180 / itk::Math::pi, 20, 0.05);
  EXPECT_NEAR(offset[1], 3, 0.05);
}

TEST(Registration, AnInitialTransformThatLeavesNoOverlapIsRefused)
{
  const auto filter = PairOf(Plain(), Plain(), Bend<2>, Same);
  const auto far = itk::TranslationTransform<double, 2>::New();
  far->Translate(Move(5000.0));
  filter->SetInitialTransform(far);
  EXPECT_THROW(filter->Update(), itk::ExceptionObject);
}

TEST(Registration, NothingFoldsEvenWhereTheMotionDoes)
{
  const auto crease = [](const Place & p) {
    return Move(std::array{ -5 * std::tanh(p[0] / 2), 3 * std::sin(p[0] / 5) }.data());
  };
  const auto filter = PairOf(Plain(), Plain(), crease, Same);
  filter->ComputeJacobianOn();
  filter->Update();
  const auto & field = *filter->GetOutput();
  auto         inner = field.GetLargestPossibleRegion();
  inner.ShrinkByRadius(1);
  double least = 1;
  for (const auto & index : itk::ImageRegionIndexRange<2>(inner))
  {
    const auto   slope = [&](const itk::Offset<2> & step) { return (field[index + step] - field[index - step]) / 2; };
    const Move   a = slope({ { 1, 0 } });
    const Move   b = slope({ { 0, 1 } });
    const double determinant = (1 + a[0]) * (1 + b[1]) - a[1] * b[0];
    ASSERT_NEAR(filter->GetJacobianOutput()->GetPixel(index), determinant, 1e-3);
    least = std::min(least, determinant);
  }
  EXPECT_GT(least, 0);
  EXPECT_LT(least, 0.4);
}

TEST(Registration, TheInverseUndoesTheField)
{
  const auto motion = [](const Place & p) { return Turn(p, 25) + Bend(p); };
  const auto filter = PairOf(Plain(), *Geometry<2>({ 120, 190 }, { 1.3, 0.8 }, true), motion, Same);
  filter->ComputeInverseOn();
  filter->Update();
  const auto inverse = itk::VectorLinearInterpolateImageFunction<Filter::DisplacementFieldType>::New();
  inverse->SetInputImage(filter->GetInverseOutput());
  const auto miss = [&](const auto & index, const Place & p) {
    const Move there = filter->GetOutput()->GetPixel(index);
    return (there + inverse->Evaluate(p + there)).GetNorm();
  };
  EXPECT_LT(MeanOf(filter, miss), 0.01);
}

TEST(Registration, UnrelatedImagesFailWithLargeDeviations)
{
  const auto filter =
    PairOf(Plain(), Plain(), Bend<2>, [other = Waves<2>(7)](double, const Place & p) { return other(p); });
  EXPECT_GT(
    MeanOf(filter, [&](const auto & i, const auto &) { return filter->GetStandardDeviationOutput()->GetPixel(i); }), 5);
  EXPECT_LT(filter->GetAgreement(), FailedAgreement);
}

TEST(Registration, AGapIsBridgedAndRaisesTheDeviation)
{
  const auto filter = PairOf(Plain(), Plain(), Bend<2>, Same, 0.01);
  const auto deviation = [&](const auto & i, const auto &) {
    return filter->GetStandardDeviationOutput()->GetPixel(i);
  };
  const double before = MeanOf(filter, deviation, 10);
  filter->SetFixedMaskImage(
    Render<unsigned char>(Plain(), [](const Place & p) { return p.GetVectorFromOrigin().GetNorm() > 20; }));
  EXPECT_GT(MeanOf(filter, deviation, 10), 2 * before);
  EXPECT_LT(MeanError(filter, Bend<2>, 10), 1);
}

TEST(Registration, NoiseInAFlatAreaIsNoInformation)
{
  const auto hollow = [](const Place & p) { return std::clamp(p.GetVectorFromOrigin().GetNorm() / 5 - 7, 0.0, 1.0); };
  const Waves<2> texture(1);
  std::mt19937   random(1);
  const auto     scene = [&](const Place & p) {
    return hollow(p) * texture(p) + std::normal_distribution<>(0, 0.002)(random);
  };
  const auto filter = Filter::New();
  filter->SetFixedImage(Render<float>(Plain(), [&](const Place & p) { return scene(p + Bend(p)); }));
  filter->SetMovingImage(Render<float>(Plain(), scene));
  const auto deviation = [&](const auto & i, const auto &) {
    return filter->GetStandardDeviationOutput()->GetPixel(i);
  };
  EXPECT_LT(MeanError(filter, Bend<2>, 25), 1.5 * MeanOf(filter, deviation, 25));
}

TEST(Registration, TakesSmallImagesOfAnyShapeAndRefusesBlankOnes)
{
  for (const itk::Size<2> & size : { itk::Size<2>{ { 8, 8 } }, { { 9, 200 } }, { { 33, 17 } } })
  {
    const auto grid = Geometry<2>(size, { 1, 1 }, false);
    const auto still = [](const Place &) { return Move(0.0); };
    EXPECT_LT(MeanError(PairOf(*grid, *grid, still, Same), still), 0.5) << size;
  }
  EXPECT_THROW(PairOf(Plain(), Plain(), Bend<2>, [](double, const Place &) { return 1; })->Update(),
               itk::ExceptionObject);
}

TEST(Registration, DoesNotDependOnTheThreads)
{
  const auto large = Geometry<2>({ 300, 280 }, { 0.5, 0.5 }, false);
  const auto filter = PairOf(*large, *large, Bend<2>, Same, 0.01);
  filter->SetNumberOfWorkUnits(1);
  const auto one = ResultOf(filter);
  filter->SetNumberOfWorkUnits(3);
  EXPECT_TRUE(ResultOf(filter) == one);
}

TEST(MonteCarlo, RegistrationsDeviationsCoverItsErrorsAndNoMore)
{
  constexpr unsigned draws = 6;

  for (const double noise : { 0.02, 0.06 })
  {
    double covered = 0;
    for (unsigned seed = 0; seed < draws; ++seed)
    {
      const auto filter = PairOf(Plain(), Plain(), Bend<2>, Same, noise, seed);
      covered += MeanOf(filter, [&](const auto & i, const Place & p) {
        return (filter->GetOutput()->GetPixel(i) - Bend(p)).GetNorm() <
               1.73 * filter->GetStandardDeviationOutput()->GetPixel(i);
      });
    }
    EXPECT_GT(covered / draws, 0.88) << noise;
    EXPECT_LT(covered / draws, 0.995) << noise;
  }
}

} // namespace
} // namespace mstree::test
