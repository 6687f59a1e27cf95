#include "Patches.h"

#include "mstree/detail/Constants.h"
#include "mstree/Fourier.h"

#include <algorithm>
#include <numeric>

namespace mstree::detail
{
namespace
{

/** The variance of a constant that is added to every model, in units of its contrast. It is so large that the
 *  likelihood says nothing of a patch's mean, with gaps or without. */
constexpr double FreeMean = 1e6;

/** The patch as the single leaf of a tree, with a contrast of 1. */
GridModel
LeafOf(const PatchModel & model, unsigned dimension)
{
  // The floor bounds the spectrum at the zeros of the taps' transform.
  constexpr double floor = 1e-4;

  const Index size = PatchSize(dimension);
  Torus       torus(CubeOf(dimension == 3 ? 12 : 32, dimension));
  for (const auto & [lag, weight] : model.taps)
  {
    torus.values[torus.IndexOf(lag)] += weight;
  }
  Transform(torus);
  for (std::complex<double> & value : torus.values)
  {
    value = 1 / (std::norm(value) + floor);
  }
  Transform(torus);

  double     contrast = 0;
  const auto at = [&](const Index & lag) { return (torus.values[0] - torus.values[torus.IndexOf(lag)]).real(); };
  for (const Index & lag : Neighbourhood(1, size))
  {
    contrast += at(lag) / dimension;
  }
  const auto pixels = static_cast<Eigen::Index>(PixelCount(size));
  Matrix     covariance(pixels, pixels);
  double *   entry = covariance.data();
  ForEachPixel({ {}, size }, [&](const Index & a) {
    ForEachPixel({ {}, size }, [&](const Index & b) { *entry++ = FreeMean - at(LagOf(a, b)) / contrast; });
  });
  return { GridTree(size, size, {}), { { covariance, Matrix(pixels, 0) } } };
}

double
NoiseOf(const Layer::Cell & cell, const Patch & patch)
{
  return cell.noise + cell.lack * patch.cellVariance;
}

/** std::lgamma sets a global sign, so threads cannot share it. On Windows it does not, and there is no lgamma_r. */
double
LogGamma(double x)
{
#ifdef _WIN32
  return std::lgamma(x);
#else
  int sign = 0;
  return lgamma_r(x, &sign);
#endif
}

/** The logarithm of the Student-t density of n numbers whose Gaussian terms these are. */
double
StudentDensity(const GaussianTerms & terms, double n, double degreesOfFreedom)
{
  const double nu = degreesOfFreedom;
  return LogGamma((nu + n) / 2) - LogGamma(nu / 2) - n / 2 * std::log(nu * Pi) - terms.logDeterminant / 2 -
         (nu + n) / 2 * std::log1p(terms.chiSquare / nu);
}

} // namespace

Patch::Patch(const Layer & of, const Index & at, const Index & size)
  : layer(&of)
  , start(at)
{
  double freedom = 0;
  double pairs = 0;
  double noise = 0;
  double lack = 0;
  ForEachPixel({ start, size }, [&](const Index & pixel) {
    const Layer::Cell & cell = of.At(pixel);
    if (std::isnan(cell.value))
    {
      return;
    }
    ++measured;
    mean += cell.value;
    noise += cell.noise;
    lack += cell.lack;
    freedom += cell.freedom;
    cellVariance += cell.squares;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      Index before = pixel;
      if (const double step = before[axis]-- > start[axis] ? cell.value - of.At(before).value : NAN; !std::isnan(step))
      {
        contrast += step * step / 2;
        ++pairs;
      }
    }
  });
  const double count = std::max(static_cast<double>(measured), 1.0);
  mean /= count;
  cellVariance /= std::max(freedom, 1.0);
  contrast /= std::max(pairs, 1.0);
  noise = (noise + lack * cellVariance) / count;
  contrast = std::max({ contrast - noise, contrast / 8, noise / 8 });
}

double
BrightnessDensity(const PatchModel & model, double mean)
{
  // Student's t with 4 degrees of freedom.
  const double z = (mean - model.brightness) / model.brightnessSpread;
  const double base = 1 + z * z / 4;
  return std::log(0.375 / (model.brightnessSpread * base * base * std::sqrt(base)));
}

double
LogSum(const double * values, std::size_t count)
{
  const double most = *std::max_element(values, values + count);
  return most + std::log(std::accumulate(values, values + count, 0.0, [=](double sum, double value) {
           return value > most - 30 ? sum + std::exp(value - most) : sum;
         }));
}

// Each patch is scaled to a contrast of 1 too, so that its noise stands in the right proportion under every model.
std::vector<GaussianTerms>
PatternTerms(const std::vector<PatchModel> & models,
             unsigned                        dimension,
             const std::vector<Patch> &      patches,
             const Execution &               execution)
{
  std::vector<GridModel> leaves(models.size());
  ParallelFor(execution, models.size(), [&](std::size_t m, unsigned) { leaves[m] = LeafOf(models[m], dimension); });

  // Complete patches go together, since they share all the work on matrices.
  std::vector<std::size_t> order(patches.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return patches[a].measured > patches[b].measured;
  });

  const auto scaleOf = [](const Patch & patch) { return patch.contrast > 0 ? patch.contrast : 1; };
  const auto read = [&](std::size_t block, Measurement * out) {
    const Patch & patch = patches[order[block]];
    const double  inverse = 1 / std::sqrt(scaleOf(patch));
    ForEachPixel({ patch.start, PatchSize(dimension) }, [&](const Index & pixel) {
      const Layer::Cell & cell = patch.layer->At(pixel);
      *out++ = { (cell.value - patch.mean) * inverse, 1, NoiseOf(cell, patch) * inverse * inverse };
    });
  };
  const std::vector<GaussianTerms> sorted = BlockLikelihoods(leaves, patches.size(), read, execution);

  std::vector<GaussianTerms> terms(sorted.size());
  for (std::size_t block = 0; block < order.size(); ++block)
  {
    const Patch & patch = patches[order[block]];
    const double  ofMean = std::log(FreeMean * static_cast<double>(patch.measured));
    for (std::size_t m = 0; m < models.size() && patch.measured > 1; ++m)
    {
      const GaussianTerms & scaled = sorted[block * models.size() + m];
      terms[order[block] * models.size() + m] = { scaled.chiSquare * scaleOf(patch), scaled.logDeterminant - ofMean };
    }
  }
  return terms;
}

std::vector<double>
MixtureDensities(const std::vector<std::vector<PatchModel>> & mixtures,
                 unsigned                                     dimension,
                 const std::vector<Patch> &                   patches,
                 Drift                                        drift,
                 double                                       brightnessWeight,
                 const Execution &                            execution)
{
  std::vector<PatchModel> models;
  for (const std::vector<PatchModel> & mixture : mixtures)
  {
    models.insert(models.end(), mixture.begin(), mixture.end());
  }
  const std::vector<GaussianTerms> terms = PatternTerms(models, dimension, patches, execution);

  // What does not depend on the data, for each number of measured pixels.
  const std::size_t   most = PixelCount(PatchSize(dimension));
  std::vector<double> constants((most + 1) * models.size());
  for (std::size_t i = models.size(); i < constants.size(); ++i)
  {
    const PatchModel & model = models[i % models.size()];
    const std::size_t  measured = i / models.size();
    const auto         n = static_cast<double>(measured - 1);
    const double       learned =
      StudentDensity({ 0, n * std::log(model.contrast) }, n, model.degreesOfFreedom) - std::log(n + 1) / 2;
    constants[i] = std::log(model.share) + (drift == Drift::Free ? 0 : learned);
  }

  std::vector<double> densities(patches.size() * mixtures.size());
  ParallelFor(execution, (patches.size() + 255) / 256, [&](std::size_t part, unsigned) {
    std::vector<double> each(models.size());
    for (std::size_t p = 256 * part; p < std::min(256 * (part + 1), patches.size()); ++p)
    {
      const Patch & patch = patches[p];
      if (patch.measured == 0 || (drift == Drift::Free && patch.contrast == 0))
      {
        continue;
      }
      const auto n = static_cast<double>(patch.measured - 1);
      for (std::size_t m = 0; m < models.size(); ++m)
      {
        const auto [chiSquare, logDeterminant] = terms[p * models.size() + m];
        const double nu = models[m].degreesOfFreedom;
        each[m] = constants[patch.measured * models.size() + m] - logDeterminant / 2;
        each[m] += drift == Drift::Free ? -n / 2 * std::log(chiSquare / patch.contrast + 1e-9)
                                        : brightnessWeight * BrightnessDensity(models[m], patch.mean) -
                                            (nu + n) / 2 * std::log(1 + chiSquare / (nu * models[m].contrast));
      }
      for (std::size_t k = 0, first = 0; k < mixtures.size(); first += mixtures[k++].size())
      {
        densities[p * mixtures.size() + k] = LogSum(&each[first], mixtures[k].size());
      }
    }
  });
  return densities;
}

} // namespace mstree::detail
