#include "LayerPyramids.h"
#include "StackPasses.h"
#include "itkMultiscalePieces.h"

namespace mstree::detail
{
namespace
{

/** A layer's prior in the model's units, without what holds only for that layer. */
Prior
Shareable(const Prior & fitted, double scale)
{
  const double unit = 1 / (scale * scale);
  Prior        prior{ fitted.field, {}, fitted.noiseVariance * unit, fitted.hasLocalVariance };
  for (CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
  {
    term.variance *= unit;
    prior.mean.variance += term.variance;
  }
  prior.errorScale.curve = fitted.errorScale.curve;
  std::for_each(prior.errorScale.curve.begin(), prior.errorScale.curve.end(), [&](auto & knot) { knot[0] *= unit; });
  return prior;
}

/** Fits the plan's priors, and gives each layer the bounds of its prior that its measurements keep. */
StackModel
WithPriors(const StackPlan & plan, const std::function<Prior(std::size_t)> & fit)
{
  StackModel model = plan.model;
  for (std::size_t number = 0; number < plan.fits.size(); ++number)
  {
    const std::size_t leader = plan.fits[number].first;
    try
    {
      model.priors.push_back(fit(number));
    }
    catch (const Error & error)
    {
      throw Error("layer " + std::to_string(leader + 1) + ": " + error.what());
    }
    const Bounds bounds = model.priors.back().bounds;
    for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
    {
      if (model.layers[layer].prior == number)
      {
        // Another layer's pile of values at a limit says nothing of this one, unless it has just that limit.
        const auto holds = [&](double bound, double extreme) { return bound == extreme || bound == 0 || bound == 1; };
        const auto [measured, gaps, low, high] = plan.tallies[layer];
        model.layers[layer].bounds = { bounds.low <= low && holds(bounds.low, low) ? bounds.low : -HUGE_VAL,
                                       bounds.high >= high && holds(bounds.high, high) ? bounds.high : HUGE_VAL };
      }
    }
    if (model.BlockOf(leader) != nullptr)
    {
      model.priors.back() = Shareable(model.priors.back(), model.layers[leader].scale);
    }
  }
  return model;
}

/** The passes over each of the plan's windows, which share their trees. */
std::vector<StackPasses>
ReadSample(const StackPlan & plan, const LayerReader & read, JobOptions options)
{
  StackLayout layout = plan.layout;
  layout.grid.size = plan.windows[0].size;
  if (layout.grid.size == plan.layout.grid.size)
  {
    return { StackPasses({ layout, read }, options) };
  }
  options.computeDeviation = false;
  std::vector<StackPasses> sample(plan.windows.size(), StackPasses({ layout, {} }, options));
  for (std::size_t k = 0; k < sample.size(); ++k)
  {
    const auto layers = std::make_shared<std::vector<std::vector<double>>>(layout.Layers());
    for (std::size_t layer = 0; layer < layers->size(); ++layer)
    {
      (*layers)[layer] = plan.model.BlockOf(layer) != nullptr ? read(layer, plan.windows[k]) : std::vector<double>();
    }
    sample[k].read = [layers](std::size_t layer, const Box &) { return (*layers)[layer]; };
  }
  return sample;
}

/** Gives the layers that share a prior another for their rests. It is fitted where most gaps meet most measurements. */
void
FitRestPrior(const StackPlan &                plan,
             const std::vector<StackPasses> & sample,
             std::size_t                      number,
             StackModel &                     model,
             const Execution &                execution)
{
  constexpr double fewestMeasured = 400;

  std::tuple<double, std::size_t, std::size_t> best{ 0, 0, 0 };
  for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
  {
    const bool isMember = model.layers[layer].prior == number && model.BlockOf(layer) != nullptr;
    for (std::size_t k = 0; k < sample.size() && isMember; ++k)
    {
      const double measured = ArrayOver(sample[k].read(layer, sample[k].Whole())).isFinite().count();
      best =
        std::max(best, { measured >= fewestMeasured ? measured * measured * plan.tallies[layer].gaps : 0, layer, k });
    }
  }
  const auto [worth, leader, k] = best;
  if (worth == 0)
  {
    return;
  }
  Grid grid = plan.layout.grid;
  grid.size = sample[k].Whole().size;
  FitOptions fit = plan.fits[number].second;
  fit.localVariance = false;
  fit.bounds = Bounds();
  fit.gaps = {};
  const auto rest = [&, leader = leader, k = k](const Box & box) { return sample[k].Rest(model, leader, box); };
  Prior      prior = FitByPieces(grid, OpenerOf(rest), 0, fit, execution);

  // A window cannot show ranges as long as itself. The rest is taken to have the layer's, as far as it has wide scales.
  if (grid.size != plan.layout.grid.size)
  {
    const StackModel::Block & block = *model.BlockOf(leader);
    const auto                i = std::find(block.layers.begin(), block.layers.end(), leader) - block.layers.begin();
    const double              share = 1 / (InverseOf(block.covariances.back())(i, i) * block.covariances.back()(i, i));
    const Point               across = grid.Displacement(grid.size);
    for (CovarianceTerm term : std::get<Covariance>(model.priors[number].field).terms)
    {
      if (4 * *std::max_element(term.range.begin(), term.range.end()) > std::hypot(across[0], across[1], across[2]))
      {
        term.variance *= share;
        std::get<Covariance>(prior.field).terms.push_back(term);
      }
    }
  }
  prior.errorScale = {};
  if (std::get<Covariance>(prior.field).terms.empty() && prior.noiseVariance == 0)
  {
    return;
  }
  for (StackModel::Layer & layer : model.layers)
  {
    layer.restPrior = layer.prior == number ? model.priors.size() : layer.restPrior;
  }
  // The trend has the level of the layer's own fill, and the rest must be free to correct that.
  Prior & shared = model.priors.emplace_back(Shareable(prior, 1));
  shared.mean.variance += model.priors[number].mean.variance;
}

} // namespace

void
LearnAndLean(const StackLayout &        layout,
             std::size_t                finest,
             std::vector<StackPasses> & sample,
             StackModel &               model,
             const Execution &          execution)
{
  for (std::size_t number = 0; number < model.blocks.size(); ++number)
  {
    StackModel::Block &        block = model.blocks[number];
    const Execution            step = Stage(Step(execution, number, model.blocks.size()), 0, 0);
    std::vector<LayerPyramids> pyramids;
    pyramids.reserve(sample.size());
    for (const StackPasses & window : sample)
    {
      const auto filled = [&](std::size_t layer) { return window.Filled(layer, window.Whole()); };
      pyramids.emplace_back(model, block, window.Whole().size, filled, step);
    }
    LearnCovariances(layout, pyramids, finest, block, step);
    pyramids.clear();
    std::for_each(sample.begin(), sample.end(), [&](StackPasses & window) { window.Lean(model, block, step); });
  }
}

StackModel
FitStack(const StackPlan &                         plan,
         const std::function<Prior(std::size_t)> & fit,
         const LayerReader &                       read,
         const JobOptions &                        options,
         std::optional<StackPasses> &              whole,
         const Execution &                         execution)
{
  StackModel model = WithPriors(plan, fit);
  if (model.blocks.empty())
  {
    return model;
  }
  std::vector<StackPasses> sample = ReadSample(plan, read, options);
  for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
  {
    for (std::size_t k = 0; k < sample.size() && model.BlockOf(layer) != nullptr; ++k)
    {
      const Execution step = Step(Stage(execution, 0, 0.4), layer, model.layers.size());
      sample[k].FillOwn(model, layer, Step(step, k, sample.size()));
    }
  }
  LearnAndLean(plan.layout, 0, sample, model, Stage(execution, 0.4, 0.5));
  for (std::size_t number = 0; number < plan.fits.size(); ++number)
  {
    FitRestPrior(plan, sample, number, model, Step(Stage(execution, 0.5, 0.6), number, plan.fits.size()));
  }
  if (options.fit.checksItself)
  {
    CheckStack(plan.layout, sample, model, Stage(execution, 0.6, 1));
  }
  if (sample[0].Whole().size == plan.layout.grid.size)
  {
    whole = sample[0];
  }
  return model;
}

StackModel
FitStack(const StackPlan &                         plan,
         const std::function<Prior(std::size_t)> & fit,
         const LayerReader &                       read,
         const JobOptions &                        options,
         const Execution &                         execution)
{
  std::optional<StackPasses> whole;
  return FitStack(plan, fit, read, options, whole, execution);
}

StackModel
Adopt(StackModel model, const JobOptions & options)
{
  for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
  {
    StackModel::Layer & own = model.layers[layer];
    own.bounds = options.fit.bounds.value_or(own.bounds);
    if (!model.IsEmpty(layer) && model.BlockOf(layer) == nullptr)
    {
      model.priors[own.prior] = options.Adopt(model.priors[own.prior]);
    }
  }
  return model;
}

} // namespace mstree::detail
