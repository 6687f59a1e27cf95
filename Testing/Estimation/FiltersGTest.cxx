#include "Reference/DenseGrid.h"
#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleLikelihoodImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"
#include "itkMultiscaleSampleImageSource.h"

namespace mstree::test
{
namespace
{
using Image = itk::Image<double, 2>;

const Prior Tilted{ Covariance{ { { TermType::Exponential, 2, { 8, 3 } } } },
                    { 5, { 0.1, -0.2, 0 }, { 1, 2, 0 } },
                    0.3 };

/** Oblique, flipped and anisotropic, with a region that does not start at 0. */
template <typename TImage = Image>
typename TImage::Pointer
MakeImage(itk::SizeValueType width, itk::SizeValueType height, typename TImage::PixelType value = {})
{
  const auto image = TImage::New();
  image->SetRegions(typename TImage::RegionType({ { -3, 10 } }, { { width, height } }));
  image->SetSpacing(std::array{ 0.7, 2.0 }.data());
  image->SetOrigin(std::array{ 4.0, -9.0 }.data());
  const std::array<double, 4> direction{ 0.6, 0.8, 0.8, -0.6 };
  image->SetDirection(typename TImage::DirectionType(vnl_matrix_fixed<double, 2, 2>(direction.data())));
  image->Allocate();
  image->FillBuffer(value);
  return image;
}

template <typename TImage>
auto
RealizationOn(const TImage * image)
{
  auto realization = itk::MultiscaleRealizationFilter<TImage>::New();
  realization->SetPrior(Tilted);
  realization->SetReferenceImage(image);
  realization->SetOrder(16);
  return realization;
}

template <typename TImage = Image>
typename TImage::Pointer
Draw(itk::SizeValueType width, itk::SizeValueType height)
{
  const auto realization = RealizationOn(MakeImage(width, height).GetPointer());
  const auto source = itk::MultiscaleSampleImageSource<TImage>::New();
  source->SetModel(realization->GetOutput());
  source->AddNoiseOn();
  source->Update();
  return source->GetOutput();
}

std::string
FailureOf(itk::ProcessObject * filter)
{
  try
  {
    filter->Update();
  }
  catch (const itk::ExceptionObject & error)
  {
    return error.GetDescription();
  }
  return {};
}

TEST(Filters, EqualDenseKrigingInPhysicalSpace)
{
  constexpr int count = 99;
  const auto    image = MakeImage(11, 9);
  const auto    gain = MakeImage(11, 9);
  const auto    noise = MakeImage(11, 9);
  const auto    mask = MakeImage<itk::Image<unsigned char, 2>>(11, 9, 1);
  auto          data = RandomData({ 11, 9, 1 }, 0.5, 1);
  Matrix        positions(2, count);
  Vector        mean(count);
  for (int i = 0; i < count; ++i)
  {
    const auto point = image->TransformIndexToPhysicalPoint<double>(image->ComputeIndex(i));
    positions.col(i) << point[0] / 8, point[1] / 3;
    mean[i] = 5 + 0.1 * (point[0] - 1) - 0.2 * (point[1] - 2);
    image->GetBufferPointer()[i] = data[i].value + data[i].gain * mean[i];
    gain->GetBufferPointer()[i] = data[i].gain;
    noise->GetBufferPointer()[i] = data[i].noiseVariance;
    mask->GetBufferPointer()[i] = i % 7 != 0 ? 200 : 0;
    data[i].value = i % 7 != 0 ? data[i].value : NAN;
  }
  const Kriging dense(Matrix::NullaryExpr(count,
                                          count,
                                          [&](Eigen::Index i, Eigen::Index j) {
                                            return 2 * std::exp(-(positions.col(i) - positions.col(j)).norm());
                                          }),
                      data);

  const auto realization = RealizationOn(image.GetPointer());
  realization->SetOrder(count);
  const auto connect = [&](const auto & filter) {
    filter->SetInput(image);
    filter->SetModel(realization->GetOutput());
    filter->SetMaskImage(mask);
    filter->SetGainImage(gain);
    filter->SetNoiseVarianceImage(noise);
    filter->Update();
    return filter;
  };
  const auto likelihood = connect(itk::MultiscaleLikelihoodImageFilter<Image>::New());
  EXPECT_NEAR(likelihood->GetLogLikelihood() / dense.logLikelihood, 1, 1e-9);
  EXPECT_TRUE(std::isnan(likelihood->GetOutput()->GetBufferPointer()[7]));

  const auto estimation = connect(itk::MultiscaleEstimationImageFilter<Image>::New());
  EXPECT_TRUE(Vector::Map(estimation->GetOutput()->GetBufferPointer(), count).isApprox(dense.mean + mean, 1e-9));
  EXPECT_TRUE(Vector::Map(estimation->GetVarianceOutput()->GetBufferPointer(), count).isApprox(dense.variance, 1e-9));
  EXPECT_EQ(estimation->GetVarianceOutput()->GetBufferedRegion(), image->GetBufferedRegion());
  EXPECT_EQ(estimation->GetOutput()->GetDirection(), image->GetDirection());

  estimation->KeepMeasuredPixelsOn();
  estimation->Update();
  for (int i = 0; i < count; ++i)
  {
    const auto & [value, g, r] = data[i];
    EXPECT_NEAR(estimation->GetOutput()->GetBufferPointer()[i],
                std::isnan(value) ? g * (dense.mean[i] + mean[i]) : image->GetBufferPointer()[i],
                std::isnan(value) ? 1e-9 : 0);
    EXPECT_NEAR(estimation->GetVarianceOutput()->GetBufferPointer()[i], g * g * dense.variance[i] + r, 1e-9);
  }
}

TEST(Filters, RunWhenAndOnlyWhenSomethingChanges)
{
  using Shorts = itk::Image<short, 2>;
  const auto fit = itk::MultiscalePriorFitFilter<Shorts>::New();
  const auto realization = itk::MultiscaleRealizationFilter<Shorts>::New();
  const auto estimation = itk::MultiscaleEstimationImageFilter<Shorts>::New();
  const auto likelihood = itk::MultiscaleLikelihoodImageFilter<Shorts>::New();
  const auto connect = [&](const Shorts * image) {
    fit->SetInput(image);
    realization->SetReferenceImage(image);
    estimation->SetInput(image);
    likelihood->SetInput(image);
  };
  realization->SetPrior(fit->GetOutput());
  estimation->SetModel(realization->GetOutput());
  likelihood->SetModel(realization->GetOutput());

  std::string runs;
  fit->AddObserver(itk::StartEvent(), [&](const itk::EventObject &) { runs += 'f'; });
  realization->AddObserver(itk::StartEvent(), [&](const itk::EventObject &) { runs += 'r'; });
  estimation->AddObserver(itk::StartEvent(), [&](const itk::EventObject &) { runs += 'e'; });
  likelihood->AddObserver(itk::StartEvent(), [&](const itk::EventObject &) { runs += 'l'; });
  const auto update = [&] {
    runs.clear();
    estimation->Update();
    estimation->GetVarianceOutput()->Update();
    likelihood->GetLogLikelihoodOutput()->Update();
    likelihood->Update();
    return runs;
  };

  const auto image = Draw<Shorts>(50, 40);
  connect(image);
  EXPECT_EQ(update(), "frel");
  realization->SetPreset(Preset::Default);
  EXPECT_EQ(update(), "");
  estimation->SetNoiseVariance(2);
  EXPECT_EQ(update(), "e");
  realization->SetOverlap(0);
  EXPECT_EQ(update(), "rel");
  estimation->ComputeVarianceOff();
  likelihood->ComputeResidualsOff();
  EXPECT_EQ(update(), "el");
  EXPECT_EQ(update(), "");
  image->Modified();
  EXPECT_EQ(update(), "frel");

  estimation->ComputeVarianceOn();
  for (const auto & other : { Draw<Shorts>(17, 23), Draw<Shorts>(60, 45) })
  {
    connect(other);
    EXPECT_EQ(update(), "frel");
    EXPECT_EQ(estimation->GetVarianceOutput()->GetBufferedRegion(), other->GetBufferedRegion());
    EXPECT_EQ(likelihood->GetNumberOfMeasuredPixels(), other->GetBufferedRegion().GetNumberOfPixels());
  }

  std::ostringstream text;
  text << *fit << *fit->GetOutput() << *realization << *realization->GetOutput() << *estimation << *likelihood;
  for (const char * expected :
       { "RefineByLikelihood: 0", "Prior: mean", "Order: 64", "Redundancy: 1", "NoiseVariance: 2", "LogLikelihood: -" })
  {
    EXPECT_NE(text.str().find(expected), std::string::npos) << expected;
  }
}

TEST(Filters, ReportProgressAbortAndIgnoreTheNumberOfThreads)
{
  const auto image = Draw(300, 200);
  const auto realization = RealizationOn(image.GetPointer());
  const auto estimation = itk::MultiscaleEstimationImageFilter<Image>::New();
  estimation->SetInput(image);
  estimation->SetModel(realization->GetOutput());
  std::vector<float> progress;
  bool               aborts = true;
  estimation->AddObserver(itk::ProgressEvent(), [&](const itk::EventObject &) {
    progress.push_back(estimation->GetProgress());
    if (aborts && progress.back() > 0.2)
    {
      estimation->AbortGenerateDataOn();
    }
  });
  EXPECT_THROW(estimation->Update(), itk::ProcessAborted);

  aborts = false;
  progress.clear();
  estimation->SetNumberOfWorkUnits(1);
  estimation->Update();
  EXPECT_TRUE(progress.size() > 3 && std::is_sorted(progress.begin(), progress.end()) && progress.back() == 1);
  const Vector one = Vector::Map(estimation->GetOutput()->GetBufferPointer(), 60000);
  estimation->SetNumberOfWorkUnits(7);
  estimation->Update();
  EXPECT_TRUE(one == Vector::Map(estimation->GetOutput()->GetBufferPointer(), 60000));
}

TEST(Filters, NameWhatIsWrong)
{
  const auto image = MakeImage(20, 10, NAN);
  const auto fit = itk::MultiscalePriorFitFilter<Image>::New();
  fit->SetInput(image);
  const auto expectFailure = [](itk::ProcessObject * filter, const char * cause) {
    const std::string failure = FailureOf(filter);
    EXPECT_NE(failure.find(cause), std::string::npos) << failure;
  };
  expectFailure(fit, "no pixel is measured");

  const auto realization = RealizationOn(MakeImage(20, 11).GetPointer());
  const auto estimation = itk::MultiscaleEstimationImageFilter<Image>::New();
  estimation->SetInput(image);
  expectFailure(estimation, "Model");
  estimation->SetModel(realization->GetOutput());
  expectFailure(estimation, "its size is 20x11");

  realization->SetReferenceImage(image);
  EXPECT_EQ(FailureOf(estimation), "");
  EXPECT_NEAR(estimation->GetVarianceOutput()->GetBufferPointer()[42], 2, 1e-12);

  const auto mask = MakeImage<itk::Image<unsigned char, 2>>(20, 10);
  mask->SetOrigin(std::array{ 4.0, -8.0 }.data());
  estimation->SetMaskImage(mask);
  expectFailure(estimation, "the mask is on another grid");
  realization->SetOrder(1);
  expectFailure(estimation, "the order must be");
}

} // namespace
} // namespace mstree::test
