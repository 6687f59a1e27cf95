#include "HiddenPatches.h"
#include "StackSampler.h"
#include "itkMultiscalePieces.h"
#include "mstree/detail/EstimationJob.h"

#include <numeric>
#include <set>

namespace mstree
{
namespace
{
using namespace detail;

StackSurvey
Surveyed(const StackInputs & inputs)
{
  StackSurvey survey(inputs.layout);
  const Box   whole{ {}, inputs.layout.grid.size };
  for (const Box & piece : inputs.pixelsPerPiece > 0 ? PiecesOf(whole, inputs.pixelsPerPiece) : std::vector{ whole })
  {
    survey.Add(survey.Up(piece, inputs.read));
  }
  return survey;
}

PieceOpener
OpenerOfLayer(const StackInputs & inputs, std::size_t layer)
{
  return OpenerOf([&inputs, layer](const Box & box) { return inputs.read(layer, box); });
}

/** Fills the layers under a model: those that are related or alone, and then from them the empty ones. */
class StackJob
{
public:
  StackJob(const StackInputs &   inputs,
           const StackModel &    model,
           const JobOptions &    options,
           StackPasses           passes,
           const StackReceiver & receive)
    : m_Inputs(inputs)
    , m_Model(model)
    , m_Options(options)
    , m_Passes(std::move(passes))
    , m_Receive(receive)
    , m_Sampler(model, options, m_Passes)
  {
    for (const StackModel::Layer & layer : model.layers)
    {
      m_Sources.insert(layer.sources.begin(), layer.sources.end());
    }
  }

  /** The first two of the passes. */
  void
  Lean(const Execution & execution)
  {
    constexpr double shareOfSolves = 0.8;

    const std::vector<std::size_t> layers = LayersBy(&StackModel::Layer::prior);
    for (std::size_t k = 0; k < layers.size(); ++k)
    {
      if (m_Model.BlockOf(layers[k]) != nullptr)
      {
        m_Passes.FillOwn(m_Model, layers[k], Step(Stage(execution, 0, shareOfSolves), k, layers.size()));
      }
    }
    for (std::size_t k = 0; k < m_Model.blocks.size(); ++k)
    {
      m_Passes.Lean(m_Model, m_Model.blocks[k], Step(Stage(execution, shareOfSolves, 1), k, m_Model.blocks.size()));
    }
  }

  void
  Finish(const Execution & execution)
  {
    const std::vector<std::size_t> layers = LayersBy(&StackModel::Layer::restPrior);
    for (std::size_t k = 0; k < layers.size(); ++k)
    {
      const Execution step = Step(execution, k, layers.size());
      if (m_Model.IsEmpty(layers[k]))
      {
        FinishEmpty(layers[k], step);
      }
      else if (m_Model.BlockOf(layers[k]) != nullptr)
      {
        FinishRelated(layers[k], step);
      }
      else
      {
        FinishAlone(layers[k], step);
      }
    }
  }

private:
  /** Those that share a tree follow each other, and the empty ones come last. */
  [[nodiscard]] std::vector<std::size_t>
  LayersBy(std::size_t StackModel::Layer::*prior) const
  {
    std::vector<std::size_t> layers(m_Model.layers.size());
    std::iota(layers.begin(), layers.end(), 0);
    const auto key = [&](std::size_t layer) { return std::pair(m_Model.IsEmpty(layer), m_Model.layers[layer].*prior); };
    std::stable_sort(layers.begin(), layers.end(), [&](auto a, auto b) { return key(a) < key(b); });
    return layers;
  }

  /** Hands the results on, and keeps what empty layers need of them in the planes that have served. */
  void
  Deliver(std::size_t layer, const Box & piece, StackResults results)
  {
    if (m_Sources.count(layer) > 0)
    {
      const StackResults source = AsSource({ results.estimate, results.deviation }, m_Inputs.read(layer, piece));
      const auto         estimate = ArrayOver(results.estimate);
      m_Passes.Write(layer, StackPasses::Own, piece, (estimate - m_Model.layers[layer].offset).cast<float>());
      m_Passes.Write(layer, StackPasses::Variance, piece, ArrayOver(source.deviation).cast<float>());
      m_Sampler.KeepSource(layer, results);
    }
    results.deviation.resize(m_Options.computeDeviation ? results.deviation.size() : 0);
    m_Receive(layer, piece, std::move(results));
  }

  void
  FinishAlone(std::size_t layer, const Execution & execution)
  {
    JobInputs inputs{ m_Inputs.layout.grid, OpenerOfLayer(m_Inputs, layer), false, m_Inputs.pixelsPerPiece };
    inputs.priors = { m_Model.priors[m_Model.layers[layer].prior] };
    inputs.hasDomain = true;
    JobOptions options = m_Options;
    options.seed = m_Sampler.SeedOf(layer, 0);
    options.computeDeviation = options.computeDeviation || m_Sources.count(layer) > 0;
    StackResults results;
    const auto   collect = [&](unsigned number, const Box & piece, std::vector<double> values) {
      (number == 0 ? results.estimate : (number == 1 ? results.deviation : results.samples.emplace_back())) =
        std::move(values);
      if (results.samples.size() == options.samples && results.deviation.empty() != options.computeDeviation)
      {
        Deliver(layer, piece, std::exchange(results, {}));
      }
    };
    EstimationJob(inputs, options, Reading::Image, *m_Passes.monitor).Run(m_Passes.Whole(), collect, execution);
  }

  void
  FinishRelated(std::size_t layer, const Execution & execution)
  {
    const auto finish = [&](const Box & piece, const TwoFills & fills) {
      StackResults results = Combine(m_Model, layer, fills);
      m_Sampler.AddRelated(layer, fills.share, results, Stage(execution, 1, 1));
      Deliver(layer, piece, std::move(results));
    };
    m_Passes.FillRest(m_Model, layer, m_Options.fit.gaps, finish, execution);
  }

  void
  FinishEmpty(std::size_t layer, const Execution & execution)
  {
    const StackModel::Layer & own = m_Model.layers[layer];
    for (const Box & piece : m_Passes.AllPieces())
    {
      execution.Report(0);
      StackResults results = Interpolate(own, m_Inputs.read(layer, piece), [&](std::size_t source) {
        const Eigen::ArrayXd estimate =
          m_Passes.Read(source, StackPasses::Own, piece).cast<double>() + m_Model.layers[source].offset;
        const Eigen::ArrayXf deviation = m_Passes.Read(source, StackPasses::Variance, piece);
        return StackResults{ { estimate.data(), estimate.data() + estimate.size() },
                             { deviation.data(), deviation.data() + deviation.size() } };
      });
      m_Sampler.AddEmpty(layer, results, execution);
      Deliver(layer, piece, std::move(results));
    }
  }

  const StackInputs &   m_Inputs;
  const StackModel &    m_Model;
  const JobOptions &    m_Options;
  StackPasses           m_Passes;
  const StackReceiver & m_Receive;
  std::set<std::size_t> m_Sources;
  StackSampler          m_Sampler;
};

/** Fits and fills without gap-shaped patches of the layers that have gaps, or else of all. The groups take two turns,
 * so that there is nearly as much to lean on as there really is. */
Scores
ValidateStack(const StackInputs & inputs, JobOptions options, Monitor & monitor, const Execution & execution)
{
  const StackPlan plan(Surveyed(inputs), options);
  const bool      hasGaps = std::any_of(plan.tallies.begin(), plan.tallies.end(), [](const auto & own) {
    return own.gaps > 0 && own.measured >= MinimumPixelsToFit;
  });
  std::array<std::vector<std::size_t>, 2> turns;
  std::map<std::size_t, std::size_t>      turnOfGroup;
  for (std::size_t layer = 0; layer < plan.tallies.size(); ++layer)
  {
    if (!hasGaps || plan.tallies[layer].gaps > 0)
    {
      turns[turnOfGroup.try_emplace(plan.model.layers[layer].group, turnOfGroup.size() % 2).first->second].push_back(
        layer);
    }
  }
  options.computeDeviation = true;
  options.samples = 0;
  options.fit.gaps = {};
  Scores scores;
  for (std::size_t turn = 0; turn < turns.size(); ++turn)
  {
    // The self-check's own patches have the seeds from 0.
    const HiddenPatches patches(plan.model, inputs.read, inputs.layout.grid.size, turns[turn], ~options.seed << 16U);
    const auto          score = [&](std::size_t layer, const Box & box, const StackResults & results) {
      const std::vector<double> truth = inputs.read(layer, box);
      const std::vector<double> left = patches.read(layer, box);
      for (std::size_t i = 0; i < truth.size(); ++i)
      {
        if (std::isfinite(truth[i]) && std::isnan(left[i]))
        {
          scores.Add(results.estimate[i] - truth[i], results.deviation[i] * results.deviation[i]);
        }
      }
    };
    if (!patches.layers.empty())
    {
      FillStack(
        { inputs.layout, patches.read, inputs.model }, options, score, monitor, Step(execution, turn, turns.size()));
    }
  }
  if (scores.Count() == 0)
  {
    throw TooFewPixels("no layer has enough measured pixels for cross-validation");
  }
  return scores;
}

} // namespace

StackReport
FillStack(const StackInputs &   inputs,
          const JobOptions &    given,
          const StackReceiver & receive,
          Monitor &             monitor,
          const Execution &     execution)
{
  JobOptions options = given;
  options.fit = { MeanModel::Automatic, {} };
  options.fit.checksItself = given.fit.checksItself;
  options.fit.bounds = given.fit.bounds;
  options.fit.gaps = given.fit.gaps;
  options.quantiles.clear();
  options.findsOutliers = options.dropsOutliers = false;
  inputs.layout.Validate();
  if (inputs.pixelsPerPiece > 0 && !options.CanStream())
  {
    throw Error("samples and validation cannot go by pieces");
  }

  StackReport  report;
  const double validated = std::exchange(options.validate, false) ? 0.5 : 0;
  if (validated > 0)
  {
    report.scores = ValidateStack(inputs, options, monitor, Stage(execution, 0, validated));
  }
  const Execution            rest = Stage(execution, validated, 1);
  std::optional<StackPasses> passes;
  double                     fitted = 0;
  if (inputs.model)
  {
    inputs.model->Validate(inputs.layout.Layers(), inputs.layout.grid.dimension);
    report.model = *inputs.model;
  }
  else
  {
    monitor.Time("fit", [&] {
      const StackPlan plan(Surveyed(inputs), options);
      const auto      fit = [&](std::size_t number) {
        const auto & [layer, how] = plan.fits[number];
        const Execution step = Step(Stage(rest, 0, 0.1), number, plan.fits.size());
        return FitByPieces(inputs.layout.grid, OpenerOfLayer(inputs, layer), inputs.pixelsPerPiece, how, step);
      };
      fitted = !plan.windows.empty() && plan.windows[0].size == inputs.layout.grid.size ? 0.7 : 0.2;
      report.model = FitStack(plan, fit, inputs.read, options, passes, Stage(rest, 0.1, fitted));
    });
  }
  report.model = Adopt(std::move(report.model), options);

  const bool hasLeant = passes && inputs.pixelsPerPiece == 0;
  if (!hasLeant)
  {
    passes.emplace(inputs, options);
  }
  passes->monitor = &monitor;
  StackJob     job(inputs, report.model, options, *std::move(passes), receive);
  const double leant = hasLeant || report.model.blocks.empty() ? fitted : (fitted + 1) / 2;
  if (!hasLeant)
  {
    job.Lean(Stage(rest, fitted, leant));
  }
  job.Finish(Stage(rest, leant, 1));
  return report;
}

} // namespace mstree
