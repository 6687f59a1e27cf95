#include "mstree/detail/EstimationJob.h"

#include "itkMultiscaleModel.h"
#include "mstree/BoxModel.h"
#include "mstree/Error.h"
#include "mstree/detail/Rows.h"

#include <map>
#include <set>

namespace mstree::detail
{
namespace
{

void
TakeRoots(std::vector<double> & variances, const Execution & execution)
{
  constexpr std::size_t atOnce = 1 << 12;

  ParallelFor(execution, (variances.size() + atOnce - 1) / atOnce, [&](std::size_t part, unsigned) {
    const auto count = static_cast<Eigen::Index>(std::min(atOnce, variances.size() - part * atOnce));
    auto       own = Eigen::ArrayXd::Map(&variances[part * atOnce], count);
    std::replace_if(
      own.data(), own.data() + count, [](double variance) { return variance < 0; }, 0.0);
    own = own.sqrt();
  });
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
  , m_Globe(reading == Reading::Image ? m_Inputs.grid : Grid(), options.isGeographic)
{
  m_Globe.grid = m_Inputs.grid;
  FitOptions & fit = m_Options.fit;
  // A plane cannot go round the globe, and bounds on the values say nothing of what a trend leaves of them.
  fit.mean = m_Globe.margin > 0 && fit.mean == MeanModel::Automatic ? MeanModel::Constant : fit.mean;
  fit.allowsParts = fit.allowsParts && !m_Inputs.hasOwnNoise && m_Inputs.covariates.empty();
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
  FitOptions fit = m_Options.Fit();
  fit.bounds = m_Inputs.covariates.empty() ? fit.bounds : Bounds();
  Prior prior;
  m_Monitor.Time("fit", [&] { prior = FitByPieces(m_Inputs.grid, open, m_Inputs.pixelsPerPiece, fit, execution); });
  prior.levelsVoids = m_Options.levelsVoids.value_or(prior.levelsVoids && m_Inputs.covariates.empty());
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
  return { m_Reading,
           { m_Options.computeDeviation, m_Options.overlapRule },
           m_Inputs.hasOwnNoise,
           m_Inputs.pixelsPerPiece,
           m_Inputs.hasDomain,
           m_Options.fit.gaps,
           m_Options.quantiles,
           m_Reading == Reading::Image && !m_Inputs.hasOwnNoise && m_Inputs.covariates.empty(),
           m_Options.takesShortcuts };
}

std::unique_ptr<Estimator>
EstimationJob::MakeEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const
{
  std::unique_ptr<Estimator> estimator;
  m_Monitor.Time("realization", [&] {
    estimator = std::make_unique<Estimator>(m_Globe.Widened(), prior, tree, OptionsOfEstimator(), execution);
  });
  m_Monitor.Record("order", estimator->Model().GetGridModel().Order());
  m_Monitor.Record("redundancy", estimator->Model().GetGridModel().tree.Redundancy());
  return estimator;
}

PieceOpener
EstimationJob::AlreadyOpen(const MeasurementReader & measurements)
{
  return [measurements](const Box &) { return measurements; };
}

MeasurementReader
EstimationJob::WithNoise(const MeasurementReader & measurements, const Prior & prior) const
{
  if (m_Inputs.hasOwnNoise)
  {
    return measurements;
  }
  return [measurements, noiseVariance = prior.noiseVariance](const Box & box, Measurement * out) {
    measurements(box, out);
    std::for_each_n(out, PixelCount(box.size), [&](Measurement & own) {
      own.noiseVariance = own.noiseVariance == HUGE_VAL ? HUGE_VAL : noiseVariance;
    });
  };
}

Estimator
EstimationJob::FieldEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const
{
  return { m_Inputs.grid, prior, tree, { Reading::Field }, Stage(execution, 1, 1) };
}

EstimationJob::PartResults
EstimationJob::EstimateUnder(const Prior &              prior,
                             const MeasurementReader &  measurements,
                             const RealizationOptions & tree,
                             const Execution &          execution) const
{
  PartResults own{ {}, std::vector<std::vector<double>>(m_Options.samples) };
  const auto  keep = [&](unsigned number, std::vector<double> draw) { own.draws[number] = std::move(draw); };
  own.estimates = MakeEstimator(prior, tree, Stage(execution, FitShare, FitShare + RealizationShare))
                    ->Whole(m_Globe.Wrapped(AlreadyOpen(measurements))({ {}, m_Globe.Widened().size }),
                            { m_Options.samples, m_Options.seed, keep },
                            Stage(execution, FitShare + RealizationShare, 1));
  const auto crop = [&](std::vector<double> & image) { image = m_Globe.Cropped(std::move(image)); };
  crop(own.estimates.variance);
  own.ForEachImageOfValues(crop);
  return own;
}

std::vector<std::vector<double>>
EstimationJob::FinishPart(JobReport::Part           part,
                          PartResults               own,
                          const MeasurementReader & measurements,
                          RealizationOptions        tree,
                          const Execution &         execution)
{
  if (!m_Inputs.regions.empty())
  {
    tree.overlap = {};
    m_Report.regionMeans = MeansOf(m_Inputs.regions,
                                   FieldEstimator(part.prior, tree, execution),
                                   WithNoise(measurements, part.prior),
                                   own.estimates,
                                   Stage(execution, 1, 1));
  }
  m_Report.parts.push_back(std::move(part));
  TakeRoots(own.estimates.variance, Stage(execution, 1, 1));
  std::vector<std::vector<double>> results;
  own.ForEachImageOfValues([&](std::vector<double> & image) { results.push_back(std::move(image)); });
  results.insert(results.begin() + 1, std::move(own.estimates.variance));
  return results;
}

std::vector<std::vector<double>>
EstimationJob::RunPart(unsigned                   label,
                       const MeasurementReader &  given,
                       const RealizationOptions & tree,
                       const Execution &          execution)
{
  const bool              searches = m_Options.findsOutliers || m_Options.dropsOutliers;
  const MeasurementReader measurements = searches ? SearchOutliers(label, given, Stage(execution, 0, 0)) : given;
  if (!m_Inputs.covariates.empty())
  {
    return RunWithCovariates(label, measurements, tree, execution);
  }
  const Prior prior = PriorFor(label, AlreadyOpen(measurements), Stage(execution, 0, FitShare));
  return FinishPart(
    { label, prior }, EstimateUnder(prior, measurements, tree, execution), measurements, tree, execution);
}

std::vector<std::vector<double>>
EstimationJob::Unchanged(const Box & box, const MeasurementReader & measurements) const
{
  std::vector<Measurement> read(PixelCount(box.size));
  std::vector<double>      values(read.size());
  measurements(box, read.data());
  std::transform(read.begin(), read.end(), values.begin(), [](const Measurement & own) { return own.value; });
  std::vector<std::vector<double>> results(2 + m_Options.samples + m_Options.quantiles.size(), values);
  results[1].assign(m_Options.computeDeviation ? values.size() : 0, NAN);
  return results;
}

void
EstimationJob::MendPoles(const Box & box, std::vector<double> & estimates) const
{
  for (std::size_t pole = 0; pole < m_Poles.size(); ++pole)
  {
    ForEachPixel(Intersection(m_Globe.poles[pole], box), [&](const Index & pixel) {
      double & own = estimates[PlaceIn(box, pixel)];
      own = std::isnan(m_Poles[pole].first[pixel[0]]) && std::isfinite(own) ? m_Poles[pole].second : own;
    });
  }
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

  std::vector<std::vector<double>> results = Unchanged({ {}, m_Inputs.grid.size }, measurements);
  std::set<unsigned>               present(labels.begin(), labels.end());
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
  const std::vector<double> truth = MeasuredValues({ {}, size }, measurements);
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
  options.quantiles.clear();
  options.fit.gaps = {};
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
EstimationJob::RunByPieces(const Box & region, const Receiver & receive, const Execution & execution)
{
  const auto widened = [&](Box box) {
    box.start[0] += m_Globe.margin;
    return box;
  };
  const PieceOpener open = m_Globe.Wrapped(m_Inputs.open);
  const double      prepared = m_Passes ? 0 : FitShare + RealizationShare;
  if (!m_Passes)
  {
    const Prior prior = PriorFor(0, m_Inputs.open, Stage(execution, 0, FitShare));
    m_Report.parts = { { 0, prior } };
    m_Passes.emplace(MakeEstimator(prior, Tree(), Stage(execution, FitShare, prepared)), OptionsOfEstimator());
    for (const Box & pole : m_Globe.poles)
    {
      std::vector<double> row;
      const auto          append = [&](const Box &, const Estimates & own) {
        row.insert(row.end(), own.mean.begin(), own.mean.end());
      };
      m_Passes->Run(widened(pole), open, append, Stage(execution, prepared, prepared));
      const std::vector<double> measured = Unchanged(pole, m_Inputs.open(pole))[0];
      m_Poles.emplace_back(measured, PoleValue(measured, row.data()));
    }
  }
  const auto pass = [&](Box piece, Estimates estimate) {
    piece.start[0] -= m_Globe.margin;
    MendPoles(piece, estimate.mean);
    receive(0, piece, std::move(estimate.mean));
    if (m_Options.computeDeviation)
    {
      TakeRoots(estimate.variance, execution);
      receive(1, piece, std::move(estimate.variance));
    }
    for (unsigned k = 0; k < estimate.quantiles.size(); ++k)
    {
      receive(2 + k, piece, std::move(estimate.quantiles[k]));
    }
  };
  m_Passes->Run(widened(region), open, pass, Stage(execution, prepared, 1));
}

void
EstimationJob::Run(const Box & region, const Receiver & receive, const Execution & execution)
{
  std::vector<std::vector<double>> results;
  try
  {
    if (m_Inputs.pixelsPerPiece == 0)
    {
      const double validation = m_Options.validate ? 0.5 : 0;
      m_Report = { {}, m_Options.validate ? Validate(Stage(execution, 0, validation)) : Scores(), {} };
      results = RunWhole(Stage(execution, validation, 1));
      for (const Box & pole : m_Globe.poles)
      {
        const std::vector<double> measured = Unchanged(pole, m_Inputs.open(pole))[0];
        m_Poles.emplace_back(measured, PoleValue(measured, &results[0][PlaceIn(region, pole.start)]));
      }
      MendPoles(region, results[0]);
    }
    else if (!m_IsEmpty)
    {
      RunByPieces(region, receive, execution);
    }
  }
  catch (const TooFewPixels &)
  {
    if (!m_Options.passesEmptyImage)
    {
      throw;
    }
    m_IsEmpty = true;
  }
  results = m_IsEmpty ? Unchanged(region, m_Inputs.open(region)) : std::move(results);
  for (unsigned k = 0; k < results.size(); ++k)
  {
    if (!results[k].empty())
    {
      receive(k, region, std::move(results[k]));
    }
  }
}

} // namespace mstree::detail
