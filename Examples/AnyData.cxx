// One simulated field, estimated from stations, from a cloudy image, with a coarse image or a covariate, and in two
// steps. Each estimate's error stands beside the error that it states.

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleFusionImageFilter.h"
#include "itkMultiscaleHoldOutImageFilter.h"
#include "itkMultiscalePointSetToImageFilter.h"
#include "itkMultiscalePosteriorFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"
#include "itkMultiscaleRegionMeanFilter.h"
#include "itkMultiscaleSampleImageSource.h"
#include "itkMultiscaleScoreFilter.h"
#include "itkMultiscaleTrendImageFilter.h"

#include <random>

namespace
{
using Image = itk::Image<double, 2>;
using Estimation = itk::MultiscaleEstimationImageFilter<Image>;

constexpr long Side = 192;

template <typename TImage = Image, typename TValue>
typename TImage::Pointer
Render(long block, const TValue & value)
{
  const auto image = TImage::New();
  image->SetRegions(itk::Size<2>::Filled(Side / block));
  image->SetSpacing(itk::Vector<double, 2>(static_cast<double>(block)));
  image->SetOrigin(itk::Point<double, 2>(static_cast<double>(block - 1) / 2));
  image->Allocate();
  for (long i = 0, side = Side / block; i < side * side; ++i)
  {
    image->GetBufferPointer()[i] = value(itk::Index<2>{ { i % side, i / side } });
  }
  return image;
}

bool
IsCloudy(const itk::Index<2> & pixel)
{
  return pixel[0] % 32 > 8 && pixel[1] % 32 > 12;
}

itk::MultiscaleModel::Pointer
Realize(const mstree::Prior & prior, double overlap)
{
  const auto realization = itk::MultiscaleRealizationFilter<Image>::New();
  realization->SetPrior(prior);
  realization->SetReferenceImage(Render(1, IsCloudy));
  realization->SetOverlap(overlap);
  realization->Update();
  return realization->GetOutput();
}

Image::Pointer
Draw(const itk::MultiscaleModel * model, std::uint64_t seed)
{
  const auto sampler = itk::MultiscaleSampleImageSource<Image>::New();
  sampler->SetModel(model);
  sampler->SetSeed(seed);
  sampler->Update();
  return sampler->GetOutput();
}

mstree::Prior
Fit(const Image * image)
{
  const auto fit = itk::MultiscalePriorFitFilter<Image>::New();
  fit->SetInput(image);
  fit->Update();
  return fit->GetOutput()->Get();
}

Estimation::Pointer
Fill(const Image * image)
{
  const auto estimation = Estimation::New();
  estimation->SetInput(image);
  estimation->SetModel(Realize(Fit(image), 0.1));
  estimation->KeepMeasuredPixelsOn();
  return estimation;
}

/** Prints the scores where `training` has gaps. False if the error bars mislead. */
template <typename TFilter>
bool
Report(const char * name, const Image * truth, const Image * training, const TFilter & filter)
{
  const auto score = itk::MultiscaleScoreFilter<Image>::New();
  score->SetTruth(truth);
  score->SetTraining(training);
  score->SetEstimate(filter->GetOutput());
  score->SetVariance(filter->GetVarianceOutput());
  score->Update();
  std::cout << name << ", " << score->GetOutput()->Get() << '\n';
  return std::abs(score->GetOutput()->Get().Coverage() - 0.95) < 0.04;
}

auto
FromStations(const Image * truth)
{
  using Stations = itk::PointSet<double, 2>;
  const auto   stations = Stations::New();
  std::mt19937 random(1);
  for (unsigned i = 0; i < 600; ++i)
  {
    const itk::Index<2> pixel{ { static_cast<long>(random() % Side), static_cast<long>(random() % Side) } };
    stations->SetPoint(i, truth->TransformIndexToPhysicalPoint<float>(pixel));
    stations->SetPointData(i, truth->GetPixel(pixel));
  }
  auto gridding = itk::MultiscalePointSetToImageFilter<Stations, Image>::New();
  gridding->SetInput(stations);
  gridding->SetReferenceImage(truth);
  return gridding;
}

auto
Fused(const Image * truth, const Image * cloudy)
{
  auto fusion = itk::MultiscaleFusionImageFilter<Image>::New();
  fusion->SetInput(0, cloudy);
  fusion->SetInput(1, Render(8, [&](const itk::Index<2> & block) {
                     double mean = 0;
                     for (long i = 0; i < 64; ++i)
                     {
                       mean += truth->GetPixel({ { 8 * block[0] + i % 8, 8 * block[1] + i / 8 } }) / 64;
                     }
                     return mean;
                   }));
  fusion->SetPrior(itk::MultiscalePrior::Of(Fit(cloudy)));
  return fusion;
}

/** Temperature falls with height. */
double
LapseRate(const Image * cloudy, const Image * height, const itk::MultiscaleModel * model)
{
  const auto trend = itk::MultiscaleTrendImageFilter<Image>::New();
  trend->SetInput(
    Render(1, [&](const auto & pixel) { return cloudy->GetPixel(pixel) - 6.5 * height->GetPixel(pixel); }));
  trend->AddCovariate(height);
  trend->SetModel(model);
  trend->Update();
  return trend->GetCoefficients()[1];
}

/** The left half's data come first. The second step knows them only through the posterior. */
mstree::RegionMean
MeanUnderClouds(const Image * cloudy, itk::MultiscaleModel::Pointer model)
{
  for (const bool isLeft : { true, false })
  {
    const auto update = itk::MultiscalePosteriorFilter<Image>::New();
    update->SetModel(model);
    update->SetInput(
      Render(1, [&](const auto & pixel) { return (2 * pixel[0] < Side) == isLeft ? cloudy->GetPixel(pixel) : NAN; }));
    update->Update();
    model = update->GetPosteriorOutput();
  }
  const auto means = itk::MultiscaleRegionMeanFilter<Image>::New();
  means->SetModel(model);
  means->SetRegionImage(Render<itk::Image<unsigned, 2>>(1, IsCloudy));
  means->Update();
  return means->GetOutput()->Get().at(0);
}

double
MeanUnderClouds(const Image * image)
{
  double sum = 0;
  double count = 0;
  for (long i = 0; i < Side * Side; ++i)
  {
    const double weight = IsCloudy({ { i % Side, i / Side } }) ? 1 : 0;
    sum += weight * image->GetBufferPointer()[i];
    count += weight;
  }
  return sum / count;
}

} // namespace

int
main()
try
{
  const mstree::Prior prior{ mstree::Covariance{ { { mstree::TermType::Exponential, 4, { 25 } } } }, { 20 } };
  const auto          plain = Realize(prior, 0);
  const auto          truth = Draw(Realize(prior, 0.1), 1);
  const auto cloudy = Render(1, [&](const auto & pixel) { return IsCloudy(pixel) ? NAN : truth->GetPixel(pixel); });
  const auto holdOut = itk::MultiscaleHoldOutImageFilter<Image>::New();
  holdOut->SetInput(cloudy);

  bool isRight = Report("600 stations", truth, cloudy, FromStations(truth));
  isRight &= Report("The cloudy image", truth, cloudy, Fill(cloudy));
  isRight &= Report("The same by cross-validation", cloudy, holdOut->GetOutput(), Fill(holdOut->GetOutput()));
  isRight &= Report("With an 8 times coarser image", truth, cloudy, Fused(truth, cloudy));

  const double rate = LapseRate(cloudy, Draw(plain, 2), plain);
  std::cout << "A covariate's coefficient of -6.5 is found as " << rate << '\n';

  const mstree::RegionMean mean = MeanUnderClouds(cloudy, plain);
  const auto               sampler = Fill(cloudy);
  sampler->SetNumberOfSamples(4);
  sampler->Update();
  std::cout << "The mean under the clouds is " << MeanUnderClouds(truth) << ", estimated in two steps as " << mean.mean
            << " +/- " << std::sqrt(mean.variance) << "; in posterior samples it is";
  for (unsigned k = 0; k < sampler->GetNumberOfSamples(); ++k)
  {
    std::cout << ' ' << MeanUnderClouds(sampler->GetSampleOutput(k));
  }
  std::cout << '\n';
  return isRight && std::abs(rate + 6.5) < 0.05 &&
             std::abs(mean.mean - MeanUnderClouds(truth)) < 3 * std::sqrt(mean.variance)
           ? 0
           : 1;
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 1;
}
