#include "Scorer.h"

#include "mstree/Error.h"
#include "mstree/GridSweeps.h"

#include <algorithm>
#include <numeric>

namespace mstree::detail
{

Scorer::Scorer(const TextureModel & model, const TextureOptions & options, const Execution & execution)
  : m_Model(model)
  , m_Options(options)
  , m_Execution{ execution.workers, execution.runWorkers, {} }
  , m_Priors(options.classPriors.empty() ? std::vector<double>(model.classes.size(), 1) : options.classPriors)
{
  model.Validate();
  m_Labels = model.Labels();
  const double total = std::accumulate(m_Priors.begin(), m_Priors.end(), 0.0);
  if (m_Priors.size() != model.classes.size() || *std::min_element(m_Priors.begin(), m_Priors.end()) < 0 ||
      !(total > 0 && std::isfinite(total)))
  {
    throw Error("the model has " + std::to_string(model.classes.size()) +
                " classes, and needs as many priors: finite, at least 0, and not all 0");
  }
  if (!(options.unknownPrior >= 0 && options.unknownPrior < 1))
  {
    throw Error("the prior of an unknown texture must be at least 0 and below 1");
  }
  std::for_each(m_Priors.begin(), m_Priors.end(), [&](double & prior) { prior *= (1 - options.unknownPrior) / total; });
  if (options.unknownPrior > 0)
  {
    m_Priors.push_back(options.unknownPrior);
  }
}

std::size_t
Scorer::Resolutions() const
{
  std::size_t fewest = m_Options.drift == Drift::None ? 1 : TextureModel::MostResolutions;
  for (const Texture & texture : m_Model.classes)
  {
    fewest = std::min(fewest, texture.resolutions.size());
  }
  return fewest;
}

/** White, rough and smooth fields, some with a grain, whose brightness and contrast range far beyond the classes'. */
std::vector<PatchModel>
Scorer::AnyTexture(std::size_t level) const
{
  const auto classes = static_cast<double>(m_Model.classes.size());
  PatchModel any{ 1, {}, 1, 1, 0, 0 };
  for (const Texture & texture : m_Model.classes)
  {
    for (const PatchModel & patch : texture.resolutions[level])
    {
      any.contrast *= std::pow(patch.contrast, patch.share / classes);
      any.brightness += patch.brightness * patch.share / classes;
    }
  }
  for (const Texture & texture : m_Model.classes)
  {
    for (const PatchModel & patch : texture.resolutions[level])
    {
      any.brightnessSpread =
        std::max(any.brightnessSpread, std::abs(patch.brightness - any.brightness) + 2 * patch.brightnessSpread);
    }
  }

  // Each is the product of a first-order filter along every axis.
  std::vector<PatchModel> mixture;
  constexpr std::array    correlations{ 0.0, 0.55, 0.9 };
  const std::ptrdiff_t    deep = m_Model.dimension == 3 ? 1 : 0;
  ForEachPixel({ {}, { 3, 3, 1 + 2 * deep } }, [&](const Index & choice) {
    any.share = std::pow(3.0, -static_cast<double>(m_Model.dimension));
    any.taps.clear();
    ForEachPixel({ {}, { 2, 2, 1 + deep } }, [&](const Index & lag) {
      double weight = 1;
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        weight *= lag[axis] == 1 ? -correlations.at(choice[axis]) : 1;
      }
      any.taps.push_back({ lag, weight });
    });
    mixture.push_back(any);
  });
  return mixture;
}

std::vector<double>
Scorer::UnknownDensities(const std::vector<Patch> & patches) const
{
  return MixtureDensities({ AnyTexture(0) }, m_Model.dimension, patches, Drift::Learned, 1, m_Execution);
}

std::vector<double>
Scorer::Evidence(std::size_t level, const std::vector<Patch> & patches) const
{
  constexpr double     temper = 0.12;
  constexpr double     outlier = 0.03;
  constexpr std::array weights{ 1.0, 2.0, 2.0 };
  constexpr std::array brightnessWeights{ 2.0, 1.0, 1.0 };

  const std::size_t labels = m_Priors.size();
  if (m_Options.drift == Drift::None)
  {
    std::vector<std::pair<const Layer *, Index>> boxes;
    std::transform(patches.begin(), patches.end(), std::back_inserter(boxes), [](const Patch & patch) {
      return std::pair(patch.layer, patch.start);
    });
    std::vector<double> evidence = FieldLikelihoods(PatchSize(m_Model.dimension), { 64, 0, {} }, boxes);
    const auto          unknown = m_Options.unknownPrior > 0 ? UnknownDensities(patches) : std::vector<double>();
    for (std::size_t p = 0; p < unknown.size(); ++p)
    {
      evidence[(p + 1) * labels - 1] = unknown[p];
    }
    return evidence;
  }

  std::vector<std::vector<PatchModel>> mixtures;
  mixtures.reserve(m_Model.classes.size());
  for (const Texture & texture : m_Model.classes)
  {
    mixtures.push_back(texture.resolutions[level]);
  }
  if (m_Options.unknownPrior > 0)
  {
    mixtures.push_back(AnyTexture(level));
  }
  std::vector<double> evidence =
    MixtureDensities(mixtures, m_Model.dimension, patches, m_Options.drift, brightnessWeights.at(level), m_Execution);
  for (auto patch = evidence.begin(); patch != evidence.end(); patch += static_cast<std::ptrdiff_t>(labels))
  {
    const double best = *std::max_element(patch, patch + static_cast<std::ptrdiff_t>(labels));
    std::for_each_n(patch, labels, [&](double & value) {
      value =
        weights.at(level) * (temper * best + std::log((1 - outlier) * std::exp(temper * (value - best)) + outlier));
    });
  }
  return evidence;
}

std::vector<double>
Scorer::FieldLikelihoods(const Index & size, const std::vector<const Layer *> & layers) const
{
  RealizationOptions tree = m_Options.realization;
  tree.overlap = {};
  std::vector<std::pair<const Layer *, Index>> boxes;
  std::transform(layers.begin(), layers.end(), std::back_inserter(boxes), [](const Layer * layer) {
    return std::pair(layer, Index{});
  });
  return FieldLikelihoods(size, tree, boxes);
}

std::vector<double>
Scorer::FieldLikelihoods(const Index &                                        size,
                         const RealizationOptions &                           tree,
                         const std::vector<std::pair<const Layer *, Index>> & boxes) const
{
  // Larger boxes are cut into tiles instead, which also spreads them over the lanes and threads.
  constexpr std::size_t mostPixelsInLane = 1 << 14;

  const std::size_t        labels = m_Priors.size();
  std::vector<double>      likelihoods(boxes.size() * labels);
  std::vector<std::size_t> measured(boxes.size());
  for (std::size_t k = 0; k < m_Model.classes.size(); ++k)
  {
    const Prior &   prior = m_Model.classes[k].prior;
    const GridModel model =
      Realize(prior, { m_Model.dimension == 3 || size[2] > 1 ? 3U : 2U, size }, tree, m_Execution);
    const auto read = [&](std::size_t b, const Box & box, Measurement * out) {
      const auto & [layer, start] = boxes[b];
      ForEachPixel({ Moved(start, box.start), box.size }, [&, of = layer](const Index & pixel) {
        *out++ = { of->At(pixel).value - prior.mean.value, 1, of->At(pixel).noise + prior.noiseVariance };
      });
    };
    if (PixelCount(size) > mostPixelsInLane)
    {
      for (std::size_t b = 0; b < boxes.size(); ++b)
      {
        const auto readBox = [&](const Box & box, Measurement * out) { read(b, box, out); };
        likelihoods[b * labels + k] = Likelihood(model, readBox, {}, m_Execution).logLikelihood;
      }
      continue;
    }
    const auto readBlock = [&](std::size_t b, Measurement * out) { read(b, { {}, size }, out); };
    const auto terms = BlockLikelihoods({ model }, boxes.size(), readBlock, m_Execution);
    for (std::size_t b = 0; b < boxes.size(); ++b)
    {
      if (k == 0)
      {
        ForEachPixel({ boxes[b].second, size },
                     [&](const Index & pixel) { measured[b] += std::isnan(boxes[b].first->At(pixel).value) ? 0 : 1; });
      }
      likelihoods[b * labels + k] = terms[b].LogLikelihood(measured[b]);
    }
  }
  return likelihoods;
}

} // namespace mstree::detail
