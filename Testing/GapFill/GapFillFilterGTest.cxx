#include "Reference/CountingSource.h"
#include "Reference/Refusal.h"
#include "itkMultiscaleGapFillImageFilter.h"
#include "mstree/detail/Images.h"

#include "itkImageAdaptor.h"
#include "itkMetaDataObject.h"
#include "itkMultiscaleFusionImageFilter.h"
#include "itkMultiscalePointSetToImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "mstree/detail/WindowSource.h"

namespace mstree::test
{
namespace
{
using GapFill = itk::MultiscaleGapFillImageFilter<Image>;

Image::Pointer
ImageOf(const std::vector<Measurement> & data, const Index & size)
{
  const auto image = detail::ImageOn<Image>(GridOf(size));
  image->Allocate();
  std::transform(
    data.begin(), data.end(), image->GetBufferPointer(), [](const Measurement & own) { return own.value; });
  return image;
}

TEST(GapFillFilter, EqualsDenseKrigingUnderAGivenPrior)
{
  const Index size{ 12, 9, 1 };
  auto        data = RandomData(size, 0, 1);
  std::for_each(data.begin(), data.end(), [](Measurement & own) { own = { own.value, 1, 0.2 }; });
  const auto filter = GapFill::New();
  filter->SetInput(ImageOf(data, size));
  filter->SetPrior(PriorOf(TermType::Exponential, 4));
  filter->SetNoiseVariance(0.2);
  filter->SetOrder(128);
  filter->SetOverlap(Point{});
  filter->Update();

  const Kriging dense(
    DenseCovariance([](const Index & lag) { return std::exp(-std::hypot(lag[0], lag[1]) / 4); }, size), data);
  for (Eigen::Index i = 0; i < dense.mean.size(); ++i)
  {
    EXPECT_NEAR(filter->GetOutput()->GetBufferPointer()[i], IsMissing(data[i]) ? dense.mean[i] : data[i].value, 1e-9);
    EXPECT_NEAR(filter->GetStandardDeviationOutput()->GetBufferPointer()[i], std::sqrt(dense.variance[i] + 0.2), 1e-9);
  }
}

TEST(GapFillFilter, GivesExactMeasurementsNoDeviationInSinglePrecision)
{
  const Index size{ 260, 260, 1 };
  const auto  data = RandomData(size, 0, 1);
  const auto  filter = GapFill::New();
  filter->SetInput(ImageOf(data, size));
  filter->SetPrior(PriorOf(TermType::Exponential, 4));
  filter->Update();
  for (std::size_t i = 0; i < data.size(); ++i)
  {
    ASSERT_EQ(filter->GetStandardDeviationOutput()->GetBufferPointer()[i] > 0, IsMissing(data[i])) << i;
  }
}

TEST(GapFillFilter, StreamsItsFitAndGivesTheWholeResult)
{
  const auto source = CountingSource::New();
  const auto filter = GapFill::New();
  filter->SetInput(source->GetOutput());
  filter->SetOrder(16);
  const Vector      estimate = PixelsOf(filter->GetOutput(), 10);
  const std::size_t first = std::exchange(source->total, 0);
  const Vector      deviation = PixelsOf(filter->GetStandardDeviationOutput(), 7);
  EXPECT_LT(source->largest, PixelCount(source->size) / 3);
  EXPECT_LT(source->total, first / 2) << "later requests must not fit and go up again";
  filter->Modified();
  EXPECT_LT((estimate - PixelsOf(filter->GetOutput(), 1)).lpNorm<Eigen::Infinity>(), 1e-9);
  EXPECT_LT((deviation.array() / PixelsOf(filter->GetStandardDeviationOutput(), 1).array() - 1).abs().maxCoeff(), 1e-5);
}

TEST(GapFillFilter, NamesTheLeastMemoryAndGoesByPiecesInIt)
{
  const auto source = CountingSource::New();
  source->size = { 1200, 1000, 1 };
  const auto filter = GapFill::New();
  filter->SetInput(source->GetOutput());
  filter->SetPrior(PriorOf(TermType::Exponential, 4));
  filter->SetPreset(Preset::Fast);
  filter->SetMaximumMemory(1e6);
  double least = 0;
  try
  {
    filter->Update();
  }
  catch (const itk::ExceptionObject & error)
  {
    const std::string text = error.GetDescription();
    least = std::stod(text.substr(text.rfind(' ')));
  }
  ASSERT_GT(least, 1);
  filter->SetMaximumMemory(least * 0x1p20);
  filter->Update();
  EXPECT_LT(source->largest, PixelCount(source->size) / 3);
  EXPECT_EQ(filter->GetOutput()->GetBufferedRegion().GetNumberOfPixels(), PixelCount(source->size));
}

struct Doubling
{
  using InternalType = double;
  using ExternalType = double;

  static double
  Get(double value)
  {
    return 2 * value;
  }
};

TEST(GapFillFilter, ReadsAnAdaptorThroughItsAccessor)
{
  using Adaptor = itk::ImageAdaptor<Image, Doubling>;
  for (const unsigned divisions : { 1, 4 })
  {
    const auto source = CountingSource::New();
    source->size = { 90, 80, 1 };
    const auto adaptor = Adaptor::New();
    adaptor->SetImage(source->GetOutput());
    const auto adapted = itk::MultiscaleGapFillImageFilter<Adaptor, Image>::New();
    adapted->SetInput(adaptor);
    adapted->SetPrior(PriorOf(TermType::Exponential, 4));
    const Vector doubled = PixelsOf(adapted->GetOutput(), divisions);
    const auto   plain = GapFill::New();
    plain->SetInput(source->GetOutput());
    plain->SetPrior(PriorOf(TermType::Exponential, 4));
    EXPECT_LT((doubled - 2 * PixelsOf(plain->GetOutput(), 1)).lpNorm<Eigen::Infinity>(), 1e-6);
  }
}

TEST(GapFillFilter, QuantilesAndSamplesHaveTheErrorOfTheTrend)
{
  // The gap holds a mountain, so most of its error is that of the multiplier.
  const Index         size{ 16, 12, 1 };
  const std::size_t   peak = 100;
  auto                data = RandomData(size, 0, 1);
  std::vector<double> heights(data.size());
  for (std::size_t i = 0; i < heights.size(); ++i)
  {
    heights[i] = i == peak ? 100 : std::sin(static_cast<double>(i * i));
  }
  data[peak].value = NAN;
  JobOptions options;
  options.quantiles = { 0.025, 0.975 };
  options.samples = 400;
  const auto filter = GapFill::New();
  filter->SetInput(ImageOf(data, size));
  filter->SetOptions(options);
  filter->SetPrior(PriorOf(TermType::Exponential, 4));
  filter->AddCovariate(detail::ImageOn<Image>(GridOf(size), heights.data()));
  filter->Update();
  const auto scaled = [&](const Image * result) {
    return (result->GetBufferPointer()[peak] - filter->GetOutput()->GetBufferPointer()[peak]) /
           filter->GetStandardDeviationOutput()->GetBufferPointer()[peak];
  };
  EXPECT_NEAR(scaled(filter->GetQuantileOutput(0)), -1.96, 1e-3);
  EXPECT_NEAR(scaled(filter->GetQuantileOutput(1)), 1.96, 1e-3);
  double squares = 0;
  for (unsigned k = 0; k < options.samples; ++k)
  {
    squares += std::pow(scaled(filter->GetSampleOutput(k)), 2);
  }
  EXPECT_NEAR(squares / options.samples, 1, 0.25);
}

TEST(GapFillFilter, LeavesWhatLiesOutsideTheDomainAloneUnderCovariates)
{
  const Index                size{ 30, 20, 1 };
  const auto                 data = RandomData(size, 0, 1);
  std::vector<unsigned char> domain(data.size(), 1);
  std::fill_n(domain.begin(), 150, 0);
  for (const bool hasGaps : { false, true })
  {
    std::vector<double> heights(data.size());
    for (std::size_t i = 0; i < heights.size(); ++i)
    {
      heights[i] = i % 7 == 0 && (i < 150 || hasGaps) ? NAN : std::sin(0.1 * static_cast<double>(i));
    }
    const auto filter = GapFill::New();
    filter->SetInput(ImageOf(data, size));
    filter->SetPrior(PriorOf(TermType::Exponential, 4));
    filter->SetNoiseVariance(0.1);
    filter->SetDomainImage(detail::ImageOn<itk::MultiscaleMaskImage<Image>>(GridOf(size), domain.data()));
    filter->AddCovariate(detail::ImageOn<Image>(GridOf(size), heights.data()));
    filter->SetNumberOfSamples(1);
    filter->Update();
    for (std::size_t i = 0; i < 150; ++i)
    {
      for (const Image * result : { filter->GetOutput(), filter->GetSampleOutput(0) })
      {
        const double value = result->GetBufferPointer()[i];
        ASSERT_TRUE(IsMissing(data[i]) ? std::isnan(value) : value == data[i].value) << i << ' ' << hasGaps;
      }
    }
  }
}

/** How often the work warns of its error bars. */
int
Doubts(const std::function<void()> & work)
{
  testing::internal::CaptureStderr();
  work();
  std::istringstream text(testing::internal::GetCapturedStderr());
  int                count = 0;
  for (std::string line; std::getline(text, line);)
  {
    count += line.find("the error bars cannot be trusted") != std::string::npos ? 1 : 0;
  }
  return count;
}

TEST(FittingFilters, WarnOnceIfTheErrorBarsAreInDoubt)
{
  // Data in one corner cannot test the error bars of the rest.
  using Points = itk::PointSet<double, 2>;
  const Index              size{ 64, 64, 1 };
  std::vector<Measurement> data(PixelCount(size), { NAN });
  const auto               points = Points::New();
  ForEachPixel({ {}, { 4, 4, 1 } }, [&](const Index & pixel) {
    const std::size_t i = LinearIndex(pixel, size);
    data[i].value = std::sin(static_cast<double>(i * i));
    points->SetPointData(points->GetNumberOfPoints(), data[i].value);
    points->SetPoint(points->GetNumberOfPoints(), Points::PointType(GridOf(size).Position(pixel).data()));
  });
  const auto image = ImageOf(data, size);

  const auto fill = GapFill::New();
  fill->SetInput(image);
  fill->UpdateOutputInformation();
  EXPECT_EQ(Doubts([&] { detail::UpdateBox(*fill->GetOutput(), { {}, { 64, 32, 1 } }); }), 1);
  EXPECT_EQ(Doubts([&] { detail::UpdateBox(*fill->GetOutput(), { { 0, 32, 0 }, { 64, 32, 1 } }); }), 0);

  const auto fit = itk::MultiscalePriorFitFilter<Image>::New();
  fit->SetInput(image);
  EXPECT_EQ(Doubts([&] { fit->Update(); }), 1);

  const auto fuse = itk::MultiscaleFusionImageFilter<Image>::New();
  fuse->SetInput(0, image);
  EXPECT_EQ(Doubts([&] { fuse->Update(); }), 1);

  const auto grid = itk::MultiscalePointSetToImageFilter<Points, Image>::New();
  grid->SetInput(points);
  grid->SetReferenceImage(image);
  EXPECT_EQ(Doubts([&] { grid->Update(); }), 1);
}

TEST(GapFillFilter, PassesOnTheMetadata)
{
  const Index size{ 20, 20, 1 };
  const auto  image = ImageOf(RandomData(size, 0, 1), size);
  itk::EncapsulateMetaData<std::string>(image->GetMetaDataDictionary(), "CRS", "somewhere");
  const auto filter = GapFill::New();
  filter->SetInput(image);
  filter->UpdateOutputInformation();
  EXPECT_TRUE(filter->GetStandardDeviationOutput()->GetMetaDataDictionary().HasKey("CRS"));
}

TEST(MultiscalePrior, IsGrafted)
{
  const auto copy = itk::MultiscalePrior::New();
  copy->Graft(itk::MultiscalePrior::Of(PriorOf(TermType::Gaussian, 3)));
  EXPECT_EQ(copy->Get(), PriorOf(TermType::Gaussian, 3));
  ExpectRefusal([&] { copy->Graft(Image::New()); }, "same class");
}

} // namespace
} // namespace mstree::test
