#include "mstree/detail/EstimationJob.h"

#include "Roughness.h"
#include "itkMultiscaleModel.h"
#include "itkMultiscalePieces.h"
#include "mstree/BoxModel.h"
#include "mstree/Error.h"
#include "mstree/Regression.h"

#include <map>
#include <set>

namespace mstree::detail
{
namespace
{

/** Shares of a job's progress. */
constexpr double FitShare = 0.1;
constexpr double RealizationShare = 0.1;

/** The same measurements, with each value replaced by change(its place in the image, value). */
template <typename TChange>
MeasurementReader
Changed(MeasurementReader measurements, const Index & size, TChange change)
{
  return [measurements = std::move(measurements), size, change](const Box & box, Measurement * out) {
    measurements(box, out);
    ForEachPixel(box, [&](const Index & pixel) {
      out->value = change(LinearIndex(pixel, size), out->value);
      ++out;
    });
  };
}

PieceOpener
AlreadyOpen(const MeasurementReader & measurements)
{
  return [measurements](const Box &) { return measurements; };
}

std::vector<double>
ValuesRead(const MeasurementReader & measurements, const Index & size)
{
  return Lattice::Read({ {}, size }, measurements).values;
}

void
TakeRoots(std::vector<double> & variances)
{
  auto own = Eigen::ArrayXd::Map(variances.data(), static_cast<Eigen::Index>(variances.size()));
  own = (own < 0).select(0, own).sqrt();
}

/** The means are those of the estimate; the plain tree that gives the correlations would have slightly other ones. */
std::vector<RegionMean>
MeansOf(const std::vector<unsigned> & regions,
        const Estimator &             plain,
        const MeasurementReader &     measurements,
        const GridEstimate &          estimate,
        const Execution &             execution)
{
  const itk::MultiscaleModel & model = plain.Model();
  const BoxModel               posterior = Condition(*model.GetBoxModel(), measurements, execution);
  std::vector<RegionMean>      means =
    MeansOfRegions(posterior, {}, model.GetGrid(), regions.data(), [&](std::size_t i) { return estimate.variance[i]; });
  std::map<unsigned, double> sums;
  for (std::size_t i = 0; i < regions.size(); ++i)
  {
    sums[regions[i]] += estimate.mean[i];
  }
  for (RegionMean & own : means)
  {
    own.mean = sums[own.region] / static_cast<double>(own.pixels);
  }
  return means;
}

} // namespace

EstimationJob::EstimationJob(JobInputs inputs, const JobOptions & options, Reading reading, Monitor & monitor)
  : m_Inputs(std::move(inputs))
  , m_Options(options)
  , m_Reading(reading)
  , m_Monitor(monitor)
{
  m_Inputs.grid.Validate();
  if (!m_Inputs.regions.empty() && (!m_Inputs.labels.empty() || !options.computeDeviation))
  {
    throw Error("the means of regions need the standard deviation, and no labels");
  }
}

Prior
EstimationJob::PriorFor(unsigned label, const PieceOpener & open, const Execution & execution) const
{
  if (!m_Inputs.priors.empty())
  {
    if (label >= m_Inputs.priors.size())
    {
      throw Error("label " + std::to_string(label) + " has no --prior; labels count from 0");
    }
    return m_Options.Adopt(m_Inputs.priors[label]);
  }
  Prior prior;
  m_Monitor.Time(
    "fit", [&] { prior = FitByPieces(m_Inputs.grid, open, m_Inputs.pixelsPerPiece, m_Options.Fit(), execution); });
  return prior;
}

RealizationOptions
EstimationJob::Tree() const
{
  const Box   whole{ {}, m_Inputs.grid.size };
  SliceSurvey slices;
  if (m_Options.tree.MindsSlices(whole.size))
  {
    for (const Box & piece : PiecesOf(whole, PixelsPerPiece(whole.size, whole, m_Inputs.pixelsPerPiece)))
    {
      slices.Add(SliceSurvey::Up(piece, m_Inputs.open(piece)));
    }
  }
  return m_Options.tree.Options(slices.LacksSlices());
}

EstimatorOptions
EstimationJob::OptionsOfEstimator() const
{
  return {
    m_Reading, { m_Options.computeDeviation, m_Options.overlapRule }, m_Inputs.hasOwnNoise, m_Inputs.pixelsPerPiece
  };
}

std::unique_ptr<Estimator>
EstimationJob::MakeEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const
{
  std::unique_ptr<Estimator> estimator;
  m_Monitor.Time("realization", [&] {
    estimator = std::make_unique<Estimator>(m_Inputs.grid, prior, tree, OptionsOfEstimator(), execution);
  });
  m_Monitor.Record("order", estimator->Model().GetGridModel().Order());
  m_Monitor.Record("redundancy", estimator->Model().GetGridModel().tree.Redundancy());
  return estimator;
}

std::vector<std::vector<double>>
EstimationJob::RunPart(unsigned                   label,
                       const MeasurementReader &  measurements,
                       const RealizationOptions & tree,
                       const Execution &          execution)
{
  const Index &       size = m_Inputs.grid.size;
  const Execution     fitting = Stage(execution, 0, FitShare);
  JobReport::Part &   part = m_Report.parts.emplace_back(JobReport::Part{ label, {} });
  MeasurementReader   rest = measurements;
  std::vector<double> values;
  std::vector<double> trend;
  if (!m_Inputs.covariates.empty())
  {
    // Least squares give a first rest, whose prior then generalizes them.
    values = ValuesRead(measurements, size);
    std::vector<std::vector<double>> columns = m_Inputs.covariates;
    columns.emplace(columns.begin(), values.size(), 1);
    rest = Changed(measurements, size, [&trend](std::size_t i, double value) { return value - trend[i]; });
    trend = Combination(Regress(values, columns), columns);
    const auto plain = MakeEstimator(PriorFor(label, AlreadyOpen(rest), fitting), { 32, 0, {} }, fitting);
    part.coefficients = RegressUnder(plain->Model(), values, columns, fitting);
    trend = Combination(part.coefficients, columns);
  }
  part.prior = PriorFor(label, AlreadyOpen(rest), fitting);

  std::vector<std::vector<double>> results(2 + m_Options.samples);
  const auto                       addTrend = [&](std::vector<double> & result) {
    for (std::size_t i = 0; i < trend.size(); ++i)
    {
      result[i] = m_Reading == Reading::Image && std::isfinite(values[i]) ? values[i] : result[i] + trend[i];
    }
  };
  const auto keep = [&](unsigned number, std::vector<double> draw) { addTrend(results[2 + number] = std::move(draw)); };
  const Execution estimating = Stage(execution, FitShare + RealizationShare, 1);
  GridEstimate    estimate = MakeEstimator(part.prior, tree, Stage(execution, FitShare, FitShare + RealizationShare))
                            ->Whole(rest, { m_Options.samples, m_Options.seed, keep }, estimating);
  addTrend(estimate.mean);
  if (!m_Inputs.regions.empty())
  {
    RealizationOptions plain = tree;
    plain.overlap = {};
    const MeasurementReader noisy = [&](const Box & box, Measurement * out) {
      rest(box, out);
      std::for_each_n(out, m_Inputs.hasOwnNoise ? 0 : PixelCount(box.size), [&](Measurement & own) {
        own.noiseVariance = part.prior.noiseVariance;
      });
    };
    const Execution last = Stage(execution, 1, 1);
    m_Report.regionMeans = MeansOf(m_Inputs.regions, *MakeEstimator(part.prior, plain, last), noisy, estimate, last);
  }
  TakeRoots(estimate.variance);
  results[0] = std::move(estimate.mean);
  results[1] = std::move(estimate.variance);
  return results;
}

std::vector<std::vector<double>>
EstimationJob::RunWhole(const Execution & execution)
{
  const std::vector<unsigned> & labels = m_Inputs.labels;
  const RealizationOptions      tree = Tree();
  const MeasurementReader       measurements = m_Inputs.open({ {}, m_Inputs.grid.size });
  if (labels.empty())
  {
    return RunPart(0, measurements, tree, execution);
  }

  // Where there is no label, there is the input and no deviation.
  std::vector<std::vector<double>> results(2 + m_Options.samples, ValuesRead(measurements, m_Inputs.grid.size));
  results[1].assign(m_Options.computeDeviation ? labels.size() : 0, NAN);
  std::set<unsigned> present(labels.begin(), labels.end());
  present.erase(NoLabel);
  for (const unsigned label : present)
  {
    const auto own = [&labels, label](std::size_t i, double value) { return labels[i] == label ? value : NAN; };
    try
    {
      const Execution step = Step(execution, m_Report.parts.size(), present.size());
      const auto      parts = RunPart(label, Changed(measurements, m_Inputs.grid.size, own), tree, step);
      for (std::size_t k = 0; k < parts.size(); ++k)
      {
        for (std::size_t i = 0; i < parts[k].size(); ++i)
        {
          results[k][i] = labels[i] == label ? parts[k][i] : results[k][i];
        }
      }
    }
    catch (const Error & error)
    {
      throw Error("label " + std::to_string(label) + ": " + error.what());
    }
  }
  return results;
}

Scores
EstimationJob::Validate(const Execution & execution) const
{
  const Index &             size = m_Inputs.grid.size;
  const MeasurementReader   measurements = m_Inputs.open({ {}, size });
  const std::vector<double> truth = ValuesRead(measurements, size);
  std::vector<bool>         isMeasured(truth.size());
  std::transform(truth.begin(), truth.end(), isMeasured.begin(), [](double value) { return std::isfinite(value); });
  const std::vector<bool> isHidden = ChooseHeldOut(size, isMeasured, m_Options.seed);

  JobInputs training = m_Inputs;
  training.open =
    AlreadyOpen(Changed(measurements, size, [&](std::size_t i, double value) { return isHidden[i] ? NAN : value; }));
  training.regions.clear();
  JobOptions options = m_Options;
  options.computeDeviation = true;
  options.samples = 0;
  options.tree.overlap = Tree().overlap;
  const auto results = EstimationJob(training, options, Reading::Image, m_Monitor).RunWhole(execution);

  Scores scores;
  for (std::size_t i = 0; i < truth.size(); ++i)
  {
    if (const double error = results[0][i] - truth[i]; isHidden[i] && std::isfinite(error))
    {
      scores.Add(error, results[1][i] * results[1][i]);
    }
  }
  return scores;
}

void
EstimationJob::Run(const Box & region, const Receiver & receive, const Execution & execution)
{
  if (m_Inputs.pixelsPerPiece == 0)
  {
    const double validation = m_Options.validate ? 0.5 : 0;
    m_Report = { {}, m_Options.validate ? Validate(Stage(execution, 0, validation)) : Scores(), {} };
    std::vector<std::vector<double>> results = RunWhole(Stage(execution, validation, 1));
    for (unsigned k = 0; k < results.size(); ++k)
    {
      if (!results[k].empty())
      {
        receive(k, region, std::move(results[k]));
      }
    }
    return;
  }

  const double prepared = m_Passes ? 0 : FitShare + RealizationShare;
  if (!m_Passes)
  {
    const Prior prior = PriorFor(0, m_Inputs.open, Stage(execution, 0, FitShare));
    m_Report.parts = { { 0, prior } };
    m_Passes.emplace(MakeEstimator(prior, Tree(), Stage(execution, FitShare, prepared)), OptionsOfEstimator());
  }
  const auto pass = [&](const Box & piece, GridEstimate estimate) {
    receive(0, piece, std::move(estimate.mean));
    if (m_Options.computeDeviation)
    {
      TakeRoots(estimate.variance);
      receive(1, piece, std::move(estimate.variance));
    }
  };
  m_Passes->Run(region, m_Inputs.open, pass, Stage(execution, prepared, 1));
}

} // namespace mstree::detail
