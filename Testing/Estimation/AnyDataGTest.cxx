#include "Reference/DenseGrid.h"
#include "Reference/Refusal.h"
#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleFusionImageFilter.h"
#include "itkMultiscaleGeneralRealizationFilter.h"
#include "itkMultiscalePointSetToImageFilter.h"
#include "itkMultiscalePosteriorFilter.h"
#include "itkMultiscaleRealizationFilter.h"
#include "itkMultiscaleRegionMeanFilter.h"
#include "itkMultiscaleTrendImageFilter.h"

namespace mstree::test
{
namespace
{
using Image = itk::Image<double, 2>;
using Estimation = itk::MultiscaleEstimationImageFilter<Image>;
using Fusion = itk::MultiscaleFusionImageFilter<Image>;

const RealizationOptions Exact{ 1024, 0, {} };

/** Its pixels are `cell` wide, and the first starts at `corner`. */
template <typename TImage = Image, typename TValue>
typename TImage::Pointer
Render(const Index & size, const TValue & value, const Index & cell = { 1, 1, 1 }, const Index & corner = {})
{
  const auto image = TImage::New();
  image->SetRegions(itk::Size<2>{ { static_cast<unsigned>(size[0]), static_cast<unsigned>(size[1]) } });
  const Eigen::Array2d spacing = Eigen::Array<std::ptrdiff_t, 2, 1>(cell.data()).cast<double>();
  image->SetSpacing(spacing.data());
  image->SetOrigin(
    (Eigen::Array<std::ptrdiff_t, 2, 1>(corner.data()).cast<double>() + (spacing - 1) / 2).eval().data());
  image->Allocate();
  for (std::size_t i = 0; i < PixelCount(size); ++i)
  {
    image->GetBufferPointer()[i] = value(static_cast<Eigen::Index>(i));
  }
  return image;
}

Vector
ValuesOf(const Image * image)
{
  return Vector::Map(image->GetBufferPointer(),
                     static_cast<Eigen::Index>(image->GetBufferedRegion().GetNumberOfPixels()));
}

Matrix
Exponential(const Index & size, double range)
{
  return DenseCovariance([=](const Index & lag) { return std::exp(-std::hypot(lag[0], lag[1]) / range); }, size);
}

itk::MultiscaleModel::Pointer
ModelOn(const Image * image, const Prior & prior, const RealizationOptions & options = {})
{
  const auto realization = itk::MultiscaleRealizationFilter<Image>::New();
  realization->SetPrior(prior);
  realization->SetReferenceImage(image);
  realization->SetOptions(options);
  realization->Update();
  return realization->GetOutput();
}

/** y = H x + noise of variances r, by one dense solve. */
std::pair<Vector, Matrix>
Solve(const Matrix & covariance, const Matrix & H, const Vector & y, const Vector & r)
{
  const Matrix gain =
    Matrix(H * covariance * H.transpose() + Matrix(r.asDiagonal())).llt().solve(H * covariance).transpose();
  return { gain * y, covariance - gain * H * covariance };
}

TEST(Fusion, ThreeResolutionsEqualTheDenseSolution)
{
  // The domain is 18 x 12. The finest image starts at (1, 1), and the others at the corner.
  const Index      domain{ 18, 12, 1 };
  const std::array cells{ Index{ 1, 1, 1 }, Index{ 6, 4, 1 }, Index{ 3, 2, 1 } };
  const std::array sizes{ Index{ 16, 10, 1 }, Index{ 3, 3, 1 }, Index{ 6, 6, 1 } };
  const std::array noise{ 0.1, 0.0, 0.02 };
  Prior            prior = PriorOf(TermType::Exponential, 5);
  prior.mean.value = 3;

  const auto            filter = Fusion::New();
  std::array<Matrix, 3> averages;
  Matrix                H(0, 216);
  std::vector<double>   y;
  std::vector<double>   r;
  for (unsigned k = 0; k < 3; ++k)
  {
    const Index corner{ k == 0 ? 1 : 0, k == 0 ? 1 : 0, 0 };
    averages[k] = Matrix::NullaryExpr(PixelCount(sizes[k]), 216, [&](Eigen::Index i, Eigen::Index j) {
      const Index at = PixelAt(i, sizes[k]);
      const Box   block{ { corner[0] + at[0] * cells[k][0], corner[1] + at[1] * cells[k][1], 0 }, cells[k] };
      return Contains(block, PixelAt(j, domain)) ? 1 / static_cast<double>(PixelCount(cells[k])) : 0;
    });
    const auto value = [&](Eigen::Index i) {
      if (i % 3 == 1 || (k == 0 && i % 16 > 8))
      {
        return double{ NAN };
      }
      H.conservativeResize(H.rows() + 1, Eigen::NoChange);
      H.bottomRows(1) = averages[k].row(i);
      r.push_back(noise[k]);
      return 3 + y.emplace_back(std::sin(i * i));
    };
    filter->SetInput(k, Render(sizes[k], value, cells[k], corner));
    filter->SetNoiseVariance(k, noise[k]);
  }
  filter->SetPrior(itk::MultiscalePrior::Of(prior));
  filter->SetOptions(Exact);
  filter->Update();
  const auto [mean, covariance] = Solve(Exponential(domain, 5), H, AsVector(y), AsVector(r));
  for (unsigned k = 0; k < 3; ++k)
  {
    EXPECT_LT(((ValuesOf(filter->GetEstimateOutput(k)) - averages[k] * mean).array() - 3).abs().maxCoeff(), 1e-9) << k;
    EXPECT_LT(
      (ValuesOf(filter->GetVarianceOutput(k)) - (averages[k] * covariance * averages[k].transpose()).diagonal()).norm(),
      1e-9);
  }

  const auto refuses = [&](const Image::Pointer & image, const char * cause) {
    filter->SetInput(2, image);
    ExpectRefusal([&] { filter->Update(); }, cause);
  };
  const auto zero = [](Eigen::Index) { return 0; };
  refuses(Render(sizes[2], zero, { 4, 2, 1 }), "not whole blocks");
  refuses(Render(sizes[2], zero, cells[2], { 1, 0, 0 }), "not whole blocks");
  refuses(Render(sizes[2], zero, cells[2], { 60, 0, 0 }), "wholly outside");
  const auto odd = Render(sizes[2], zero, cells[2]);
  odd->SetOrigin(itk::Point<double, 2>(0.0));
  refuses(odd, "0.5 of a pixel");
  odd->SetSpacing(itk::Vector<double, 2>(2.5));
  refuses(odd, "2.5 times");
}

TEST(Fusion, StatesItsErrorsAtBothResolutions)
{
  const Index    size{ 48, 40, 1 };
  DenseSampler   sampler(Exponential(size, 12), 1);
  const auto     filter = Fusion::New();
  Eigen::Array2d stated = Eigen::Array2d::Zero();
  Eigen::Array2d errors = stated;
  filter->SetPrior(itk::MultiscalePrior::Of(PriorOf(TermType::Exponential, 12)));
  filter->SetNoiseVariance(1, 0.04);
  filter->SetOptions({ 32, 0, { 0.2, 0.2, 0 } });
  for (int draw = 0; draw < 25; ++draw)
  {
    const Vector field = sampler.Field();
    const Vector blocks = Vector::NullaryExpr(120, [&](Eigen::Index i) {
      return Matrix::Map(field.data(), 48, 40).block(i % 12 * 4, i / 12 * 4, 4, 4).mean();
    });
    filter->SetInput(0, Render(size, [&](Eigen::Index i) { return i % 48 < 8 ? field[i] : NAN; }));
    filter->SetInput(1, Render({ 12, 10, 1 }, (blocks + 0.2 * sampler.White().head(120)).eval(), { 4, 4, 1 }));
    filter->Update();
    for (unsigned k = 0; k < 2; ++k)
    {
      stated[k] += ValuesOf(filter->GetVarianceOutput(k)).sum();
      errors[k] += (ValuesOf(filter->GetEstimateOutput(k)) - (k == 0 ? field : blocks)).squaredNorm();
    }
  }
  EXPECT_LT((stated / errors - 1).abs().maxCoeff(), 0.1) << stated / errors;
}

TEST(Points, EqualDenseKrigingWithRepeatsOwnNoiseAndOutsiders)
{
  using Points = itk::PointSet<double, 2>;
  const auto          points = Points::New();
  std::mt19937        random(2);
  Matrix              H = Matrix::Zero(60, 14 * 9);
  Vector              y(60);
  std::vector<double> r(60);
  for (unsigned i = 0; i < 60; ++i)
  {
    const Index pixel{ i == 0 ? 13 : static_cast<int>(random() % 14), static_cast<int>(random() % 9), 0 };
    points->SetPoint(i, Points::PointType(std::array{ static_cast<float>(pixel[0]), static_cast<float>(pixel[1]) }));
    points->SetPointData(i, y[i] = std::sin(i));
    H(i, LinearIndex(pixel, { 14, 9, 1 })) = 1;
    r[i] = i == 7 ? 0 : 0.01 * (1 + i % 9);
  }
  const auto [mean, covariance] = Solve(Exponential({ 14, 9, 1 }, 4), H, y, AsVector(r));
  points->SetPoint(60, Points::PointType(500.0F));
  points->SetPointData(60, 1);
  r.push_back(1);

  const auto filter = itk::MultiscalePointSetToImageFilter<Points, Image>::New();
  filter->SetInput(points);
  filter->SetNoiseVariances(r);
  filter->SetReferenceImage(Render({ 11, 9, 1 }, [](Eigen::Index) { return 0; }));
  filter->SetPrior(itk::MultiscalePrior::Of(PriorOf(TermType::Exponential, 4)));
  filter->SetOptions({ {}, Exact });
  filter->Update();
  const auto apart = [](const Image * image, const Vector & all) {
    return (Matrix::Map(image->GetBufferPointer(), 11, 9) - Matrix::Map(all.data(), 14, 9).topRows(11))
      .cwiseAbs()
      .maxCoeff();
  };
  EXPECT_LT(apart(filter->GetOutput(), mean), 1e-9);
  EXPECT_LT(apart(filter->GetVarianceOutput(), covariance.diagonal()), 1e-9);
  EXPECT_EQ(filter->GetSummary().distantPoints, 1U);

  filter->SetOptions({ {}, Exact, 14 });
  filter->Update();
  const Vector periodic = ValuesOf(filter->GetOutput());
  EXPECT_GT(apart(filter->GetOutput(), mean), 0.01);
  points->GetPoints()->ElementAt(3)[0] -= 28;
  points->Modified();
  filter->Update();
  EXPECT_LT((ValuesOf(filter->GetOutput()) - periodic).norm(), 1e-12);
}

TEST(PosteriorSamples, HaveTheDenseCovariance)
{
  const Index size{ 8, 6, 1 };
  Prior       prior = PriorOf(TermType::Exponential, 4);
  prior.noiseVariance = 0.2;
  const auto image = Render(size, [](Eigen::Index i) { return i % 2 == 0 ? std::sin(i) : NAN; });
  const auto filter = Estimation::New();
  filter->SetInput(image);
  filter->SetModel(ModelOn(image, prior, { 47, 1e-12, {} }));
  filter->SetNumberOfSamples(2000);
  filter->SetNumberOfWorkUnits(1);
  filter->Update();
  Matrix errors(48, 2000);
  for (unsigned k = 0; k < 2000; ++k)
  {
    errors.col(k) = ValuesOf(filter->GetSampleOutput(k)) - ValuesOf(filter->GetOutput());
  }
  const Matrix H = Matrix::NullaryExpr(24, 48, [](Eigen::Index i, Eigen::Index j) { return 2 * i == j; });
  const Matrix dense = Solve(Exponential(size, 4), H, Vector::Zero(24), Vector::Constant(24, 0.2)).second;
  EXPECT_LT((errors * errors.transpose() / 2000 - dense).norm() / dense.norm(), 0.15);
}

TEST(PosteriorSamples, ScatterAsStatedOnTheDefaultTree)
{
  const auto image =
    Render({ 100, 90, 1 }, [](Eigen::Index i) { return i % 100 % 23 < 12 && i / 100 % 17 < 9 ? NAN : 0.0; });
  for (const auto & [type, noise] :
       { std::pair(TermType::Exponential, 0.1), { TermType::Matern, 0.01 }, { TermType::Matern, 0.0 } })
  {
    Prior prior = PriorOf(type, 10);
    prior.noiseVariance = noise;
    const auto filter = Estimation::New();
    filter->SetInput(image);
    filter->SetModel(ModelOn(image, prior));
    filter->KeepMeasuredPixelsOn();
    filter->SetNumberOfSamples(20);
    filter->Update();
    const Vector variance = ValuesOf(image).array().isNaN().select(ValuesOf(filter->GetVarianceOutput()), 0);
    double       squares = 0;
    for (unsigned k = 0; k < 20; ++k)
    {
      squares += ValuesOf(filter->GetSampleOutput(k)).squaredNorm() / 20;
    }
    EXPECT_NEAR(squares / variance.sum(), 1, 0.1) << noise;
  }
}

TEST(RegionMeans, OfAGeneralModelsPosteriorEqualTheDenseSolution)
{
  const Index  size{ 9, 8, 1 };
  const Matrix covariance =
    Exponential(size, 6).cwiseProduct(Vector::LinSpaced(72, 1, 2) * Vector::LinSpaced(72, 1, 2).transpose());
  const auto image = Render(size, [](Eigen::Index i) { return i < 30 ? std::sin(i) : NAN; });
  const auto realization = itk::MultiscaleGeneralRealizationFilter<Image>::New();
  realization->SetReferenceImage(image);
  ExpectRefusal([&] { realization->Update(); }, "either a covariance or a label image");
  realization->SetCovariance(CovarianceFromMatrix(covariance, size));
  realization->SetOptions({ 71, 1e-12, {} });
  const auto posterior = itk::MultiscalePosteriorFilter<Image>::New();
  posterior->SetInput(image);
  posterior->SetModel(realization->GetOutput());
  posterior->SetNoiseVariance(0.1);
  const auto means = itk::MultiscaleRegionMeanFilter<Image>::New();
  means->SetModel(posterior->GetPosteriorOutput());
  means->SetRegionImage(Render<itk::Image<unsigned, 2>>(size, [](Eigen::Index i) { return i / 24 * 1000; }));
  means->Update();

  const auto [mean, errors] =
    Solve(covariance, Matrix::Identity(30, 72), ValuesOf(image).head(30), Vector::Constant(30, 0.1));
  ASSERT_EQ(means->GetOutput()->Get().size(), 2U);
  for (const RegionMean & region : means->GetOutput()->Get())
  {
    const Eigen::Index first = region.region / 1000 * 24;
    EXPECT_NEAR(region.mean, mean.segment(first, 24).mean(), 1e-9);
    EXPECT_NEAR(region.variance, errors.block(first, first, 24, 24).mean(), 1e-9);
  }
}

TEST(GeneralRealizationFilter, GivesEachLabelItsPrior)
{
  using Filter = itk::MultiscaleGeneralRealizationFilter<Image>;
  const auto image = Render({ 6, 4, 1 }, [](Eigen::Index i) { return i % 6 == 2 ? 9 : NAN; });
  const auto labels = Filter::LabelImageType::New();
  labels->CopyInformation(image);
  labels->SetRegions(image->GetLargestPossibleRegion());
  labels->Allocate();
  std::generate_n(labels->GetBufferPointer(), 24, [i = 0]() mutable { return i++ % 6 / 3; });
  Prior right = PriorOf(TermType::Spherical, 4, 5);
  right.mean.value = -3;
  const auto filter = Filter::New();
  filter->SetReferenceImage(image);
  filter->SetLabelImage(labels);
  filter->SetPriors({ PriorOf(TermType::Exponential, 4), right });
  const auto estimation = Estimation::New();
  estimation->SetInput(image);
  estimation->SetModel(filter->GetOutput());
  estimation->Update();
  EXPECT_GT(ValuesOf(estimation->GetOutput())[1], 5);
  EXPECT_NEAR(ValuesOf(estimation->GetOutput())[3], -3, 1e-9);
  EXPECT_NEAR(ValuesOf(estimation->GetVarianceOutput())[3], 5, 1e-9);
}

TEST(Trend, EqualsGeneralizedLeastSquares)
{
  const Index  size{ 10, 7, 1 };
  const Vector height = Vector::NullaryExpr(70, [](Eigen::Index i) { return 1000 + 10 * std::cos(i * i); });
  const Vector values = DenseSampler(Exponential(size, 5), 3).Field() - 0.4 * height;
  const auto   filter = itk::MultiscaleTrendImageFilter<Image>::New();
  filter->SetInput(Render(size, [&](Eigen::Index i) { return i < 60 ? values[i] : NAN; }));
  filter->AddCovariate(Render(size, height));
  filter->SetModel(ModelOn(filter->GetInput(), PriorOf(TermType::Exponential, 5), Exact));
  filter->Update();
  Matrix X(60, 2);
  X << Vector::Ones(60), height.head(60);
  const Matrix weighted = Exponential(size, 5).topLeftCorner(60, 60).llt().solve(X).transpose();
  const Vector dense = Matrix(weighted * X).llt().solve(weighted * values.head(60));
  EXPECT_NEAR(filter->GetCoefficients().at(1), dense[1], 1e-9);
  EXPECT_NEAR(ValuesOf(filter->GetTrendOutput())[69], dense[0] + dense[1] * height[69], 1e-7);
  filter->AddCovariate(Render(size, (2 * height).eval()));
  ExpectRefusal([&] { filter->Update(); }, "covariate 2 is constant where there are data, or follows");
}

TEST(LocalVariance, FollowsTheRoughnessAndLeavesAnEvenFieldAlone)
{
  const Index size{ 192, 192, 1 };
  Prior       prior = PriorOf(TermType::Exponential, 6);
  const auto  even = Sample(Realize(prior, GridOf(size)), 4);
  prior.hasLocalVariance = true;
  for (const double quiet : { 1.0, 0.1 })
  {
    const Vector truth = Vector::NullaryExpr(
      even.size(), [&](Eigen::Index i) { return even[i] * std::sqrt(i < 96 * 192 ? quiet : 2 - quiet); });
    const auto image = Render(size, [&](Eigen::Index i) { return i % 12 < 4 && i / 192 % 12 < 4 ? NAN : truth[i]; });
    const auto filter = Estimation::New();
    filter->SetInput(image);
    filter->SetModel(ModelOn(image, prior));
    filter->Update();
    const Vector variance = ValuesOf(filter->GetVarianceOutput());
    const Vector errors = ValuesOf(filter->GetOutput()) - truth;
    EXPECT_NEAR(errors.head(72 * 192).squaredNorm() / variance.head(72 * 192).sum(), 1, 0.3);
    EXPECT_NEAR(errors.tail(72 * 192).squaredNorm() / variance.tail(72 * 192).sum(), 1, 0.2);
    filter->SetModel(ModelOn(image, PriorOf(TermType::Exponential, 6)));
    filter->Update();
    EXPECT_EQ(ValuesOf(filter->GetOutput()) - truth, errors);
    EXPECT_EQ(ValuesOf(filter->GetVarianceOutput()) == variance, quiet == 1);
  }
}

TEST(Validation, HidesABoundedShareOfAnyImageAndScoresByTheFormulas)
{
  std::mt19937 random(5);
  for (int trial = 0; trial < 40; ++trial)
  {
    const Index       size{ 8 + static_cast<int>(random() % 40), 6 + static_cast<int>(random() % 9), 1 + trial % 3 };
    std::vector<bool> isMeasured(PixelCount(size), true);
    std::fill_n(isMeasured.begin(), random() % (isMeasured.size() - 20) * (trial % 4 > 0), false);
    const std::vector<bool> isHidden = detail::ChooseHeldOut(size, isMeasured, trial);
    const auto              measured = std::count(isMeasured.begin(), isMeasured.end(), true);
    const auto              hidden = std::count(isHidden.begin(), isHidden.end(), true);
    EXPECT_TRUE(20 * hidden >= measured && 4 * hidden < measured + 4) << hidden << " of " << measured;
    EXPECT_TRUE(std::equal(isHidden.begin(), isHidden.end(), isMeasured.begin(), std::less_equal<>()));
  }
  Scores scores;
  scores.Add(-3, 4);
  double integral = 0;
  for (int i = 0; i < 60000; ++i)
  {
    const double x = (i + 0.5) / 1000 - 30;
    integral += std::pow(std::erfc(-x / 2 / std::sqrt(2)) / 2 - (x > 3 ? 1 : 0), 2) / 1000;
  }
  EXPECT_NEAR(scores.Crps(), integral, 1e-6);
  scores.Add(4, 4);
  EXPECT_DOUBLE_EQ(scores.RootMeanSquareError(), std::sqrt(12.5));
  EXPECT_EQ(scores.Coverage(), 0.5);
}

} // namespace
} // namespace mstree::test
