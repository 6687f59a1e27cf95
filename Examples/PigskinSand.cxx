// Luettgen, "Image Processing with Multiscale Stochastic Models", 4.3: tell sand from a mixture of pigskin and sand, on
// a 32x32 torus at 0 dB, with all pixels, a disc of them, and 90% of them.

#include "mstree/BlockLikelihood.h"
#include "mstree/Fourier.h"
#include "mstree/Realization.h"
#include "mstree/TextureBaselines.h"

#include <cstdio>
#include <random>

namespace
{
using namespace mstree;
using Image = std::vector<double>;
using Images = std::vector<Image>;

constexpr Index       Size{ 32, 32, 1 };
constexpr std::size_t Draws = 1000;

/** Of variance 1, with noise of variance 1. */
Prior
Mixture(double omega)
{
  MarkovField       field = MarkovField::Named("pigskin");
  const MarkovField sand = MarkovField::Named("sand");
  for (std::size_t i = 0; i < field.neighbours.size(); ++i)
  {
    field.neighbours[i].weight += omega * (sand.neighbours[i].weight - field.neighbours[i].weight);
  }
  field.conditionalVariance /= TorusCovariance(field, Size)({});
  return { field, {}, 1 };
}

/** `gaps` is NaN where nothing is measured, and 0 elsewhere. */
Images
Draw(const Prior & prior, const Image & gaps, std::size_t count, std::mt19937 & random)
{
  const Image spectrum = Spectrum(std::get<MarkovField>(prior.field), Size);
  Images      images(count, gaps);
  for (Image & image : images)
  {
    std::normal_distribution<> normal;
    detail::Torus              torus(Size);
    for (std::size_t i = 0; i < spectrum.size(); ++i)
    {
      torus.values[i] = { normal(random), normal(random) };
      torus.values[i] *= std::sqrt((spectrum[i] + prior.noiseVariance) / static_cast<double>(spectrum.size()));
    }
    Transform(torus);
    std::transform(image.begin(), image.end(), torus.values.begin(), image.begin(), [](double gap, auto value) {
      return gap + value.real();
    });
  }
  return images;
}

/** The first half of the images are of class 0. */
template <typename TClassify>
double
PercentRight(const TClassify & classify)
{
  double right = 0;
  for (std::size_t i = 0; i < 2 * Draws; ++i)
  {
    right += classify(i) == i / Draws ? 50.0 / Draws : 0;
  }
  return right;
}

double
ByTree(const std::array<Prior, 2> & priors, const Images & images, RealizationMethod method, unsigned order)
{
  RealizationOptions options;
  options.method = method;
  options.boundaryWidth = method == RealizationMethod::Exact ? 2 : 1;
  options.waveletOrder.fill(order);
  std::vector<GridModel> models;
  std::transform(priors.begin(), priors.end(), std::back_inserter(models), [&](const Prior & prior) {
    return RealizeStationary(TorusCovariance(std::get<MarkovField>(prior.field), Size), Size, options);
  });
  const auto terms = BlockLikelihoods(models, images.size(), [&](std::size_t i, Measurement * out) {
    std::transform(images[i].begin(), images[i].end(), out, [](double value) { return Measurement{ value, 1, 1 }; });
  });
  return PercentRight(
    [&](std::size_t i) { return std::size_t{ terms[2 * i + 1].LogLikelihood(0) > terms[2 * i].LogLikelihood(0) }; });
}

/** Prints a row, and returns whether it bears the thesis out. */
bool
Compare(double omega, const Image & gaps, bool isComplete)
{
  std::mt19937     random(1);
  const std::array priors{ Mixture(omega), Mixture(1) };
  Images           images = Draw(priors[0], gaps, Draws, random);
  const Images     sand = Draw(priors[1], gaps, Draws, random);
  images.insert(images.end(), sand.begin(), sand.end());

  const std::array byFft{ TorusLikelihood(priors[0], Size), TorusLikelihood(priors[1], Size) };
  const double     exact =
    isComplete ? PercentRight([&](std::size_t i) { return std::size_t{ byFft[1](images[i]) > byFft[0](images[i]) }; })
                   : ByTree(priors, images, RealizationMethod::Exact, 0);
  const std::array                haar{ ByTree(priors, images, RealizationMethod::Wavelet, 0),
                         ByTree(priors, images, RealizationMethod::Wavelet, 1),
                         ByTree(priors, images, RealizationMethod::Wavelet, 2) };
  const MinimumDistanceClassifier nearest(
    Size, 4, { Draw(priors[0], gaps, 500, random), Draw(priors[1], gaps, 500, random) });
  const double distance = PercentRight([&](std::size_t i) { return nearest(images[i]); });

  std::printf("%5.2f  %5.1f  %6.1f  %6.1f  %6.1f  %16.1f\n", omega, exact, haar[0], haar[1], haar[2], distance);
  // Two rates from these draws differ by about half a point by chance.
  return haar[0] > exact - 7 && haar[2] > haar[0] - 0.5 && haar[0] > distance;
}

} // namespace

int
main()
try
{
  std::mt19937 random(2);
  Image        disc;
  Image        scattered;
  ForEachPixel({ {}, Size }, [&](const Index & pixel) {
    disc.push_back(std::hypot(static_cast<double>(pixel[0]) - 15.5, static_cast<double>(pixel[1]) - 15.5) < 16 ? 0
                                                                                                               : NAN);
    scattered.push_back(random() % 10 > 0 ? 0 : NAN);
  });
  const Image complete(disc.size());
  bool        holds = true;
  for (const auto & [name, gaps] :
       { std::pair{ "All pixels", &complete }, { "A disc", &disc }, { "90% of the pixels", &scattered } })
  {
    std::printf("%s: percent right of %zu\nomega  exact  Haar 0  Haar 1  Haar 2  minimum distance\n", name, 2 * Draws);
    for (const double omega : { 0.0, 0.25, 0.5, 0.75 })
    {
      holds = Compare(omega, *gaps, gaps == &complete) && holds;
    }
  }
  return holds ? 0 : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
