// The self-check of the related layers: it hides measurements, fills them, and fits the curves of FillWeigher.

#include "FillWeigher.h"
#include "HiddenPatches.h"
#include "StackPasses.h"
#include "itkMultiscalePieces.h"
#include "mstree/detail/Quantile.h"

namespace mstree::detail
{
namespace
{

/** A hidden measurement, in the model's units. */
struct LayerTrial
{
  [[nodiscard]] Weighed
  Under(const FillWeigher & weigh) const
  {
    return weigh(correction, variance, share, depth);
  }

  /** Of the layer's own fill. */
  double error;
  double variance;
  double correction;
  double share;
  double depth;

  /** The layer's, and which of four parts of the image the trial lies in. */
  double      scale;
  std::size_t part;
};

using LayerTrials = std::vector<LayerTrial>;
using Keyed = std::vector<std::array<double, 3>>;

constexpr double NormalSquare95 = 1.959964 * 1.959964;

/** A few knots along the rows' first numbers. Errors of neighbours are alike, so a knot is less sure than its number of
 *  rows suggests, and shares half of them with the next. */
ErrorScale
CurveOf(Keyed rows, const std::function<double(const Keyed &)> & statistic)
{
  constexpr std::size_t fewestInKnot = 400;
  constexpr std::size_t mostKnots = 5;

  std::sort(rows.begin(), rows.end());
  const std::size_t knots = std::clamp<std::size_t>(rows.size() / fewestInKnot, 1, mostKnots);
  ErrorScale        scale;
  for (std::size_t k = 0; k < knots && !rows.empty(); ++k)
  {
    const Keyed own(rows.begin() + k * rows.size() / (knots + 1), rows.begin() + (k + 2) * rows.size() / (knots + 1));
    if (const double key = own[own.size() / 2][0]; key > (scale.curve.empty() ? 0 : scale.curve.back()[0]))
    {
      scale.curve.push_back({ key, statistic(own) });
    }
  }
  return scale;
}

/** The factor with which 95% of the rows' second numbers, squared errors over variances, are within 1.96². The third
 *  numbers tell two halves apart. The less those agree, the less is known, so it goes halfway to the greater of theirs.
 */
double
FactorOf(const Keyed & rows)
{
  constexpr double least = 1e-4;

  std::array<std::vector<double>, 3> ratios;
  for (const auto & [key, ratio, half] : rows)
  {
    ratios[static_cast<std::size_t>(half)].push_back(ratio);
    ratios[2].push_back(ratio);
  }
  const auto factorOf = [&](std::vector<double> & own) {
    return 4 * own.size() > rows.size() ? AtRank(own, own.size() * 95 / 100) / NormalSquare95 : 0;
  };
  const double ofAll = factorOf(ratios[2]);
  return std::max(std::sqrt(ofAll * std::max({ ofAll, factorOf(ratios[0]), factorOf(ratios[1]) })), least);
}

/** The regression of the rows' second numbers on their third, from nearly 0 to 1. */
double
WeightOf(const Keyed & rows)
{
  constexpr double least = 1e-3;
  // The trials have less to lean on than real gaps. Any weight up to twice the best still does no harm.
  constexpr double boldness = 1.5;

  double products = 0;
  double squares = 1e-300;
  for (const auto & [variance, error, correction] : rows)
  {
    products += error * correction / variance;
    squares += correction * correction / variance;
  }
  return std::clamp(boldness * products / squares, least, 1.0);
}

/** Sets the three curves of a model. */
void
Calibrate(const LayerTrials & trials, StackModel & model)
{
  const auto rowsOf = [&](const auto & row) {
    Keyed rows(trials.size());
    std::transform(trials.begin(), trials.end(), rows.begin(), row);
    return rows;
  };
  model.shareFactor = {};
  model.trust = CurveOf(rowsOf([](const LayerTrial & own) {
                          return std::array{ own.variance, own.error, own.correction };
                        }),
                        WeightOf);
  model.ownFactor =
    CurveOf(rowsOf([](const LayerTrial & own) {
              return std::array{ own.variance, own.error * own.error / own.variance, own.part < 2 ? 0.0 : 1.0 };
            }),
            FactorOf);
  const FillWeigher weigh(model);
  model.shareFactor = CurveOf(
    rowsOf([&](const LayerTrial & trial) {
      const Weighed own = trial.Under(weigh);
      return std::array{ own.share, std::pow(trial.error - own.change, 2) / own.variance, trial.part < 2 ? 0.0 : 1.0 };
    }),
    FactorOf);
  // Where the other layers explain nothing, the own fill's variance stands.
  if (auto & curve = model.shareFactor.curve; !curve.empty() && curve.back()[0] < 1)
  {
    curve.push_back({ 1, 1 });
  }
}

/** In the values' own units. */
void
AddScores(const LayerTrials & trials, const StackModel & model, Scores & scores)
{
  const FillWeigher weigh(model);
  for (const LayerTrial & trial : trials)
  {
    const Weighed own = trial.Under(weigh);
    scores.Add(trial.scale * (trial.error - own.change), trial.scale * trial.scale * own.variance);
  }
}

/** The layers with gaps in a window, dealt out by groups into a few turns. The others stay as they are meanwhile. */
std::vector<std::vector<std::size_t>>
TurnsOf(const StackModel & model, const StackPasses & window)
{
  constexpr std::size_t fewestTurns = 3;
  constexpr std::size_t mostGroups = 24;

  std::map<std::size_t, std::vector<std::size_t>> groups;
  for (const bool needsGaps : { true, false })
  {
    const auto suits = [&](const std::vector<double> & values) {
      return !needsGaps || (ArrayOver(values).hasNaN() && ArrayOver(values).isFinite().count() >= FewestToHideFrom);
    };
    for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
    {
      if (model.BlockOf(layer) != nullptr && suits(window.read(layer, window.Whole())))
      {
        groups[model.layers[layer].group].push_back(layer);
      }
    }
    if (!groups.empty())
    {
      break;
    }
  }
  std::vector<std::vector<std::size_t>> turns(
    std::min(groups.size(), std::max(fewestTurns, groups.size() / mostGroups)));
  std::size_t next = 0;
  for (const auto & [group, layers] : groups)
  {
    auto & turn = turns[next++ % turns.size()];
    turn.insert(turn.end(), layers.begin(), layers.end());
  }
  return turns;
}

void
AddTrials(const StackModel::Layer &   layer,
          const Index &               size,
          const std::vector<double> & truth,
          const TwoFills &            fills,
          LayerTrials &               trials)
{
  constexpr double         mostOfLayer = 4000;
  constexpr double         fewestOfLayer = 400;
  constexpr std::ptrdiff_t side = 32;

  const auto isTried = (ArrayOver(truth).isFinite() && ArrayOver(fills.values).isNaN() && fills.variance > 0).eval();
  // The layers count as their real gaps do.
  const double wanted = std::max(mostOfLayer * ArrayOver(truth).isNaN().count() / isTried.size(), fewestOfLayer);
  const auto   stride = static_cast<std::ptrdiff_t>(1 + isTried.count() / wanted);
  for (std::ptrdiff_t i = 0, seen = 0; i < isTried.size(); ++i)
  {
    if (isTried[i] && seen++ % stride == 0)
    {
      const Index pixel = PixelAt(i, size);
      trials.push_back({ (truth[i] - layer.offset) / layer.scale - fills.own[i],
                         fills.variance[i],
                         fills.leaning[i] - fills.own[i],
                         fills.share[i],
                         fills.depth[i],
                         layer.scale,
                         (pixel[0] / side + 2 * (pixel[1] / side) + pixel[2] / side + layer.group) % 4 });
    }
  }
}

LayerTrials
RunTrials(const StackLayout &              layout,
          const std::vector<StackPasses> & sample,
          const StackModel &               fitted,
          const Execution &                execution)
{
  // The wide scales have so few cells that hidden ones would flatter them, so they are learnt anew without those.
  constexpr std::size_t firstWideScale = 2;
  constexpr std::size_t enoughLayers = 12;
  constexpr std::size_t mostRounds = 3;

  LayerTrials trials;
  std::size_t tried = 0;
  for (std::size_t round = 0; round < mostRounds && tried < enoughLayers; ++round)
  {
    const Execution                       step = Step(execution, round, mostRounds);
    const Execution                       silent = Stage(step, 0, 0);
    std::vector<StackPasses>              hidden = sample;
    std::vector<std::vector<std::size_t>> layers;
    for (StackPasses & window : hidden)
    {
      const std::size_t   number = round * hidden.size() + layers.size();
      const auto          turns = TurnsOf(fitted, window);
      const HiddenPatches patches(
        fitted, window.read, window.Whole().size, turns[number % turns.size()], number << 32U);
      window.read = patches.read;
      for (const std::size_t layer : layers.emplace_back(patches.layers))
      {
        window.FillOwn(fitted, layer, silent);
      }
      tried += patches.layers.size() * (turns.size() == 1 ? 2 : 1);
    }
    StackModel model = fitted;
    LearnAndLean(layout, firstWideScale, hidden, model, step);
    for (std::size_t k = 0; k < hidden.size(); ++k)
    {
      for (const std::size_t layer : layers[k])
      {
        const auto add = [&](const Box & box, const TwoFills & fills) {
          AddTrials(model.layers[layer], box.size, sample[k].read(layer, box), fills, trials);
        };
        hidden[k].FillRest(model, layer, {}, add, Stage(step, 1, 1));
      }
    }
  }
  return trials;
}

} // namespace

void
CheckStack(const StackLayout &              layout,
           const std::vector<StackPasses> & sample,
           StackModel &                     model,
           const Execution &                execution)
{
  constexpr std::size_t fewestTrials = 30;
  constexpr double      leastCoverage = 0.88;

  const LayerTrials trials = RunTrials(layout, sample, model, execution);
  SelfCheck &       check = model.check.emplace();
  check.trials = trials.size();
  if (trials.size() < fewestTrials)
  {
    check.doubt = "there are too few measurements to test them";
    return;
  }
  Scores before;
  AddScores(trials, model, before);

  // Each half is scored under the curves of the other.
  std::array<LayerTrials, 2> halves;
  for (const LayerTrial & trial : trials)
  {
    halves[trial.part % 2].push_back(trial);
  }
  Scores crossed;
  for (const std::size_t half : { 0, 1 })
  {
    StackModel other;
    Calibrate(halves[1 - half], other);
    AddScores(halves[half], other, crossed);
  }
  Calibrate(trials, model);
  check.rootMeanSquareError = crossed.RootMeanSquareError();
  check.coverageBefore = before.Coverage();
  check.coverage = crossed.Coverage();
  if (check.coverage < leastCoverage)
  {
    check.doubt = "bars that are scaled on half of the trials cover too few of the others";
  }
}

} // namespace mstree::detail
