#include "Reference/Negated.h"
#include "Reference/Scene.h"
#include "Reference/DenseGrid.h"
#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureSegmentationImageFilter.h"
#include "itkMultiscaleTextureTrainingFilter.h"

namespace mstree::test
{
namespace
{
using Image = itk::Image<double, 2>;
using Place = itk::Point<double, 2>;
using Classification = itk::MultiscaleTextureClassificationImageFilter<Image>;
using Segmentation = itk::MultiscaleTextureSegmentationImageFilter<Image>;

/** Classes 0 to 2 have one mean and variance, and a grain along x, along y, or none. Class 3 is white. */
template <unsigned D>
auto
Draw(const itk::ImageBase<D> & geometry, unsigned label, unsigned seed)
{
  std::vector<double> range(D, std::array{ 1.5, 1.5, 3.0, 0.01 }.at(label));
  range[label % 2] = label < 2 ? 6 : range[0];
  const Prior prior{ Covariance{ { { TermType::Exponential, 400, range } } }, {} };
  const auto  field = Sample(Realize(prior, { D, detail::GridOf(geometry).size }, { 32 }), seed);
  auto        next = field.begin();
  return Render<double>(geometry, [&](const auto &) { return 100 + *next++; });
}

const auto &
Square()
{
  static const auto geometry = Geometry<2>({ 128, 128 }, { 1, 1 }, false);
  return *geometry;
}

template <unsigned D>
itk::MultiscaleTextureModel::Pointer
Trained(const itk::ImageBase<D> & geometry)
{
  const auto training = itk::MultiscaleTextureTrainingFilter<itk::Image<double, D>>::New();
  for (unsigned label = 0; label < 3; ++label)
  {
    training->SetInput(label, Draw(geometry, label, label));
  }
  training->Update();
  return training->GetOutput();
}

template <typename TFilter>
auto
Applied(const Image * image)
{
  static const auto model = Trained(Square());
  auto              filter = TFilter::New();
  filter->SetModel(model);
  filter->SetInput(image);
  return filter;
}

template <typename TFilter>
double
ShareOf(const TFilter & filter, unsigned label)
{
  filter->UpdateLargestPossibleRegion();
  const auto * labels = filter->GetOutput()->GetBufferPointer();
  const auto   count = filter->GetOutput()->GetBufferedRegion().GetNumberOfPixels();
  return static_cast<double>(std::count(labels, labels + count, label)) / static_cast<double>(count);
}

template <typename TChange>
Image::Pointer
Changed(const Image * image, const TChange & change)
{
  const double * next = image->GetBufferPointer();
  return Render<double>(*image, [&](const Place & p) { return change(*next++, p); });
}

/** Class 0 above a slanted line and class 1 below it, with a disc of class 2. */
unsigned
Layout(const Place & p)
{
  return std::hypot(p[0] - 25, p[1] - 25) < 30 ? 2 : (p[1] < 0.2 * p[0] - 20 ? 0 : 1);
}

Image::Pointer
Mosaic()
{
  const std::array parts{ Draw(Square(), 0, 10), Draw(Square(), 1, 11), Draw(Square(), 2, 12) };
  return Render<double>(
    Square(), [&](const Place & p) { return parts[Layout(p)]->GetPixel(Square().TransformPhysicalPointToIndex(p)); });
}

TEST(Texture, BlocksAreClassifiedThroughGapsNoiseGainAndDrift)
{
  std::mt19937 random(1);
  for (unsigned label = 0; label < 3; ++label)
  {
    const auto image = Draw(Square(), label, 20 + label);
    for (const Drift drift : { Drift::Learned, Drift::Free, Drift::None })
    {
      SCOPED_TRACE(std::to_string(label) + ", drift " + std::to_string(static_cast<int>(drift)));
      const auto filter = Applied<Classification>(image);
      filter->SetOptions({ drift });
      EXPECT_EQ(ShareOf(filter, label), 1);

      filter->SetInput(Changed(
        image, [&](double value, const Place &) { return -3 * value + std::normal_distribution<>(0, 30)(random); }));
      filter->SetGain(-3);
      filter->SetNoiseVariance(900);
      filter->SetMaskImage(Render<unsigned char>(Square(), [&](const Place &) { return random() % 10 > 2; }));
      EXPECT_GT(ShareOf(filter, label), 0.9);
    }
    const auto drifted = Applied<Classification>(
      Changed(image, [](double value, const Place & p) { return 1e6 + value * std::exp(p[0] / 100); }));
    drifted->SetOptions({ Drift::Free });
    EXPECT_GT(ShareOf(drifted, label), 0.9);
  }
}

TEST(Texture, ThePapersModelGivesTheDenseLikelihoodOfARegion)
{
  const auto image = Draw(*Geometry<2>({ 20, 18 }, { 2, 3 }, true), 1, 5);
  const auto filter = Applied<Classification>(image);
  const auto regions =
    Render<unsigned>(*image, [](const Place & p) { return p.GetVectorFromOrigin().GetNorm() < 15 ? 70000 : 0; });
  TextureOptions options{ Drift::None, { 1, 0, 3 } };
  options.realization.method = RealizationMethod::Exact;
  filter->SetOptions(options);
  filter->SetRegionImage(regions);
  filter->SetNoiseVariance(2);
  filter->Update();

  ASSERT_EQ(filter->GetResults().size(), 1U);
  const RegionResult & result = filter->GetResults()[0];
  for (std::size_t k = 0; k < 3; ++k)
  {
    const Prior &            prior = filter->GetModel()->Get().classes[k].prior;
    std::vector<Measurement> data(360);
    for (std::size_t i = 0; i < data.size(); ++i)
    {
      data[i] = { regions->GetBufferPointer()[i] > 0 ? image->GetBufferPointer()[i] - prior.mean.value : NAN, 1, 2 };
    }
    const Matrix covariance =
      DenseCovariance(LatticeCovariance(std::get<MarkovField>(prior.field), { 16, 16, 1 }), { 20, 18, 1 });
    EXPECT_NEAR(result.logLikelihoods[k] / Kriging(covariance, data).logLikelihood, 1, 1e-9);
  }
  EXPECT_EQ(result.region, 70000U);
  EXPECT_EQ(result.posteriors[1], 0);
  EXPECT_NEAR(std::log(result.posteriors[2] / result.posteriors[0]),
              std::log(3) + result.logLikelihoods[2] - result.logLikelihoods[0],
              1e-9);
  EXPECT_EQ(filter->GetOutput()->GetPixel({ 5, 4 }), result.label);
  EXPECT_EQ(filter->GetOutput()->GetPixel({ -5, -5 }), UnknownLabel);
}

TEST(Texture, RegionsBlocksAndTheUnknownGetTheirLabels)
{
  const auto filter = Applied<Classification>(Mosaic());
  filter->SetRegionImage(Render<unsigned>(Square(), [](const Place & p) { return 9 - Layout(p); }));
  filter->Update();
  ForEachPoint(
    Square(), [&](const auto & index, const Place & p) { ASSERT_EQ(filter->GetOutput()->GetPixel(index), Layout(p)); });

  filter->SetRegionImage(nullptr);
  filter->SetBlockSize({ { 50, 32 } });
  filter->SetMaskImage(Render<unsigned char>(Square(), [](const Place & p) { return p[0] < 35; }));
  EXPECT_EQ(ShareOf(filter, UnknownLabel), 1.0 / 3);
  EXPECT_EQ(filter->GetOutput()->GetBufferedRegion().GetSize(), (itk::Size<2>{ { 3, 4 } }));
  EXPECT_EQ(filter->GetOutput()->GetOrigin()[0], -63.5 + 24.5);
  EXPECT_EQ(filter->GetConfidenceOutput()->GetPixel({ 2, 0 }), 0);

  for (const Drift drift : { Drift::Learned, Drift::Free, Drift::None })
  {
    for (const unsigned label : { 2, 3 })
    {
      const auto open = Applied<Classification>(Draw(Square(), label, 30));
      open->SetOptions({ drift, {}, 0.1 });
      EXPECT_GT(ShareOf(open, label == 3 ? UnknownLabel : label), 0.9) << static_cast<int>(drift) << ", " << label;
    }
  }
}

TEST(Texture, SegmentationFollowsCurvedBordersOnAnyThreads)
{
  const auto mosaic = Mosaic();
  mosaic->SetPixel({ 3, 4 }, NAN);
  const auto filter = Applied<Segmentation>(mosaic);
  for (const Drift drift : { Drift::None, Drift::Learned })
  {
    filter->SetOptions({ drift });
    filter->Update();
    std::array<double, 2> counts{};
    std::array<double, 2> confidences{};
    ForEachPoint(Square(), [&](const auto & index, const Place & p) {
      const bool isRight = filter->GetOutput()->GetPixel(index) == Layout(p);
      ++counts[isRight];
      confidences[isRight] += filter->GetConfidenceOutput()->GetPixel(index);
    });
    EXPECT_LT(counts[0] / (counts[0] + counts[1]), 0.08);
    EXPECT_LT(confidences[0] / counts[0] + 0.1, confidences[1] / counts[1]);
    EXPECT_EQ(filter->GetOutput()->GetPixel({ 3, 4 }), UnknownLabel);
  }
  const auto other = Applied<Segmentation>(mosaic);
  other->SetNumberOfWorkUnits(1);
  other->Update();
  const float * confidences = filter->GetConfidenceOutput()->GetBufferPointer();
  EXPECT_TRUE(std::equal(confidences, confidences + 16384, other->GetConfidenceOutput()->GetBufferPointer()));
}

TEST(Texture, AnySizeOfImageGetsProbabilities)
{
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial)
  {
    const auto geometry = Geometry<2>({ 1 + random() % 45, 1 + random() % (trial % 2 == 0 ? 3 : 45) }, { 1, 1 }, false);
    const auto image = Render<double>(*geometry, [&](const Place &) {
      return random() % 4 == 0 ? NAN : static_cast<double>(trial % 5 * (random() % 50));
    });
    const auto check = [&](const auto & filter) {
      filter->SetOptions({ static_cast<Drift>(trial % 3), {}, trial % 2 * 0.1 });
      filter->Update();
      ForEachPoint(*filter->GetOutput(), [&](const auto & index, const Place &) {
        const float confidence = filter->GetConfidenceOutput()->GetPixel(index);
        ASSERT_TRUE(confidence <= 1 && confidence >= (filter->GetOutput()->GetPixel(index) == UnknownLabel ? 0 : 0.24))
          << trial;
      });
    };
    check(Applied<Segmentation>(image));
    check(Applied<Classification>(image));
  }
}

TEST(Texture, ABlockOfAnySizeIsCutToTheImage)
{
  const auto filter = Applied<Classification>(Draw(Square(), 1, 30));
  filter->SetBlockSize(itk::Size<2>::Filled(std::numeric_limits<itk::SizeValueType>::max()));
  filter->UpdateLargestPossibleRegion();
  ASSERT_EQ(filter->GetResults().size(), 1U);
  EXPECT_EQ(filter->GetResults()[0].label, 1);
}

TEST(Texture, VolumesAreTrainedClassifiedAndSegmented)
{
  using Volume = itk::Image<double, 3>;
  const auto       geometry = Geometry<3>({ 32, 32, 32 }, { 1, 1, 1 }, false);
  const std::array parts{ Draw(*geometry, 0, 7), Draw(*geometry, 1, 8) };
  const auto       classification = itk::MultiscaleTextureClassificationImageFilter<Volume>::New();
  classification->SetModel(Trained(*geometry));
  classification->SetInput(parts[1]);
  classification->SetBlockSize(itk::Size<3>::Filled(8));
  EXPECT_GT(ShareOf(classification, 1), 0.95);

  const auto segmentation = itk::MultiscaleTextureSegmentationImageFilter<Volume>::New();
  segmentation->SetModel(classification->GetModel());
  segmentation->SetInput(Render<double>(*geometry, [&](const auto & p) {
    return parts[p[2] > 0.3 * p[0]]->GetPixel(geometry->TransformPhysicalPointToIndex(p));
  }));
  segmentation->Update();
  double wrong = 0;
  ForEachPoint(*geometry, [&](const auto & index, const auto & p) {
    wrong += segmentation->GetOutput()->GetPixel(index) != (p[2] > 0.3 * p[0]);
  });
  EXPECT_LT(wrong / 32768, 0.06);
}

TEST(Texture, TrainingTakesLabelMapsAndGapsAndNamesWhatIsWrong)
{
  std::mt19937 random(1);
  const auto   training = itk::MultiscaleTextureTrainingFilter<Image>::New();
  training->SetInput(0,
                     Changed(Mosaic(), [&](double value, const Place &) { return random() % 10 < 3 ? NAN : value; }));
  training->SetLabelImage(
    Render<unsigned char>(Square(), [](const Place & p) { return p[0] < -60 ? UnknownLabel : Layout(p); }));
  for (unsigned label = 0; label < 3; ++label)
  {
    const auto filter = Applied<Classification>(Draw(Square(), label, 40));
    filter->SetModel(training->GetOutput());
    EXPECT_GT(ShareOf(filter, label), 0.85) << label;
  }

  const auto expectFailure = [&](const char * cause) {
    try
    {
      training->Update();
      ADD_FAILURE() << cause;
    }
    catch (const itk::ExceptionObject & error)
    {
      EXPECT_NE(std::string(error.GetDescription()).find(cause), std::string::npos) << error.GetDescription();
    }
  };
  training->SetLabelImage(nullptr);
  training->SetInput(1, Render<double>(Square(), [](const Place &) { return NAN; }));
  expectFailure("class 1: it has no measured pixel");
  training->SetInput(1, Draw(*Geometry<2>({ 15, 2 }, { 1, 1 }, false), 2, 1));
  expectFailure("class 1: it is too small");
  training->SetInput(1, Draw(*Geometry<2>({ 16, 16 }, { 1, 1 }, false), 2, 1));
  EXPECT_NO_THROW(training->Update());
}

TEST(Texture, AClassThatShowsInOneBandComesBackWithItsCode)
{
  const auto white = Draw(Square(), 3, 1);
  const auto mosaic = Mosaic();
  const auto training = itk::MultiscaleTextureTrainingFilter<Image>::New();
  for (unsigned label = 0; label < 3; ++label)
  {
    training->AddExample({ white, Draw(Square(), label, label) }, 10 * (label + 1));
  }
  const auto filter = Segmentation::New();
  filter->SetModel(training->GetOutput());
  filter->SetBand(0, Draw(Square(), 3, 2));
  EXPECT_THROW(filter->Update(), itk::ExceptionObject);
  filter->ResetPipeline();
  filter->SetBand(1, mosaic);
  filter->Update();
  double right = 0;
  ForEachPoint(Square(), [&](const auto & index, const Place & p) {
    right += filter->GetOutput()->GetPixel(index) == 10 * (Layout(p) + 1);
  });
  EXPECT_GT(right / 16384, 0.9);
}

TEST(Texture, WarnsOfAnImageUnlikeEveryClass)
{
  const auto filter = Applied<Classification>(Draw(Square(), 0, 50));
  filter->Update();
  EXPECT_TRUE(filter->GetWarnings().empty());
  filter->SetGain(255);
  filter->Update();
  ASSERT_EQ(filter->GetWarnings().size(), 1U);
  EXPECT_NE(filter->GetWarnings()[0].find("unlike every class"), std::string::npos);
}

TEST(Texture, ReadsAnAdaptorThroughItsAccessor)
{
  const auto training = itk::MultiscaleTextureTrainingFilter<Negated<Image>>::New();
  for (unsigned label = 0; label < 3; ++label)
  {
    training->SetInput(label, BehindAdaptor<Image>(Draw(Square(), label, label)));
  }
  const auto scene = Draw(Square(), 1, 9);
  const auto adapted = itk::MultiscaleTextureClassificationImageFilter<Negated<Image>>::New();
  adapted->SetModel(training->GetOutput());
  adapted->SetInput(BehindAdaptor<Image>(scene));
  const auto plain = Applied<Classification>(scene);
  ASSERT_EQ(ResultOf(adapted), ResultOf(plain));
  EXPECT_EQ(adapted->GetResults().at(0).logLikelihoods, plain->GetResults().at(0).logLikelihoods);
}

} // namespace
} // namespace mstree::test
