#include "EstimationCommand.h"

#include "Bands.h"
#include "Run.h"
#include "Values.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

#include <algorithm>
#include <cmath>

namespace mstree::cli
{
namespace
{

Raster
DeviationsLike(const Raster & image)
{
  const SampleType type = image.type == SampleType::Float64 ? SampleType::Float64 : SampleType::Float32;
  Raster           deviations = RasterLike(image, type, image.bands.size());
  for (std::size_t band = 0; band < image.bands.size(); ++band)
  {
    deviations.bands[band].unit = image.bands[band].unit;
  }
  return deviations;
}

} // namespace

void
EstimationCommand::AddOptions(std::vector<Option> & options)
{
  m_Input.AddOptions(options);
  options.push_back({ "OUT",
                      "FILE",
                      "The result, of the input's type; the extension picks the format",
                      TakeRasterOutput(m_OutputPath),
                      true });
  options.push_back({ "--stddev", "FILE", "Write each pixel's standard deviation", TakeRasterOutput(m_DeviationPath) });
  AddTypeOption(options, m_Type);
  options.push_back({ "--prior", "FILE", "Use this prior instead of fitting one", TakePath(m_PriorPath) });
  options.push_back({ "--save-prior", "FILE", "Write the prior that was used", TakeTextOutput(m_SavedPriorPath) });
  AddFitOptions(options, m_Fit);
  m_Tree.AddOrderOptions(options);
  m_Tree.AddOverlapOption(options);
  options.push_back({ "--overlap-rule",
                      "NAME",
                      "How copies share a measurement: calibrated (the default) or paper",
                      [this](const std::string & text) {
                        m_OverlapRule = ParseChoice<OverlapRule>(
                          text, { { "calibrated", OverlapRule::Calibrated }, { "paper", OverlapRule::Paper } });
                      } });
}

void
EstimationCommand::ReserveOutputs(Run & run) const
{
  if (!m_PriorPath.empty() && (m_Fit.refineByLikelihood || m_Fit.markovOrder > 0 || m_Fit.mean != MeanModel::Automatic))
  {
    throw UsageError("--refine, --mean and --markov-order steer the fit, and with --prior there is none");
  }
  run.Outputs().Reserve(m_OutputPath);
  if (!m_DeviationPath.empty())
  {
    run.Outputs().Reserve(m_DeviationPath);
  }
}

void
EstimationCommand::EstimateBand(const Pipeline & pipeline,
                                const Prior &    prior,
                                Raster &         image,
                                std::size_t      number,
                                Band *           deviation) const
{
  Band &     band = image.bands[number];
  const auto receive = [&](const double * estimate, const double * variance) {
    for (std::size_t i = 0; i < band.values.size(); ++i)
    {
      if (Replaces(band.values[i]))
      {
        band.values[i] = Storable(band.ToStored(estimate[i]), image.type, band.noData);
      }
    }
    if (deviation != nullptr)
    {
      const double added = AddedVariance(prior);
      deviation->values.resize(band.values.size());
      std::transform(variance, variance + band.values.size(), deviation->values.begin(), [added](double value) {
        return std::sqrt(std::max(value, 0.0) + added);
      });
    }
  };
  pipeline.Estimate(prior, m_Tree.For(image.grid), { deviation != nullptr, m_OverlapRule }, receive);
}

void
EstimationCommand::Execute(Run & run)
{
  ReserveOutputs(run);
  Raster image = m_Input.Read(run);
  image.type = m_Type.value_or(image.type);
  Raster            deviations = DeviationsLike(image);
  const std::size_t bands = image.bands.size();
  CheckRasterFormat(m_OutputPath, image);
  if (!m_DeviationPath.empty())
  {
    CheckRasterFormat(m_DeviationPath, deviations);
  }
  const auto priorFiles = ReservePriorFiles(run, m_SavedPriorPath, m_SavedPriorPath.empty() ? 0 : bands);

  std::vector<Prior> priors(bands);
  if (!m_PriorPath.empty())
  {
    Prior prior = ReadPriorFor(m_PriorPath, image.grid);
    prior.noiseVariance = m_Fit.noiseVariance.value_or(prior.noiseVariance);
    priors.assign(bands, prior);
  }
  const std::size_t missing = CountMissing(image);
  const Preview     input = run.WantsPlot() ? PreviewOf(image) : Preview();

  ForEachBand(run, image, [&](std::size_t band, const Pipeline & pipeline) {
    if (m_PriorPath.empty())
    {
      priors[band] = pipeline.Fit(m_Fit);
      SayPrior(run, BandLabel(band, bands), priors[band]);
    }
    const bool wantsDeviation = !m_DeviationPath.empty() || (run.WantsPlot() && band == 0);
    EstimateBand(pipeline, priors[band], image, band, wantsDeviation ? &deviations.bands[band] : nullptr);
  });
  run.Record("missing_pixels", missing);
  run.Say("filled " + std::to_string(missing) + " missing pixels of " +
          std::to_string(bands * PixelCount(image.grid.size)));

  if (run.WantsPlot())
  {
    const Preview deviation = PreviewOf(deviations);
    run.Plot({ { "input", input },
               { "estimate", PreviewOf(image), PanelScale::Shared, deviation },
               { "standard deviation", deviation, PanelScale::FromZero } },
             bands);
  }
  for (std::size_t band = 0; band < priorFiles.size(); ++band)
  {
    run.Outputs().WriteBytes(priorFiles[band], PriorToJson(priors[band]));
  }
  WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
  if (!m_DeviationPath.empty())
  {
    WriteRaster(run.Outputs(), m_DeviationPath, std::move(deviations));
  }
}

} // namespace mstree::cli
