#include "Reference/Negated.h"
#include "Reference/DenseGrid.h"
#include "Reference/Refusal.h"
#include "itkMultiscaleAssimilationImageFilter.h"
#include "itkMultiscaleSequenceImageFilter.h"

#include <numeric>

namespace mstree::test
{
namespace
{
using Count = Eigen::Index;

struct Kalman
{
  void
  Update(const std::vector<Observation> & observations)
  {
    for (const auto & [index, value, noise] : observations)
    {
      const Vector cross = covariance.col(index);
      mean += cross * (value - mean[index]) / (cross[index] + noise);
      covariance -= cross * cross.transpose() / (cross[index] + noise);
    }
  }

  void
  Predict(const Matrix & A, const Matrix & process)
  {
    mean = A * mean;
    covariance = A * covariance * A.transpose() + process;
  }

  Vector mean;
  Matrix covariance;
};

Matrix
MatrixOf(const BandedDynamics & dynamics)
{
  const Count n = dynamics.band.cols();
  Matrix      A = Matrix::Zero(n, n);
  ForEachPixel({ {}, { dynamics.band.rows(), n, 1 } }, [&](const Index & at) {
    const Count column = at[1] + at[0] - dynamics.band.rows() / 2;
    A(at[1], (column + 9 * n) % n) += dynamics.isRing || (column >= 0 && column < n) ? dynamics.band(at[0], at[1]) : 0;
  });
  return A;
}

Matrix
CovarianceOf(const ProcessRealization & error)
{
  const auto marginals = Marginals(error.model);
  return Matrix::NullaryExpr(error.places.size(), error.places.size(), [&](Count i, Count j) {
    return CrossCovariance(error.model, marginals, error.places[i].node, error.places[j].node)(error.places[i].offset,
                                                                                               error.places[j].offset);
  });
}

TEST(DynamicEstimator, EachStepEqualsTheDenseOneFromTheSameModel)
{
  std::srand(1);
  for (Count n = 1; n < 48; ++n)
  {
    const Count          reach = n % 3;
    const BandedDynamics dynamics{
      0.5 * Matrix::Random(2 * reach + 1, n), n % 2 == 0, Vector::Random(n).array() + 1.1, Vector::Random(n)
    };
    DynamicEstimator filter(
      dynamics, Vector::Random(n), Vector::Random(n).array() + 1.1, n % 5 < 2 ? std::max<Count>(reach, 1) : 0);
    for (int step = 0; step < 5; ++step)
    {
      Kalman dense{ filter.Estimate(), CovarianceOf(filter.ErrorModel()) };
      filter.Predict(Vector::Ones(n));
      dense.Predict(MatrixOf(dynamics), dynamics.processVariance.asDiagonal());
      EXPECT_LT((filter.Estimate() - dense.mean - dynamics.forcing - Vector::Ones(n)).norm(), 1e-12);
      const ProcessRealization error = filter.ErrorModel();
      const Matrix             kept = CovarianceOf(error);
      ForEachPixel({ {}, { n, n, 1 } }, [&](const Index & at) {
        const std::size_t node = error.places[at[0]].node;
        if (const std::size_t other = error.places[at[1]].node; node == other || error.model.At(node).parent == other)
        {
          ASSERT_NEAR(kept(at[0], at[1]), dense.covariance(at[0], at[1]), 1e-10) << n;
        }
      });

      const auto                     last = static_cast<std::size_t>(n - 1);
      const std::vector<Observation> observations{ { last * step / 5, 2, 0.3 },
                                                   { last / 2, -1, step % 2 * 0.5 },
                                                   { last / 2, 0, 1 } };
      dense = { filter.Estimate(), kept };
      filter.Update(observations);
      dense.Update(observations);
      EXPECT_LT((filter.Estimate() - dense.mean).norm(), 1e-9) << n;
      EXPECT_LT((CovarianceOf(filter.ErrorModel()) - dense.covariance).norm(), 1e-9);
      EXPECT_LT((filter.Variance() - dense.covariance.diagonal()).norm(), 1e-9);
    }
  }
}

TEST(DynamicEstimator, FindsTheSteadyStateOrSaysThereIsNone)
{
  const BandedDynamics dynamics = AdvectionDiffusion{ 40, 2e-4, { 10 } }.Discretize();
  Kalman               dense{ Vector::Zero(40), Matrix::Zero(40, 40) };
  const Matrix         A = MatrixOf(dynamics);
  for (int step = 0; step < 1500; ++step)
  {
    dense.Predict(A, Matrix::Identity(40, 40));
    dense.Update(step % 3 == 2 ? std::vector<Observation>{ { 11, 0, 4 } } : std::vector<Observation>());
  }
  DynamicEstimator filter(dynamics, Vector::Ones(40), Vector::Zero(40));
  EXPECT_GT(filter.IterateToSteadyState({ { 11, 0, 4 } }, 3), 100U);
  EXPECT_LT((filter.Variance().array() / dense.covariance.diagonal().array() - 1).abs().maxCoeff(), 0.06);
  EXPECT_EQ(filter.Estimate(), Vector::Ones(40));

  DynamicEstimator lossless(AdvectionDiffusion{ 8, 1e-3 }.Discretize(), Vector::Zero(8), Vector::Ones(8));
  ExpectRefusal([&] { lossless.IterateToSteadyState({}, 1, 1e-3, 4096); }, "not settled");
  ExpectRefusal([&] { lossless.Update({ { 8, 1, 1 } }); }, "beyond the 8 points");
}

TEST(DynamicEstimator, AMillionStepsKeepTheVariancesPositiveAndBounded)
{
  const AdvectionDiffusion pipe{ 24, 8e-4, { 1 }, -10, Boundary::Pinned, 0, 1e-4 };
  DynamicEstimator         filter(pipe.Discretize(), Vector::Zero(24), Vector::Zero(24), 2);
  filter.IterateToSteadyState({});
  const Vector unobserved = filter.Variance();
  std::mt19937 random(1);
  for (int step = 1; step <= 1000000; ++step)
  {
    filter.Update(step % 7 == 0 ? std::vector<Observation>{ { random() % 24, 1, step % 2 * 1e-3 } }
                                : std::vector<Observation>());
    filter.Predict();
    if (step % 1000 == 0)
    {
      ASSERT_GE(filter.Variance().minCoeff(), 0.999e-4);
      ASSERT_LT(filter.Variance().cwiseQuotient(unobserved).maxCoeff(), 1.05);
    }
  }
}

TEST(DynamicEstimator, FollowsTheExactFilterWithoutProcessNoise)
{
  const BandedDynamics dynamics = AdvectionDiffusion{ 40, 2e-4, { 1 }, 3, Boundary::Ring, 0, 0 }.Discretize();
  DynamicEstimator     filter(dynamics, Vector::Zero(40), Vector::Ones(40));
  Kalman               dense{ Vector::Zero(40), Matrix::Identity(40, 40) };
  const Matrix         A = MatrixOf(dynamics);
  for (std::size_t step = 0; step < 1000; ++step)
  {
    filter.Update({ { step * 7 % 40, 0, 0.1 } });
    dense.Update({ { step * 7 % 40, 0, 0.1 } });
    filter.Predict();
    dense.Predict(A, Matrix::Zero(40, 40));
    const Eigen::ArrayXd ratios = filter.Variance().array() / dense.covariance.diagonal().array();
    ASSERT_TRUE(ratios.minCoeff() > 0.8 && ratios.maxCoeff() < 1.25)
      << step << ": " << ratios.minCoeff() << " to " << ratios.maxCoeff();
  }
}

TEST(AdvectionDiffusion, LargestStableStepIsWhereTheRingStartsToGrow)
{
  for (const auto & [points, advection] : { std::pair(16U, 0.0), { 15U, 5.0 }, { 12U, -90.0 } })
  {
    AdvectionDiffusion ring{ points, 1, { 2 }, advection };
    const double       largest = ring.timeStep = ring.LargestStableStep();
    const Matrix       change = MatrixOf(ring.Discretize()) - Matrix::Identity(points, points);
    for (const double factor : { 0.99, 1.01 })
    {
      Matrix power = Matrix::Identity(points, points) + factor * change;
      for (int doublings = 0; doublings < 18; ++doublings)
      {
        power *= power;
      }
      EXPECT_EQ(power.norm() < 10, factor < 1) << points;
    }
    ring.timeStep = 1.001 * largest;
    ExpectRefusal([&] { (void)ring.Discretize(); }, "the largest stable one is");
  }
  // An insulated fin takes on the value at which it is pinned.
  DynamicEstimator fin(
    AdvectionDiffusion{ 6, 0.01, { 0 }, 0, Boundary::Pinned, 7 }.Discretize(), Vector::Zero(6), Vector::Zero(6));
  for (int step = 0; step < 1000; ++step)
  {
    fin.Predict();
  }
  EXPECT_NEAR(fin.Estimate()[5], 7, 1e-6);
}

TEST(SequenceEstimator, OneNodeEqualsTheDenseFilter)
{
  const Index   size{ 7, 5, 1 };
  Grid          grid = GridOf(size);
  SequenceModel model{ PriorOf(TermType::Exponential, 4), PriorOf(TermType::Spherical, 3, 0.2), 0.1, 0.2 };
  grid.step[1][1] = 2;
  model.prior.mean.value = 5;
  model.process.noiseVariance = 0.05;
  const auto dense = [&](const auto & ofDistance) {
    return DenseCovariance([&](const Index & lag) { return ofDistance(std::hypot(lag[0], 2 * lag[1])); }, size);
  };
  Matrix A = DenseCovariance(
    [](const Index & lag) { return std::abs(lag[0]) + std::abs(lag[1]) == 1 ? (lag[1] == 0 ? 0.2 : 0.05) : 0; }, size);
  A.diagonal() = 0.9 - A.rowwise().sum().array();
  const Matrix process =
    dense([](double d) { return (d == 0 ? 0.05 : 0) + (d < 3 ? 0.2 * (1 - d / 2 + d * d * d / 54) : 0); });

  SequenceEstimator filter(grid, model);
  Kalman            kalman{ Vector::Zero(35), dense([](double d) { return std::exp(-d / 4); }) };
  for (unsigned frame = 0; frame < 4; ++frame)
  {
    const auto data = RandomData(size, 0.3, frame);
    filter.Update(ReaderOf(data, size));
    for (std::size_t i = 0; i < 35; ++i)
    {
      const auto [value, gain, noise] = data[i];
      kalman.Update(std::isnan(value) ? std::vector<Observation>()
                                      : std::vector<Observation>{ { i, value / gain - 5, noise / gain / gain } });
    }
    EXPECT_LT(((AsVector(filter.Estimate().mean) - kalman.mean).array() - 5).abs().maxCoeff(), 1e-6);
    EXPECT_LT((AsVector(filter.Estimate().variance) - kalman.covariance.diagonal()).norm(), 1e-7);
    filter.Predict();
    kalman.Predict(A, process);
  }
  model.diffusion = 0.4;
  ExpectRefusal([&] { SequenceEstimator(grid, model); }, "the largest stable one is 0.38");
}

TEST(SequenceFit, FindsTheLossUnderNoiseAndUnderAFineTextureThatLasts)
{
  const Grid grid = GridOf({ 96, 80, 1 });
  const auto smooth = Realize(PriorOf(TermType::Gaussian, 6), grid);
  const auto white = Realize(PriorOf(TermType::Exponential, 0.01), grid);
  // The same white variance of 0.25 is first the field's own, and then new in each frame.
  for (const bool isNoise : { false, true })
  {
    std::vector<Vector> frames;
    Vector              field = Vector::Zero(7680);
    for (unsigned t = 0; t < 6; ++t)
    {
      const Vector fine = 0.5 * AsVector(Sample(white, 10 + t));
      const Vector fresh = AsVector(Sample(smooth, t)) + (isNoise ? 0 : 1) * fine;
      field = t == 0 ? fresh : Vector(0.9 * field + std::sqrt(0.19) * fresh);
      frames.emplace_back(field + (isNoise ? 1 : 0) * fine);
    }
    const SequenceModel model = FitSequence(
      grid, 6, [&](std::size_t t) { return std::vector<double>(frames[t].data(), frames[t].data() + 7680); }, {});
    EXPECT_NEAR(model.loss, 0.1, 0.06) << isNoise;
  }
}

TEST(SequenceFilter, FitsItsModelAndStatesItsErrorsOnAnyThreads)
{
  using Volume = itk::Image<float, 3>;
  const Index size{ 140, 150, 1 };
  const auto  model = Realize(PriorOf(TermType::Exponential, 5), GridOf(size));
  Matrix      truth(21000, 6);
  const auto  image = Volume::New();
  image->SetRegions(itk::Size<3>{ { 140, 150, 6 } });
  image->Allocate();
  for (Count t = 0; t < 6; ++t)
  {
    truth.col(t) = t == 0 ? Vector(AsVector(Sample(model, 9)))
                          : Vector(0.9 * truth.col(t - 1) + std::sqrt(0.19) * AsVector(Sample(model, t)));
    for (Count i = 0; i < 21000; ++i)
    {
      image->GetBufferPointer()[21000 * t + i] = (i + 17 * t) % 70 < 15 ? NAN : static_cast<float>(20 + truth(i, t));
    }
  }
  std::array<Eigen::ArrayXf, 2> estimates;
  for (const unsigned threads : { 1, 2 })
  {
    const auto filter = itk::MultiscaleSequenceImageFilter<Volume>::New();
    filter->SetInput(image);
    filter->SetNumberOfWorkUnits(threads);
    filter->Update();
    EXPECT_NEAR(filter->GetSequenceModel().loss, 0.1, 0.03);
    const auto later = [](const Volume * all) { return Eigen::ArrayXf::Map(all->GetBufferPointer() + 21000, 105000); };
    estimates[threads - 1] = later(filter->GetOutput());
    const float squares =
      (estimates[threads - 1] - 20 - Eigen::ArrayXd::Map(&truth(0, 1), 105000).cast<float>()).square().sum();
    EXPECT_LT(squares / 22500, 0.22);
    EXPECT_NEAR(squares / later(image).isNaN().select(later(filter->GetVarianceOutput()), 0).sum(), 1, 0.25);
  }
  EXPECT_TRUE((estimates[0] == estimates[1]).all());
}

TEST(AssimilationFilter, EachRowIsTheEstimateSoFar)
{
  using Image = itk::Image<float, 2>;
  const auto image = Image::New();
  image->SetRegions(Image::RegionType({ { 4, -2 } }, { { 6, 3 } }));
  image->Allocate();
  image->FillBuffer(NAN);
  image->SetPixel({ { 5, -1 } }, 6);
  const BandedDynamics dynamics = AdvectionDiffusion{ 6, 0.005, { 1 }, 2 }.Discretize();
  const auto           filter = itk::MultiscaleAssimilationImageFilter<Image>::New();
  filter->SetInput(image);
  ExpectRefusal([&] { filter->Update(); }, "a row has 6");
  filter->SetDynamics(dynamics);
  filter->SetGain(2);
  filter->SetNoiseVariance(4);
  filter->Update();
  Kalman dense{ Vector::Zero(6), Matrix::Identity(6, 6) };
  for (Count step = 0; step < 3; ++step)
  {
    dense.Update(step == 1 ? std::vector<Observation>{ { 1, 3, 1 } } : std::vector<Observation>());
    const auto row = [&](const Image * all) {
      return Eigen::VectorXf::Map(all->GetBufferPointer() + 6 * step, 6).cast<double>().eval();
    };
    EXPECT_LT((row(filter->GetOutput()) - dense.mean).norm(), 1e-6);
    EXPECT_LT((row(filter->GetVarianceOutput()) - dense.covariance.diagonal()).norm(), 1e-6);
    dense.Predict(MatrixOf(dynamics), Matrix::Identity(6, 6));
  }
}

TEST(AssimilationFilter, ReadsAnAdaptorThroughItsAccessor)
{
  using Image = itk::Image<double, 2>;
  const auto image = Image::New();
  image->SetRegions(itk::Size<2>{ { 16, 5 } });
  image->Allocate();
  std::iota(image->GetBufferPointer(), image->GetBufferPointer() + 80, 1.0);
  const auto assimilated = [](const auto & filter, const auto & input) {
    filter->SetInput(input);
    filter->SetDynamics(AdvectionDiffusion{ 16, 1e-3, { 1 }, 0, Boundary::Ring, 0, 0.1 }.Discretize());
    filter->SetNoiseVariance(1);
    return ResultOf(filter);
  };
  EXPECT_EQ(assimilated(itk::MultiscaleAssimilationImageFilter<Negated<Image>>::New(), BehindAdaptor<Image>(image)),
            assimilated(itk::MultiscaleAssimilationImageFilter<Image>::New(), image));
}

TEST(SequenceFit, FindsTheModelOfOneStepWhenEverySecondFrameIsEmpty)
{
  const Index         size{ 128, 128, 1 };
  const auto          model = Realize(PriorOf(TermType::Exponential, 3), GridOf(size));
  std::vector<Vector> frames{ AsVector(Sample(model, 9)) };
  for (unsigned t = 1; t < 7; ++t)
  {
    frames.emplace_back(0.9 * frames.back() + std::sqrt(0.19) * AsVector(Sample(model, t)));
  }
  const auto frame = [&](std::size_t t) {
    return t % 2 == 1 ? std::vector<double>(PixelCount(size), NAN)
                      : std::vector(frames[t].data(), frames[t].data() + frames[t].size());
  };
  const SequenceModel found = FitSequence(GridOf(size), frames.size(), frame, {});
  double              variance = found.process.noiseVariance;
  for (const auto & term : std::get<Covariance>(found.process.field).terms)
  {
    variance += term.variance;
  }
  EXPECT_NEAR(found.loss, 0.1, 0.03);
  EXPECT_NEAR(variance, 0.19, 0.04);
}

} // namespace
} // namespace mstree::test
