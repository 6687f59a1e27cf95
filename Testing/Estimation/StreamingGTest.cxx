#include "Reference/CountingSource.h"
#include "Reference/Refusal.h"
#include "mstree/BlockSweeps.h"
#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleLikelihoodImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"

namespace mstree::test
{
namespace
{
using namespace detail;

/** It fails the test if more than the margin around the box is read. */
MeasurementReader
Near(const Box & box, std::ptrdiff_t margin, const std::vector<Measurement> & data, const Index & size)
{
  return [allowed = Grown(box, margin, size), read = ReaderOf(data, size)](const Box & wanted, Measurement * out) {
    EXPECT_EQ(Intersection(wanted, allowed).size, wanted.size);
    read(wanted, out);
  };
}

void
ScaleVariances(const LocalVariance & local, const Box & box, std::vector<double> & variances)
{
  ForEachPixel(box, [&](const Index & pixel) {
    double & variance = variances[PlaceIn(box, pixel)];
    variance *= local.Factor(pixel, variance + 0.1);
  });
}

TEST(BlockSweeps, EqualTheWholeForAnyPiecesAndRegions)
{
  std::mt19937 random(1);
  for (const Index & size :
       { Index{ 3000, 1, 1 }, { 150, 131, 1 }, { 97, 200, 1 }, { 400, 3, 1 }, { 5, 4, 1 }, { 41, 22, 19 } })
  {
    for (const double overlap : { 0.0, 0.2 })
    {
      const auto model = std::make_shared<const GridModel>(
        Realize(PriorOf(TermType::Exponential, 9), GridOf(size), { 16, 0, { overlap, overlap, overlap } }));
      const auto           data = UnevenData(size, random());
      const auto           rule = random() % 2 == 0 ? OverlapRule::Paper : OverlapRule::Calibrated;
      const auto           blockSide = static_cast<std::ptrdiff_t>(8 + random() % 40);
      const std::ptrdiff_t latticeStep = std::ptrdiff_t{ 1 } << random() % 3;
      const std::ptrdiff_t margin = std::max(blockSide, RoughnessSurvey::Margin(latticeStep));
      GridEstimate         whole = Estimate(*model, ReaderOf(data, size), { true, rule });
      const auto           stationary = whole.variance;
      ScaleVariances(LocalVariance(size, ReaderOf(data, size), {}), { {}, size }, whole.variance);
      EXPECT_EQ(whole.variance == stationary, PixelCount(size) < 100);
      const GridLikelihood likelihood = Likelihood(*model, ReaderOf(data, size), { true });

      // Another object does the steps that keep no state, as in another process.
      const BlockSweeps worker(model, rule, blockSide);
      BlockSweeps       top(model, rule, blockSide);
      BlockSweeps       weigher(model, {}, blockSide);
      RoughnessSurvey   roughness(size, latticeStep);
      for (const Box & piece : Pieces({ {}, size }, static_cast<std::ptrdiff_t>(13 + random() % 60)))
      {
        top.Add(piece, worker.Up(piece, Near(piece, margin, data, size), Threads(2)));
        roughness.Add(piece, roughness.Up(piece, Near(piece, margin, data, size), Threads(2)));
        weigher.Add(piece, weigher.Up(piece, ReaderOf(data, size), {}));
      }
      top.Finish({});
      roughness.Finish({});
      const GridLikelihood pieced = weigher.Finish({});
      EXPECT_NEAR(pieced.logLikelihood / likelihood.logLikelihood, 1, 1e-12);
      EXPECT_EQ(pieced.measuredPixels, likelihood.measuredPixels);

      for (const Box & region : Pieces({ {}, size }, static_cast<std::ptrdiff_t>(17 + random() % 80)))
      {
        const MeasurementReader near = Near(region, margin, data, size);
        GridEstimate            own = worker.Down(region, top.Brief(region), near, true, {});
        ScaleVariances(roughness.Down(region, roughness.Brief(region), near, {}), region, own.variance);
        const GridEstimate residuals = weigher.Down(region, weigher.Brief(region), ReaderOf(data, size), false, {});
        double             worst = 0;
        ForEachPixel(region, [&](const Index & pixel) {
          const std::size_t i = PlaceIn(region, pixel);
          const std::size_t j = LinearIndex(pixel, size);
          worst += std::abs(own.mean[i] - whole.mean[j]) + 1e-4 * std::abs(own.variance[i] / whole.variance[j] - 1) +
                   (IsMissing(data[j]) ? static_cast<double>(!std::isnan(residuals.mean[i]))
                                       : std::abs(residuals.mean[i] - likelihood.residuals[j]));
        });
        ASSERT_LT(worst / static_cast<double>(PixelCount(region.size)), 1e-10) << size[0] << ' ' << overlap;
      }
    }
  }
}

TEST(PriorSurvey, FindsThePriorWhateverThePieces)
{
  const Index               size{ 700, 600, 1 };
  const std::vector<double> field = Sample(Realize(PriorOf(TermType::Exponential, 6, 4), GridOf(size)), 1);
  std::vector<Measurement>  data;
  for (std::size_t i = 0; i < field.size(); ++i)
  {
    // The top rows are blank, and every other column, which a plain lattice could fall on.
    const Index pixel = PixelAt(i, size);
    data.push_back({ pixel[1] < 200 || (pixel[0] % 2 == 0 && pixel[1] < 400)
                       ? NAN
                       : 50 + 0.01 * static_cast<double>(pixel[0]) + field[i] + 0.5 * NoiseAt(2, i) });
  }
  const auto fit = [&](std::ptrdiff_t side, std::size_t mostPixels, const FitOptions & options = {}) {
    PriorSurvey survey(GridOf(size), mostPixels);
    for (const Box & piece : Pieces({ {}, size }, side))
    {
      survey.Add(survey.Up(piece, Near(piece, PriorSurvey::Margin, data, size)));
    }
    return survey.Fit(options, {});
  };
  const Prior prior = fit(77, 30000);
  EXPECT_EQ(prior, fit(1000, 30000));
  EXPECT_EQ(fit(100, 1 << 20), FitPrior(GridOf(size), ReaderOf(data, size)));
  EXPECT_NEAR(prior.mean.gradient[0], 0.01, 0.002);
  const LagCovariance covariance = [model = Realize(prior, GridOf({ 8, 8, 1 }))](const Index & lag) {
    return model.levels[0].covariance(0, lag[0]);
  };
  for (const std::ptrdiff_t lag : { 1, 7 })
  {
    const double variogram = prior.noiseVariance + covariance({}) - covariance({ lag, 0, 0 });
    EXPECT_NEAR(variogram / (0.25 + 4 - 4 * std::exp(-static_cast<double>(lag) / 6)), 1, 0.12) << lag;
  }
  EXPECT_TRUE(std::holds_alternative<MarkovField>(fit(300, 30000, { {}, {}, false, 2 }).field));
  ExpectRefusal([&] { fit(300, 30000, { {}, {}, true }); }, "cannot be refined");
}

TEST(Streaming, TheWholePipelineReadsPiecesAndGivesTheWholeResult)
{
  const auto source = CountingSource::New();
  const auto fit = itk::MultiscalePriorFitFilter<Image>::New();
  fit->SetInput(source->GetOutput());
  fit->SetPixelsPerPiece(20000);
  const auto realization = itk::MultiscaleRealizationFilter<Image>::New();
  realization->SetPrior(fit->GetOutput());
  realization->SetReferenceImage(source->GetOutput());
  realization->SetOrder(16);
  const auto estimation = itk::MultiscaleEstimationImageFilter<Image>::New();
  estimation->SetInput(source->GetOutput());
  estimation->SetModel(realization->GetOutput());
  estimation->KeepMeasuredPixelsOn();

  // The second round shows that nothing stale is kept.
  for (const unsigned seed : { 1, 2 })
  {
    source->seed = seed;
    source->largest = source->total = 0;
    source->Modified();
    const Vector estimate = PixelsOf(estimation->GetOutput(), 10);
    EXPECT_LT(source->largest, PixelCount(source->size) / 3);
    EXPECT_LT(source->total, 8 * PixelCount(source->size));
    const Vector variance = PixelsOf(estimation->GetVarianceOutput(), 7);
    estimation->Modified();
    EXPECT_LT((estimate - PixelsOf(estimation->GetOutput(), 1)).lpNorm<Eigen::Infinity>(), 1e-9);
    EXPECT_LT((variance.array() / PixelsOf(estimation->GetVarianceOutput(), 1).array() - 1).abs().maxCoeff(), 1e-5);
  }

  // A plain update after a change of size gives the whole image.
  source->size = { 500, 400, 1 };
  source->Modified();
  estimation->Update();
  EXPECT_EQ(estimation->GetVarianceOutput()->GetBufferedRegion().GetNumberOfPixels(), 200000U);
  source->size = { 60, 50, 1 };
  source->Modified();
  EXPECT_NO_THROW(realization->Update());
}

TEST(Streaming, TheLikelihoodAndItsResidualsAreThoseOfTheWhole)
{
  const auto source = CountingSource::New();
  const auto noise = Image::New();
  source->UpdateOutputInformation();
  noise->SetRegions(source->GetOutput()->GetLargestPossibleRegion());
  noise->Allocate();
  std::generate_n(noise->GetBufferPointer(), PixelCount(source->size), [i = 0]() mutable { return 0.1 + ++i % 11; });
  const auto realization = itk::MultiscaleRealizationFilter<Image>::New();
  realization->SetPrior(PriorOf(TermType::Exponential, 5));
  realization->SetReferenceImage(source->GetOutput());
  realization->SetPreset(Preset::Fast);
  const auto filter = itk::MultiscaleLikelihoodImageFilter<Image>::New();
  filter->SetInput(source->GetOutput());
  filter->SetNoiseVarianceImage(noise);
  filter->SetModel(realization->GetOutput());
  filter->ComputeResidualsOff();
  filter->SetPixelsPerPiece(10000);
  filter->Update();
  const double pieced = filter->GetLogLikelihood();

  filter->SetPixelsPerPiece(0);
  filter->ComputeResidualsOn();
  const Vector residuals = PixelsOf(filter->GetOutput(), 9);
  EXPECT_LT(source->largest, PixelCount(source->size) / 3);
  EXPECT_NEAR(filter->GetLogLikelihood() / pieced, 1, 1e-12);
  EXPECT_LT((residuals - PixelsOf(filter->GetOutput(), 1)).lpNorm<Eigen::Infinity>(), 1e-9);
  EXPECT_NEAR(filter->GetLogLikelihood() / pieced, 1, 1e-12);
}

} // namespace
} // namespace mstree::test
