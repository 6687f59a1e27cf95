#include "mstree/cli/detail/EstimationCommand.h"

#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/Values.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

#include <algorithm>
#include <cmath>

namespace mstree::cli
{

struct EstimationCommand::Outputs
{
  Raster              image;
  Raster              deviations;
  std::vector<Raster> samples;
};

void
EstimationCommand::AddOptions(std::vector<Option> & options)
{
  Pipeline::Request & request = m_Estimator.request;
  const auto          overlapRule = [&request](const std::string & text) {
    request.options.overlapRule =
      ParseChoice<OverlapRule>(text, { { "calibrated", OverlapRule::Calibrated }, { "paper", OverlapRule::Paper } });
  };
  const auto localVariance = [this](const std::string & text) {
    m_LocalVariance = ParseChoice<bool>(text, { { "on", true }, { "off", false } });
  };
  m_Input.AddOptions(options);
  options.insert(
    options.end(),
    { { "OUT",
        "FILE",
        "The result, of the input's type; the extension picks the format",
        TakeRasterOutput(m_OutputPath),
        true },
      { "--stddev", "FILE", "Write each pixel's standard deviation", TakeRasterOutput(m_DeviationPath) },
      { "--validate",
        "",
        "Also hide gap-shaped patches, and print how well they are predicted",
        TakeFlag(m_Validates) },
      { "--samples",
        "N",
        "Write N draws given the data, as OUT.sample1.tif and so on",
        TakeInteger(request.samples, 0, 10000) },
      { "--seed", "N", "For --samples and --validate (default: 0)", TakeInteger(request.seed, 0, UINT64_MAX) },
      { "--covariate",
        "FILE+",
        "An image on the same grid that the mean follows, such as height",
        TakePaths(m_CovariatePaths) },
      { "--labels", "FILE", "Each label, from 0, is an independent field with its own prior", TakePath(m_LabelPath) },
      { "--prior", "FILE+", "Use this prior instead of fitting one; one for each label", TakePaths(m_PriorPaths) },
      { "--save-prior", "FILE", "Write the prior that was used", TakeTextOutput(m_SavedPriorPath) },
      { "--local-variance",
        "on|off",
        "Error bars follow the local roughness (default: on if fitted, unless fast)",
        localVariance } });
  m_Memory.AddOption(options);
  AddTypeOption(options, m_Type);
  AddFitOptions(options, m_Estimator.fit);
  m_Tree.AddOrderOptions(options);
  m_Tree.AddOverlapOption(options);
  options.push_back(
    { "--overlap-rule", "NAME", "How copies share a measurement: calibrated (the default) or paper", overlapRule });
}

void
EstimationCommand::ReadPriors(const Grid & grid)
{
  m_Estimator.fit.localVariance = m_LocalVariance.value_or(!m_Tree.IsFast());
  for (const std::string & path : m_PriorPaths)
  {
    Prior & prior = m_Estimator.priors.emplace_back(ReadPriorFor(path, grid));
    prior.noiseVariance = m_Estimator.fit.noiseVariance.value_or(prior.noiseVariance);
    prior.hasLocalVariance = m_LocalVariance.value_or(prior.hasLocalVariance);
  }
}

void
EstimationCommand::ReadInputs(const Raster & image)
{
  m_Estimator.tree = m_Tree.For(image);
  ReadPriors(image.grid);
  m_Estimator.covariates = ReadCovariates(m_CovariatePaths, image);
  if (!m_LabelPath.empty())
  {
    m_Estimator.labels = ReadNumbers(m_LabelPath, image, BandEstimator::NoLabel, BandEstimator::NoLabel);
  }
}

void
EstimationCommand::Store(const BandEstimator::Part & part, std::size_t band, Outputs & outputs) const
{
  const auto store = [&](const double * values, Raster & raster) {
    Band & own = raster.bands[band];
    for (std::size_t i = 0; i < own.values.size(); ++i)
    {
      if (m_Estimator.Holds(part, i) && (!m_Estimator.request.keepsMeasuredPixels || std::isnan(own.values[i])))
      {
        own.values[i] = Storable(
          own.ToStored(values[i] + (part.trend != nullptr ? part.trend->trend[i] : 0)), raster.type, own.noData);
      }
    }
  };
  store(part.estimated.estimate, outputs.image);
  for (std::size_t k = 0; k < outputs.samples.size(); ++k)
  {
    store(part.estimated.samples[k], outputs.samples[k]);
  }
  if (part.estimated.variance != nullptr)
  {
    std::vector<double> & deviations = outputs.deviations.bands[band].values;
    const auto            count = static_cast<Eigen::Index>(PixelCount(outputs.image.grid.size));
    const auto            own = Eigen::ArrayXd::Map(part.estimated.variance, count).max(0.0).sqrt();
    deviations.resize(count, NAN);
    if (m_Estimator.labels.empty())
    {
      Eigen::ArrayXd::Map(deviations.data(), count) = own;
    }
    for (std::size_t i = 0; i < m_Estimator.labels.size(); ++i)
    {
      deviations[i] = m_Estimator.Holds(part, i) ? own[i] : deviations[i];
    }
  }
}

void
EstimationCommand::TellPrior(Run &               run,
                             const Prior &       prior,
                             std::size_t         band,
                             std::size_t         bands,
                             const std::string & label) const
{
  const std::string prefix = BandLabel(band, bands) + (label.empty() ? "" : "label " + label + ": ");
  if (m_PriorPaths.empty())
  {
    SayPrior(run, prefix, prior);
  }
  if (!m_SavedPriorPath.empty())
  {
    const std::string path = Tagged(Tagged(m_SavedPriorPath, bands > 1 ? "band" + std::to_string(band + 1) : ""),
                                    label.empty() ? "" : "label" + label);
    if (path != m_SavedPriorPath)
    {
      run.Outputs().Reserve(path);
    }
    run.Outputs().WriteBytes(path, PriorToJson(prior));
  }
}

void
EstimationCommand::EstimateBand(Run & run, const Pipeline & pipeline, std::size_t band, Outputs & outputs)
{
  const std::size_t bands = outputs.image.bands.size();
  if (m_Validates)
  {
    PrintScores(run, BandLabel(band, bands), m_Estimator.Validate(pipeline));
  }
  m_Estimator.request.options.computeVariance = !m_DeviationPath.empty() || (run.WantsPlot() && band == 0);
  m_Estimator.ForEachPart(Measurements(run, pipeline, m_Estimator), [&](const BandEstimator::Part & part) {
    const std::string label = m_LabelPath.empty() ? "" : std::to_string(part.label);
    const std::string prefix = BandLabel(band, bands) + (label.empty() ? "" : "label " + label + ": ");
    if (part.trend != nullptr)
    {
      SayCoefficients(run, prefix, part.trend->coefficients, m_CovariatePaths);
    }
    TellPrior(run, part.prior, band, bands, label);
    Inspect(run, m_Estimator, part);
    Store(part, band, outputs);
  });
}

void
EstimationCommand::Execute(Run & run)
{
  const FitOptions & fit = m_Estimator.fit;
  if (!m_PriorPaths.empty() && (fit.refineByLikelihood || fit.markovOrder > 0 || fit.mean != MeanModel::Automatic))
  {
    throw UsageError("--refine, --mean and --markov-order steer the fit, and with --prior there is none");
  }
  if (m_PriorPaths.size() > 1 && m_LabelPath.empty())
  {
    throw UsageError("several priors need --labels");
  }
  run.Reserve({ m_OutputPath, m_DeviationPath, m_SavedPriorPath });
  if (NeedsWindows(run))
  {
    ExecuteByWindows(run);
  }
  else
  {
    ExecuteInMemory(run);
  }
}

void
EstimationCommand::ExecuteInMemory(Run & run)
{
  std::vector<std::string> samplePaths;
  for (unsigned k = 1; k <= m_Estimator.request.samples; ++k)
  {
    samplePaths.push_back(Tagged(m_OutputPath, "sample" + std::to_string(k)));
  }
  run.Reserve(samplePaths);

  Outputs  outputs{ m_Input.Read(run), {}, {} };
  Raster & image = outputs.image;
  image.type = m_Type.value_or(image.type);
  outputs.deviations = DeviationsLike(image);
  const std::size_t bands = image.bands.size();
  CheckRasterFormat(m_OutputPath, image);
  if (!m_DeviationPath.empty())
  {
    CheckRasterFormat(m_DeviationPath, outputs.deviations);
  }
  CheckFitsInMemory(image.grid, 8.0 * static_cast<double>((bands + 1) * samplePaths.size()));
  outputs.samples.assign(samplePaths.size(), samplePaths.empty() ? Raster() : image);
  ReadInputs(image);
  Prepare(run, image, m_Estimator);
  const std::size_t missing = CountMissing(image);
  const Preview     input = run.WantsPlot() ? PreviewOf(image) : Preview();

  ForEachBand(
    run, image, [&](std::size_t band, const Pipeline & pipeline) { EstimateBand(run, pipeline, band, outputs); });
  run.Record("missing_pixels", missing);
  run.Say("filled " + std::to_string(missing - CountMissing(image)) + " missing pixels of " +
          std::to_string(bands * PixelCount(image.grid.size)));

  if (run.WantsPlot())
  {
    std::vector<Panel> panels = EstimatePanels(input, PreviewOf(image), PreviewOf(outputs.deviations));
    if (!samplePaths.empty())
    {
      panels.push_back({ "sample 1", PreviewOf(outputs.samples[0]) });
    }
    run.Plot(panels, bands);
  }
  WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
  if (!m_DeviationPath.empty())
  {
    WriteRaster(run.Outputs(), m_DeviationPath, std::move(outputs.deviations));
  }
  for (std::size_t k = 0; k < samplePaths.size(); ++k)
  {
    WriteRaster(run.Outputs(), samplePaths[k], std::move(outputs.samples[k]));
  }
}

} // namespace mstree::cli
