#include "Reference/DenseGrid.h"
#include "Reference/Refusal.h"
#include "mstree/GeneralRealization.h"
#include "mstree/ScatteredPoints.h"

namespace mstree::test
{
namespace
{

/** An exponential covariance on a warped image, with a varying deviation. */
double
Warped(const Index & a, const Index & b)
{
  const auto place = [](const Index & p) {
    const Eigen::Vector3d at = Eigen::Matrix<std::ptrdiff_t, 3, 1>(p.data()).cast<double>();
    return Eigen::Vector3d(at[0] + 0.05 * at[0] * at[0], at[1] + 2 * std::sin(at[0] / 3), at[2]);
  };
  return (2 + std::cos(a[1])) * (2 + std::cos(b[1])) * std::exp(-(place(a) - place(b)).norm() / 6);
}

Matrix
Dense(const PairCovariance & covariance, const Index & size)
{
  const std::vector<Index> pixels = PixelsOf(size);
  return Matrix::NullaryExpr(
    pixels.size(), pixels.size(), [&](Eigen::Index i, Eigen::Index j) { return covariance(pixels[i], pixels[j]); });
}

/** Exact, but on a tree of several levels. */
BoxModel
ExactModel(const Index & size)
{
  return RealizeGeneral(Warped, size, { static_cast<unsigned>(PixelCount(size) - 1), 1e-12, {} });
}

double
Apart(const Matrix & found, const Matrix & wanted)
{
  return (found - wanted).norm() / wanted.norm();
}

Matrix
DensePosterior(const Matrix & covariance, const std::vector<Measurement> & data)
{
  Matrix posterior = covariance;
  for (Eigen::Index i = 0; i < posterior.rows(); ++i)
  {
    if (const auto [value, gain, noise] = data[i]; std::isfinite(value))
    {
      const Vector cross = gain * posterior.col(i);
      posterior -= cross * cross.transpose() / (gain * cross[i] + noise);
    }
  }
  return posterior;
}

TEST(BoxModel, AnySizeAndOrderEqualsDenseKriging)
{
  std::mt19937 random(1);
  for (unsigned trial = 0; trial < 12; ++trial)
  {
    const Index    size{ 3 + static_cast<int>(random() % 12),
                      1 + static_cast<int>(random() % 9),
                      1 + static_cast<int>(trial % 3 / 2) };
    const unsigned order = 2 + random() % 30;
    const BoxModel model =
      trial % 2 == 0 ? RealizeGeneral(Warped, size, { order, 0, {} })
                     : BoxModel::From(Realize(PriorOf(TermType::Exponential, 5), GridOf(size), { order, 0, {} }));
    EXPECT_LE(model.Order(), order);
    const auto           data = RandomData(size, trial % 4 == 1 ? 0 : 0.5, trial);
    const Kriging        dense(CovarianceOf(model, PixelsOf(size)), data);
    const GridEstimate   estimate = Estimate(model, ReaderOf(data, size), {}, Threads(1 + trial % 3));
    const GridLikelihood likelihood = Likelihood(model, ReaderOf(data, size), { true });
    EXPECT_LT(Apart(AsVector(estimate.mean), dense.mean), 1e-9) << trial;
    EXPECT_LT(Apart(AsVector(estimate.variance), dense.variance), 1e-9);
    EXPECT_NEAR(likelihood.logLikelihood / dense.logLikelihood, 1, 1e-9);
    const auto residuals = AsVector(likelihood.residuals).array();
    EXPECT_NEAR(residuals.isNaN().select(0, residuals).square().sum() / dense.chiSquare, 1, 1e-9);
  }
}

TEST(BoxModel, OverlappedEqualsTheVectorSweeps)
{
  const Index     size{ 45, 38, 1 };
  const GridModel model = Realize(PriorOf(TermType::Exponential, 9), GridOf(size), { 16, 0, { 0.25, 0.25, 0 } });
  const auto      data = RandomData(size, 0.5, 2);
  for (const OverlapRule rule : { OverlapRule::Calibrated, OverlapRule::Paper })
  {
    const GridEstimate boxes = Estimate(BoxModel::From(model), ReaderOf(data, size), { true, rule });
    const GridEstimate lanes = Estimate(model, ReaderOf(data, size), { true, rule });
    EXPECT_LT(Apart(AsVector(boxes.mean), AsVector(lanes.mean)), 1e-9);
    EXPECT_LT(Apart(AsVector(boxes.variance), AsVector(lanes.variance)), 1e-9);
  }
}

TEST(BoxModel, PosteriorTakesNewDataAndKnowsSumsAndSamples)
{
  const Index              size{ 9, 7, 1 };
  const Matrix             prior = Dense(Warped, size);
  std::vector<Measurement> all = RandomData(size, 0.5, 3);
  all[6] = { 1, 1, 0 };
  std::array halves{ all, all };
  for (std::size_t i = 0; i < all.size(); ++i)
  {
    halves[i % 5 % 2][i].value = NAN;
  }
  const BoxModel posterior =
    Condition(Condition(ExactModel(size), ReaderOf(halves[1], size)), ReaderOf(halves[0], size));
  const Matrix dense = DensePosterior(prior, all);
  const Vector mean = Kriging(prior, all).mean;
  EXPECT_LT(Apart(AsVector(Marginals(posterior).mean), mean), 1e-9);
  EXPECT_LT(Apart(CovarianceOf(posterior, PixelsOf(size)), dense), 1e-9);
  // An exact datum leaves a singular posterior, whose next update keeps only half the digits.
  const BoxModel reversed =
    Condition(Condition(ExactModel(size), ReaderOf(halves[0], size)), ReaderOf(halves[1], size));
  EXPECT_LT(Apart(AsVector(Marginals(reversed).mean), mean), 1e-6);

  const auto sums = VariancesOfSums(posterior, 3, [](std::size_t i) { return SumTerm{ i % 4, std::sin(i) }; });
  for (Eigen::Index sum = 0; sum < 3; ++sum)
  {
    const Vector weights = Vector::NullaryExpr(63, [&](Eigen::Index i) { return i % 4 == sum ? std::sin(i) : 0; });
    EXPECT_NEAR(sums[sum] / weights.dot(dense * weights), 1, 1e-9);
  }

  Matrix errors(63, 4000);
  for (Eigen::Index seed = 0; seed < errors.cols(); ++seed)
  {
    errors.col(seed) = AsVector(Sample(posterior, seed)) - mean;
  }
  EXPECT_LT(Apart(errors * errors.transpose() / 4000, dense), 0.11);
  EXPECT_LT(errors.row(6).cwiseAbs().maxCoeff(), 1e-4);
}

TEST(GeneralRealization, IsExactAtFullOrderAndReportsItsLoss)
{
  const Index  size{ 12, 10, 1 };
  const Matrix wanted = Dense(Warped, size);
  EXPECT_LT(MeasureFidelity(ExactModel(size), CovarianceFromMatrix(wanted, size), 1).largestError, 1e-9);

  double last = 1;
  for (const unsigned order : { 4, 16, 40 })
  {
    const BoxModel model = RealizeGeneral(Warped, size, { order, 0, {} });
    const Fidelity fidelity = MeasureFidelity(model, Warped, 2);
    const Matrix   realized = CovarianceOf(model, PixelsOf(size));
    const Matrix   identity = Matrix::Identity(120, 120);
    const Matrix   gain = Matrix(realized + 2 * identity).llt().solve(realized);
    EXPECT_NEAR(
      fidelity.trueVariance, ((identity - gain) * wanted * (identity - gain) + 2 * gain * gain).trace() / 120, 1e-9);
    EXPECT_GT(fidelity.loss, 0);
    EXPECT_LT(fidelity.loss, std::exchange(last, fidelity.loss) / 3);
  }
  ExpectRefusal([&] { CovarianceFromMatrix(wanted, { 11, 10, 1 }); }, "110 pixels");
  ExpectRefusal([&] { RealizeGeneral([](auto & a, auto & b) { return a == b ? 1 : -0.5; }, size, { 8 }); },
                "not positive");
}

TEST(GeneralRealization, LabelsGiveIndependentFieldsWithTheirMeans)
{
  std::vector<Prior> priors{ PriorOf(TermType::Exponential, 3), PriorOf(TermType::Spherical, 9, 4) };
  priors[1].mean.value = 7;
  std::vector<unsigned> labels(60);
  std::fill(labels.begin() + 23, labels.end(), 1);
  const BoxModel model = RealizeLabelled(priors, labels, GridOf({ 10, 6, 1 }), { 59, 1e-12, {} });
  const Matrix   found = CovarianceOf(model, { { 0, 0, 0 }, { 0, 2, 0 }, { 9, 2, 0 }, { 9, 5, 0 } });
  EXPECT_NEAR(found(0, 1), std::exp(-2.0 / 3), 1e-9);
  EXPECT_NEAR(found(1, 2), 0, 1e-9);
  EXPECT_NEAR(found(2, 3), 4 * (0.5 + 0.5 / 27), 1e-9);
  EXPECT_EQ(Marginals(model).mean[23] - Marginals(model).mean[22], 7);
  priors.pop_back();
  ExpectRefusal([&] { RealizeLabelled(priors, labels, GridOf({ 10, 6, 1 })); }, "label 1 has no prior");
}

TEST(ExactRealization, EqualsAnyCovarianceWithSmallStatesForMarkovOnes)
{
  std::srand(4);
  const Matrix thin = Matrix::Random(21, 5);
  const Matrix brownian = Matrix::NullaryExpr(33, 33, [](Eigen::Index i, Eigen::Index j) { return std::min(i, j); });
  for (const auto & [wanted, order] : { std::pair<Matrix, int>(Dense(Warped, { 5, 5, 1 }), 25),
                                        { thin * thin.transpose(), 5 },
                                        { brownian, 3 },
                                        { Matrix::Ones(1, 1), 1 } })
  {
    const DenseRealization exact = RealizeExactly(wanted);
    EXPECT_LT(Apart(exact.LeafCovariance(), wanted), 1e-9);
    EXPECT_LT(Apart(RealizeTopDown(wanted, 2 * order).LeafCovariance(), wanted), 1e-9);
    for (const Gaussian & node : Marginals(exact.model))
    {
      EXPECT_LE(node.mean.size(), order);
    }
  }
  ExpectRefusal([] { RealizeExactly(Matrix::Identity(3, 3) - Matrix::Ones(3, 3) / 2); }, "positive semidefinite");
}

TEST(PointFit, RecoversTheVariogramInAnyOrder)
{
  // 24 straight tracks of 50 points, of an exponential field with range 20.
  std::mt19937                random(5);
  std::vector<ScatteredPoint> points;
  for (int track = 0; track < 24; ++track)
  {
    const std::complex<double> heading = std::polar(2.0, 0.001 * static_cast<double>(random() % 6283));
    const std::complex<double> middle{ static_cast<double>(random() % 60), static_cast<double>(random() % 60) };
    for (int step = -25; step < 25; ++step)
    {
      points.push_back({ { 1e6 + middle.real() + step * heading.real(), middle.imag() + step * heading.imag(), 0 } });
    }
  }
  DenseSampler sampler(Matrix::NullaryExpr(1200,
                                           1200,
                                           [&](Eigen::Index i, Eigen::Index j) {
                                             return std::exp(
                                               -std::hypot(points[i].position[0] - points[j].position[0],
                                                           points[i].position[1] - points[j].position[1]) /
                                               20);
                                           }),
                       6);
  const Vector field = sampler.Field();
  const Vector white = sampler.White();
  for (Eigen::Index i = 0; i < 1200; ++i)
  {
    points[i].value = 50 + field[i] + 0.5 * white[i];
  }
  const Prior prior = FitPrior(points, 2);
  const auto  covariance = CovarianceFromLabels({ prior }, std::vector<unsigned>(25), GridOf({ 5, 5, 1 }));
  EXPECT_NEAR(covariance({}, {}) - covariance({}, { 3, 4, 0 }), 1 - std::exp(-0.25), 0.06) << prior;
  EXPECT_NEAR(prior.noiseVariance, 0.25, 0.05);
  std::shuffle(points.begin(), points.end(), random);
  EXPECT_EQ(FitPrior(points, 2), prior);
  ExpectRefusal([&] { FitPrior({ points.begin(), points.begin() + 7 }, 2); }, "at least 8");
  ExpectRefusal([&] { FitPrior({ 9, points[0] }, 2); }, "one place");
}

} // namespace
} // namespace mstree::test
