#include "Scorer.h"
#include "Weigher.h"
#include "mstree/Pieces.h"

#include <algorithm>
#include <map>

namespace mstree::detail
{
namespace
{

/** Patches that tile some layers, and the layer of each. */
std::pair<std::vector<Patch>, std::vector<std::size_t>>
Tile(const std::vector<Layer> & layers, const Index & size)
{
  std::vector<Patch>       patches;
  std::vector<std::size_t> owners;
  for (std::size_t i = 0; i < layers.size(); ++i)
  {
    ForEachPixel({ {}, CountsOf(layers[i].size, size) }, [&](const Index & place) {
      if (const Patch patch(layers[i], StartOf(place, size), size); patch.measured > 0)
      {
        patches.push_back(patch);
        owners.push_back(i);
      }
    });
  }
  return { patches, owners };
}

void
AddPatchEvidence(const Scorer & scorer, unsigned dimension, const std::vector<Layer> & pixels, RegionResult * results)
{
  for (std::size_t level = 0; level < scorer.Resolutions(); ++level)
  {
    std::vector<Layer> reduced(level > 0 ? pixels.size() : 0);
    for (std::size_t i = 0; i < reduced.size(); ++i)
    {
      reduced[i] = Reduce(pixels[i], Reduction(dimension, level));
    }
    const auto [patches, owners] = Tile(level > 0 ? reduced : pixels, PatchSize(dimension));
    const std::vector<double> evidence = scorer.Evidence(level, patches);
    const std::size_t         labels = scorer.Priors().size();
    for (std::size_t i = 0; i < evidence.size(); ++i)
    {
      results[owners[i / labels]].logLikelihoods[i % labels] += evidence[i];
    }
  }
}

void
AddFieldLikelihoods(const Scorer &             scorer,
                    const TextureModel &       model,
                    const std::vector<Layer> & pixels,
                    RegionResult *             results)
{
  // Regions share the tree of the next power of 2.
  std::map<Index, std::vector<const Layer *>> bySize;
  for (const Layer & layer : pixels)
  {
    Index size{};
    std::transform(layer.size.begin(), layer.size.end(), size.begin(), [](std::ptrdiff_t side) {
      return std::lround(std::exp2(std::ceil(std::log2(side))));
    });
    bySize[size].push_back(&layer);
  }
  const std::size_t labels = scorer.Priors().size();
  for (const auto & [size, layers] : bySize)
  {
    const std::vector<double> likelihoods = scorer.FieldLikelihoods(size, layers);
    for (std::size_t i = 0; i < likelihoods.size(); ++i)
    {
      results[layers[i / labels] - pixels.data()].logLikelihoods[i % labels] = likelihoods[i];
    }
  }
  if (labels > model.classes.size())
  {
    const auto [patches, owners] = Tile(pixels, PatchSize(model.dimension));
    const std::vector<double> densities = scorer.UnknownDensities(patches);
    for (std::size_t p = 0; p < patches.size(); ++p)
    {
      results[owners[p]].logLikelihoods.back() += densities[p];
    }
  }
}

/** Returns how unlike every class the region is. */
float
WeighRegion(const Weigher &      weigher,
            const TextureImage & image,
            const NumberedBox &  region,
            const Membership &   contains,
            RegionResult &       result)
{
  const TextureMeter & meter = weigher.Meter();
  const unsigned       side = weigher.SideFor(region.box.size);
  Eigen::VectorXf      pooled = Eigen::VectorXf::Zero(meter.Size());
  for (const Box & box : Pieces(region.box, meter.TileSide()))
  {
    Planes      planes = ReadPlanes(meter.Measure(), image, box);
    std::size_t i = 0;
    ForEachPixel(box, [&](const Index & pixel) {
      if (contains && !contains(region, pixel))
      {
        planes.Hide(i);
      }
      result.measuredPixels += planes.IsMeasured(i++) ? 1 : 0;
    });
    weigher.Prepare(planes, LagOf(box.start, region.box.start));
    pooled += meter.Pool(meter.Sum(planes, TextureMeter::LevelsFor(side)), { {}, box.size }, side);
  }
  Eigen::ArrayXf logLikelihoods;
  const float    unlikeness = weigher.Region(pooled, side, logLikelihoods);
  result.logLikelihoods.assign(logLikelihoods.data(), logLikelihoods.data() + logLikelihoods.size());
  return unlikeness;
}

void
Decide(const Scorer & scorer, RegionResult & result)
{
  std::vector<double> & posteriors = result.posteriors;
  for (std::size_t k = 0; k < result.logLikelihoods.size(); ++k)
  {
    posteriors.push_back(result.logLikelihoods[k] + std::log(scorer.Priors()[k]));
  }
  const auto   best = std::max_element(posteriors.begin(), posteriors.end()) - posteriors.begin();
  const double total = LogSum(posteriors.data(), posteriors.size());
  std::for_each(posteriors.begin(), posteriors.end(), [=](double & value) { value = std::exp(value - total); });
  result.label = result.measuredPixels > 0 ? scorer.LabelOf(best) : UnknownLabel;
}

} // namespace

std::vector<RegionResult>
ClassifyRegions(const TextureModel &             model,
                const TextureImage &             image,
                const std::vector<NumberedBox> & regions,
                const Membership &               contains,
                const TextureOptions &           options,
                TextureFit &                     fit,
                const Execution &                execution)
{
  constexpr std::size_t pixelsAtOnce = 1 << 21;

  const Scorer              scorer(model, options, execution);
  std::vector<RegionResult> results(regions.size());
  std::vector<float>        unlikeness(regions.size());
  std::optional<Weigher>    weigher;
  RequireBands(model, image);
  if (UsesWeights(model, options, image.hasNoise))
  {
    weigher.emplace(*model.weights, model.dimension, options);
  }
  for (std::size_t begin = 0, end = 0; begin < regions.size(); begin = end)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(regions.size()));
    for (std::size_t pixels = 0; end < regions.size() && pixels < pixelsAtOnce; ++end)
    {
      pixels += PixelCount(regions[end].box.size);
    }
    if (weigher)
    {
      ParallelFor(execution, end - begin, [&](std::size_t i, unsigned) {
        results[begin + i].region = regions[begin + i].number;
        unlikeness[begin + i] = WeighRegion(*weigher, image, regions[begin + i], contains, results[begin + i]);
      });
      continue;
    }
    std::vector<Layer> layers(end - begin);
    ParallelFor(execution, layers.size(), [&](std::size_t i, unsigned) {
      layers[i] = ReadLayer(image, regions[begin + i], contains);
      results[begin + i] = {
        regions[begin + i].number, layers[i].Measured(), UnknownLabel, std::vector<double>(scorer.Priors().size()), {}
      };
    });
    if (options.drift == Drift::None)
    {
      AddFieldLikelihoods(scorer, model, layers, &results[begin]);
    }
    else
    {
      AddPatchEvidence(scorer, model.dimension, layers, &results[begin]);
    }
  }
  fit = { 0, 0, image.hasNoise };
  for (std::size_t i = 0; i < results.size(); ++i)
  {
    Decide(scorer, results[i]);
    const auto pixels = static_cast<double>(results[i].measuredPixels);
    fit += { pixels, unlikeness[i] > Unlike ? pixels : 0 };
  }
  return results;
}

} // namespace mstree::detail
