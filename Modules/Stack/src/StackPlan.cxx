#include "EmptyDates.h"
#include "LayerAlgebra.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/Globe.h"

#include <map>
#include <numeric>

namespace mstree::detail
{
namespace
{
using Layers = std::vector<std::size_t>;

/** Fewer pairs of pixels tell nothing of a lag. */
constexpr double FewestPairs = 30;

template <typename TTable>
Eigen::ArrayXXd
ColumnsOf(const TTable & table, const Layers & layers)
{
  Eigen::ArrayXXd columns(table.rows(), layers.size());
  for (std::size_t k = 0; k < layers.size(); ++k)
  {
    columns.col(k) = table.col(layers[k]).template cast<double>();
  }
  return columns;
}

/** Blocks of successive layers. Each borrows some from its neighbours, so that the cost is linear in the layers. */
std::vector<StackModel::Block>
BlocksOf(const Layers & layers)
{
  constexpr std::size_t most = StackModel::MostInBlock;
  constexpr std::size_t mostOwn = 2 * most / 3;

  const std::size_t              all = layers.size();
  const std::size_t              count = all <= most ? std::min<std::size_t>(all, 1) : (all + mostOwn - 1) / mostOwn;
  std::vector<StackModel::Block> blocks;
  for (std::size_t k = 0; k < count; ++k)
  {
    const std::size_t begin = k * all / count;
    const std::size_t end = (k + 1) * all / count;
    const std::size_t first = std::min(std::max((begin + end) / 2, most / 2) - most / 2, std::max(all, most) - most);
    blocks.push_back(
      { { layers.begin() + first, layers.begin() + std::min(first + most, all) }, begin - first, end - first });
  }
  return blocks;
}

/** Puts each of the block's own layers in the group of an earlier one whose gaps are nearly the same. */
void
FindGroups(const StackSurvey & survey, const StackModel::Block & block, StackModel & model)
{
  constexpr double mostDiffering = 0.2;

  const Eigen::ArrayXXd known = ColumnsOf(survey.values, block.layers).isFinite().cast<double>();
  const Matrix          both = Times(known.transpose(), known);
  const double          any = known.rowwise().maxCoeff().sum();
  for (std::size_t k = block.begin; k < block.end; ++k)
  {
    const std::size_t layer = block.layers[k];
    for (std::size_t j = 0; j < k && model.layers[layer].group == layer; ++j)
    {
      // The lattice may miss small gaps, so the exact counts must agree too.
      const double gaps = survey.tallies[layer].gaps;
      const double differing = both(j, j) + both(k, k) - 2 * both(j, k);
      if (differing <= mostDiffering * std::min(both(k, k), any - both(k, k)) &&
          std::abs(survey.tallies[block.layers[j]].gaps - gaps) < mostDiffering * gaps)
      {
        model.layers[layer].group = model.layers[block.layers[j]].group;
      }
    }
  }
}

/** Which layers change from place to place as others do. */
struct Relations
{
  explicit Relations(std::size_t layers)
    : isApart(layers, true)
  {}

  void
  Add(const StackSurvey & survey, const StackModel::Block & block, const StackModel & model, std::size_t lag)
  {
    // Shares of the variance: one that is worth the work, and one that shows a relation.
    constexpr double useful = 0.05;
    constexpr double noticeable = 0.01;
    // So many over the number of independent pairs is what chance may explain. With fewer pairs, no relation is ruled
    // out.
    constexpr double chance = 12;
    constexpr double fewestToRuleOut = 100;

    const PairCorrelations pairs(ColumnsOf(survey.differences[lag], block.layers));
    const Box              apart = CellsStartingIn({ {}, survey.layout.grid.size }, StackSurvey::Lags[lag]);
    const double           independent = std::min(1.0 * PixelCount(apart.size) / survey.values.rows(), 1.0);
    double                 pooled = 0;
    double                 pooledCount = 0;
    for (std::size_t i = 0; i < block.layers.size(); ++i)
    {
      const std::size_t a = block.layers[i];
      double            most = 0;
      for (std::size_t j = 0; j < block.layers.size(); ++j)
      {
        const double count = i == j ? 0 : independent * pairs.counts(i, j);
        const double explained = std::pow(pairs.correlations(i, j), 2) - chance / count;
        const bool   mayHelp = model.layers[a].group != model.layers[block.layers[j]].group;
        helps = helps || (mayHelp && explained > useful);
        isApart[a] = isApart[a] && !(explained > noticeable);
        most = std::max(most, count);
        // Thinly measured dates may show a relation only together.
        if (mayHelp && j + survey.layout.bands == i)
        {
          pooled += count * pairs.correlations(i, j);
          pooledCount += count;
        }
      }
      isApart[a] = isApart[a] && most >= fewestToRuleOut;
    }
    helps = helps || std::pow(pooled / pooledCount, 2) - chance / pooledCount > useful;
  }

  /** Whether any layer can help another. */
  bool helps = false;

  /** The layers that clearly go with no other. */
  std::vector<bool> isApart;
};

/** The logarithm of a layer's mean squared difference at each lag, and how many pairs each rests on. */
struct Roughness
{
  Roughness(const StackSurvey & survey, std::size_t layer)
  {
    for (Eigen::Index lag = 0; lag < logs.size(); ++lag)
    {
      const PairCorrelations own(ColumnsOf(survey.differences[lag], { layer }));
      pairs[lag] = own.counts(0) >= FewestPairs && std::isnormal(own.meanSquares[0]) ? own.counts(0) : 0;
      logs[lag] = pairs[lag] > 0 ? std::log(own.meanSquares[0]) : 0;
    }
  }

  /** The logarithm of the ratio of the variances, and by how much more than chance one ratio fails to fit all lags. */
  [[nodiscard]] std::pair<double, double>
  Against(const Roughness & other) const
  {
    const Eigen::Array4d shared = pairs.min(other.pairs);
    const Eigen::Array4d weights = (shared > 0).select(Eigen::Array4d(1, 1, 1, 0.4), 0);
    const double         ratio = (weights * (logs - other.logs)).sum() / weights.sum();
    const Eigen::Array4d misfits = weights * (logs - other.logs - ratio).abs() - 3 / shared.max(1).sqrt();
    return { ratio, weights.sum() > 0 ? misfits.maxCoeff() : HUGE_VAL };
  }

  Eigen::Array4d logs;
  Eigen::Array4d pairs;
};

/** Gives related layers that are rough in the same way one prior, which is fitted to the fullest of them. */
void
SharePriors(const StackSurvey & survey, Layers related, const FitOptions & fit, StackPlan & plan)
{
  constexpr double mostMisfit = 0.3;

  std::stable_sort(related.begin(), related.end(), [&](auto a, auto b) {
    return survey.tallies[a].measured > survey.tallies[b].measured;
  });
  Eigen::Array<bool, Eigen::Dynamic, 1> isShown = survey.values.col(related.empty() ? 0 : related[0]).isFinite();
  std::for_each(
    related.begin(), related.end(), [&](auto layer) { isShown = isShown || survey.values.col(layer).isFinite(); });
  std::vector<std::pair<std::size_t, Roughness>> leaders;
  for (const std::size_t layer : related)
  {
    StackModel::Layer & own = plan.model.layers[layer];
    const Roughness     roughness(survey, layer);
    // A layer that shows a part of the ground may differ by just that.
    const double hidden = 1 - 1.0 * survey.values.col(layer).isFinite().count() / isShown.count();
    double       least = mostMisfit + hidden;
    own.prior = plan.fits.size();
    own.scale = std::exp(roughness.logs.sum() / std::max<double>((roughness.pairs > 0).count(), 1) / 2);
    for (const auto & [leader, its] : leaders)
    {
      if (const auto [ratio, misfit] = roughness.Against(its); misfit < least)
      {
        least = misfit;
        own.prior = plan.model.layers[leader].prior;
        own.scale = plan.model.layers[leader].scale * std::exp(ratio / 2);
      }
    }
    own.restPrior = own.prior;
    if (own.prior == plan.fits.size())
    {
      leaders.emplace_back(layer, roughness);
      plan.fits.emplace_back(layer, fit);
    }
  }
}

/** A layer's scale is that of the ground which it shows. The others tell how much rougher the ground in its gaps is. */
void
SetExposures(const StackSurvey & survey, const Layers & related, StackModel & model)
{
  constexpr std::size_t lag = 2;
  constexpr double      most = 4;

  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(survey.values.rows());
  Eigen::ArrayXd counts = sums;
  for (const std::size_t layer : related)
  {
    for (Eigen::Index point = 0; point < sums.size(); ++point)
    {
      const double square = std::pow(survey.differences[lag](point, layer) / model.layers[layer].scale, 2);
      sums[point] += std::isfinite(square) ? square : 0;
      counts[point] += std::isfinite(square) ? 1 : 0;
    }
  }
  for (const std::size_t layer : related)
  {
    std::array<double, 2> sum{};
    std::array<double, 2> count{};
    for (Eigen::Index point = 0; point < sums.size(); ++point)
    {
      const std::size_t isGap = std::isnan(survey.values(point, layer)) ? 1 : 0;
      sum[isGap] += sums[point];
      count[isGap] += counts[point];
    }
    if (std::min(count[0], count[1]) >= FewestPairs && sum[0] > 0)
    {
      model.layers[layer].exposure = std::clamp(sum[1] / count[1] / (sum[0] / count[0]), 1.0, most);
    }
  }
}

/** Windows that do not meet, with both measurements and gaps of as many layers as can be. */
std::vector<Box>
ChooseWindows(const StackSurvey & survey, const Layers & related)
{
  const Index & image = survey.layout.grid.size;
  const auto [size, most] = StackPlan::SampleOf(survey.layout);
  const Index places = CellsStartingIn({ {}, image }, *std::max_element(size.begin(), size.end())).size;

  // For each place that has a point: the shares of each layer that are measured and missing.
  std::map<std::size_t, Eigen::ArrayXd> shares;
  const Eigen::ArrayXXd                 values = ColumnsOf(survey.values, related);
  for (Eigen::Index point = 0; point < values.rows(); ++point)
  {
    const Index pixel = survey.PixelOf(point);
    const Index place{ pixel[0] / size[0], pixel[1] / size[1], pixel[2] / size[2] };
    auto & own = shares.try_emplace(LinearIndex(place, places), Eigen::ArrayXd::Zero(2 * values.cols())).first->second;
    const double area = values.row(point).isFinite().any() ? 1.0 * PixelCount(places) / values.rows() : 0;
    own.head(values.cols()) += std::min(area, 1.0) * values.row(point).isFinite().cast<double>().transpose();
    own.tail(values.cols()) += std::min(area, 1.0) * values.row(point).isNaN().cast<double>().transpose() / 16;
  }
  std::vector<Box> windows;
  Eigen::ArrayXd   seen = Eigen::ArrayXd::Zero(2 * values.cols());
  while (windows.size() < most && !shares.empty())
  {
    std::pair<double, std::size_t> best{ -HUGE_VAL, 0 };
    for (const auto & [place, own] : shares)
    {
      // Chance spreads the windows over the places that are about as good.
      const double gain = ((seen + own).sqrt() - seen.sqrt()).sum();
      best = std::max(best, { gain * (1 + NormalStream(1, place).Uniform() / 4), place });
    }
    seen += shares.extract(best.second).mapped();
    Index start = PixelAt(best.second, places);
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      start[axis] = std::min(start[axis] * size[axis], image[axis] - size[axis]);
    }
    windows.push_back({ start, size });
  }
  return windows;
}

/** A layer with too few pixels to show its roughness takes after the nearest that has more, of its band if there is
 * one.
 */
void
TakeAfterNeighbour(const StackSurvey & survey, std::size_t thin, const Layers & others, StackModel & model)
{
  constexpr double mostRatio = 4;

  const StackLayout & layout = survey.layout;
  const auto          distance = [&](std::size_t other) {
    return std::pair(other % layout.bands != thin % layout.bands,
                     std::abs(layout.times[other / layout.bands] - layout.times[thin / layout.bands]));
  };
  const auto nearest =
    *std::min_element(others.begin(), others.end(), [&](auto a, auto b) { return distance(a) < distance(b); });
  const auto rangeOf = [&](std::size_t layer) { return survey.tallies[layer].high - survey.tallies[layer].low; };
  StackModel::Layer & own = model.layers[thin];
  own.prior = own.restPrior = model.layers[nearest].prior;
  own.scale = model.layers[nearest].scale * std::max(1.0, rangeOf(thin) / rangeOf(nearest) / mostRatio);
}

} // namespace

std::pair<Index, std::size_t>
StackPlan::SampleOf(const StackLayout & layout)
{
  constexpr std::size_t mostValues = 1 << 21;
  constexpr std::size_t smallWindow = 1 << 14;
  constexpr std::size_t mostWhole = 1 << 17;
  constexpr std::size_t imageOverSample = 16;

  const Index &     image = layout.grid.size;
  const std::size_t most = std::max(mostValues / layout.Layers(), smallWindow);
  if (PixelCount(image) <= std::min(most, mostWhole))
  {
    return { image, 1 };
  }
  const std::size_t    pixels = std::min(most, std::max(PixelCount(image) / imageOverSample, 4 * smallWindow));
  const std::ptrdiff_t side = SideOfPiece(image, std::max(pixels / 8, smallWindow));
  const Index          size = Intersection({ {}, image }, { {}, { side, side, side } }).size;
  return { size, std::max<std::size_t>(pixels / PixelCount(size), 1) };
}

StackPlan::StackPlan(const StackSurvey & survey, const JobOptions & options)
  : layout(survey.layout)
  , tallies(survey.tallies)
{
  const std::size_t bands = layout.bands;
  Layers            order(layout.Layers());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    const auto key = [&](std::size_t layer) {
      return std::pair(bands > layout.times.size() ? layer % bands : 0, layout.times[layer / bands]);
    };
    return key(a) < key(b);
  });
  const auto where = [&](const auto & holds) {
    Layers chosen;
    std::copy_if(order.begin(), order.end(), std::back_inserter(chosen), holds);
    return chosen;
  };
  const auto isEmpty = [&](std::size_t layer) { return tallies[layer].measured < MinimumPixelsToFit; };
  const auto varies = [&](std::size_t layer) { return !isEmpty(layer) && tallies[layer].low < tallies[layer].high; };

  model.layers.resize(order.size());
  std::for_each(order.begin(), order.end(), [&](std::size_t layer) { model.layers[layer].group = layer; });
  Relations                            relations(order.size());
  std::vector<bool>                    isThin(order.size());
  const std::vector<StackModel::Block> varying = BlocksOf(where(varies));
  for (const StackModel::Block & block : varying)
  {
    FindGroups(survey, block, model);
  }
  for (const StackModel::Block & block : varying)
  {
    // The longest lag has too few independent pairs.
    for (std::size_t lag = 0; lag + 1 < StackSurvey::Lags.size(); ++lag)
    {
      relations.Add(survey, block, model, lag);
    }
  }
  for (const std::size_t layer : where(varies))
  {
    isThin[layer] = (Roughness(survey, layer).pairs == 0).all();
  }
  const auto   isRelated = [&](std::size_t layer) { return relations.helps && !relations.isApart[layer]; };
  const Layers proven = where([&](std::size_t layer) { return isRelated(layer) && !isThin[layer]; });
  const auto   leans = [&](std::size_t layer) { return !proven.empty() && isRelated(layer); };

  FitOptions own = options.Fit();
  own.mean = Globe(layout.grid, options.isGeographic).margin > 0 ? MeanModel::Constant : own.mean;
  FitOptions shared = own;
  shared.mean = MeanModel::Constant;
  shared.allowsParts = false;
  SharePriors(survey, proven, shared, *this);
  for (const std::size_t layer : where([&](std::size_t number) { return !isEmpty(number); }))
  {
    if (!leans(layer))
    {
      model.layers[layer].prior = model.layers[layer].restPrior = fits.size();
      fits.emplace_back(layer, own);
      continue;
    }
    if (isThin[layer])
    {
      TakeAfterNeighbour(survey, layer, proven, model);
    }
    const Eigen::ArrayXd values = survey.values.col(layer);
    const double         middle = (tallies[layer].low + tallies[layer].high) / 2;
    model.layers[layer].offset =
      middle + values.isFinite().select(values - middle, 0).sum() / std::max<double>(values.isFinite().count(), 1);
  }
  for (const std::size_t layer : where(isEmpty))
  {
    const Layers others = where([&](std::size_t other) { return other % bands == layer % bands && !isEmpty(other); });
    if (others.empty())
    {
      throw TooFewPixels((bands > 1 ? "band " + std::to_string(layer % bands + 1) + ": " : "") + "no date has the " +
                         std::to_string(MinimumPixelsToFit) + " measured pixels that a fit takes");
    }
    ChooseSources(survey, layer, others, model.layers[layer]);
    model.layers[layer].prior = model.layers[layer].restPrior = model.layers[model.layers[layer].sources[0]].prior;
  }
  SetExposures(survey, where(leans), model);
  model.blocks = BlocksOf(where(leans));
  windows = proven.empty() ? windows : ChooseWindows(survey, where(leans));
}

} // namespace mstree::detail
