#include "mstree/cli/detail/EstimationCommand.h"

#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/Values.h"
#include "mstree/Geography.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"
#include "mstree/detail/Images.h"

#include <algorithm>
#include <cmath>

namespace mstree::cli
{

void
EstimationCommand::AddOptions(std::vector<Option> & options)
{
  const auto overlapRule = TakeChoice<OverlapRule>(
    m_Options.overlapRule, { { "calibrated", OverlapRule::Calibrated }, { "paper", OverlapRule::Paper } });
  m_Input.AddOptions(options);
  options.insert(
    options.end(),
    { { "OUT",
        "FILE",
        "The result, of the input's type; the extension picks the format",
        TakeRasterOutput(m_OutputPath),
        true },
      { "--stddev", "FILE", "Write each pixel's standard deviation", TakeRasterOutput(m_DeviationPath) } });
  FillSettings::AddDrawOptions(options, m_Options);
  options.insert(
    options.end(),
    { { "--covariate",
        "FILE+",
        "An image on the same grid that the mean follows, such as height; it may have bands and gaps",
        TakePaths(m_CovariatePaths) },
      { "--labels", "FILE", "Each label, from 0, is an independent field with its own prior", TakePath(m_LabelPath) },
      { "--prior", "FILE+", "Use this prior instead of fitting one; one for each label", TakePaths(m_PriorPaths) },
      { "--save-prior", "FILE", "Write the prior that was used", TakeTextOutput(m_SavedPriorPath) },
      { "--local-variance",
        "on|off",
        "Error bars follow the local roughness (default: on if fitted, unless fast)",
        TakeOnOrOff(m_Options.localVariance) } });
  if (m_KeepsMeasuredPixels)
  {
    AddFillOptions(options);
  }
  m_Memory.AddOption(options);
  AddTypeOption(options, m_Type);
  AddFitOptions(options, m_Options.fit);
  m_Tree.AddOrderOptions(options);
  m_Tree.AddOverlapOption(options);
  options.push_back(
    { "--overlap-rule", "NAME", "How copies share a measurement: calibrated (the default) or paper", overlapRule });
}

void
EstimationCommand::AddFillOptions(std::vector<Option> & options)
{
  options.push_back(FillSettings::HolesOption(m_Options.fit.gaps));
  m_Fill.AddOptions(options, m_Options.fit);
  FillSettings::AddTailOptions(options, m_Options.quantiles, m_Options.dropsOutliers);
  options.push_back(
    { "--outlier-map", "FILE", "Write 1 at those measurements, and 0 elsewhere", TakeRasterOutput(m_OutlierPath) });
  options.push_back({ "--level-voids",
                      "on|off",
                      "Fill a void level if its shore is, as a lake (default: on if fitted)",
                      TakeOnOrOff(m_Options.levelsVoids) });
  FillSettings::AddShortcutOption(options, m_Options.takesShortcuts);
}

void
EstimationCommand::Suit(Run & run, const Raster & header)
{
  for (const BandAdvice * advice : Extensions<BandAdvice>())
  {
    if (m_KeepsMeasuredPixels && header.bands.size() > 1)
    {
      run.Say("each band is filled alone; " + advice->text);
    }
  }
  m_Options.isGeographic = m_KeepsMeasuredPixels && IsGeographic(header);
  m_Options.passesEmptyImage = m_KeepsMeasuredPixels && header.bands.size() > 1;
}

EstimationCommand::Filter::Pointer
EstimationCommand::Connect(Run & run, const Volume * input, const Grid & grid, bool wantsDeviation)
{
  Filter::Pointer filter = NewFilter(grid);
  JobOptions      options = m_Options;
  options.tree = m_Tree.ChoiceFor(grid);
  options.computeDeviation = wantsDeviation || filter->GetRegionImage() != nullptr;
  filter->SetOptions(options);
  filter->SetInput(input);
  filter->SetNumberOfAxes(grid.dimension);
  filter->SetMonitor(&run);
  for (unsigned label = 0; label < m_PriorPaths.size(); ++label)
  {
    filter->SetPrior(ReadPriorFor(m_PriorPaths[label], grid), label);
  }
  return filter;
}

std::vector<Panel>
EstimationCommand::Panels(const Preview & input, const Preview & estimate, const Preview & deviation) const
{
  return EstimatePanels(input, estimate, deviation);
}

void
EstimationCommand::Store(const double * results, const Band & band, SampleType type, std::vector<double> & values) const
{
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    if (!m_KeepsMeasuredPixels || std::isnan(values[i]))
    {
      values[i] = Storable(band.ToStored(results[i]), type, band.noData);
    }
  }
}

void
EstimationCommand::Tell(Run & run, const JobReport & report, std::size_t band, std::size_t bands)
{
  constexpr double usualUnexplained = 0.004;

  if (m_Options.validate)
  {
    PrintScores(run, BandLabel(band, bands), report.scores);
  }
  if (m_Options.findsOutliers || m_Options.dropsOutliers)
  {
    SayOutliers(run, BandLabel(band, bands), report.outliers.size(), m_Options.dropsOutliers);
  }
  if (m_Options.passesEmptyImage && report.parts.empty())
  {
    if (++m_EmptyBands == bands)
    {
      throw Error("no band has enough measured pixels to fit a prior");
    }
    run.Say(BandLabel(band, bands) + "warning: too few pixels are measured, so its gaps stay");
  }
  for (const JobReport::Part & part : report.parts)
  {
    const std::string label = std::to_string(part.label);
    const std::string prefix = BandLabel(band, bands) + (HasLabels() ? "label " + label + ": " : "");
    if (!part.coefficients.empty())
    {
      SayCoefficients(run, prefix, part.coefficients, m_CovariateNames);
    }
    if (!HasPrior())
    {
      SayPrior(run, prefix, part.prior);
      if (const auto & check = part.prior.check;
          check && check->unexplained > usualUnexplained && !m_Options.findsOutliers && !m_Options.dropsOutliers)
      {
        run.Say(prefix + "the model cannot explain " +
                std::to_string(std::lround(check->unexplained * static_cast<double>(check->trials))) +
                " of those; see --outlier-map and --outliers drop");
      }
    }
    if (!m_SavedPriorPath.empty())
    {
      const std::string path = Tagged(BandPath(m_SavedPriorPath, band, bands), HasLabels() ? "label" + label : "");
      run.Reserve({ path != m_SavedPriorPath ? path : "" });
      run.Outputs().WriteBytes(path, PriorToJson(part.prior));
    }
  }
}

void
EstimationCommand::TellCounts(Run & run, std::size_t pixels, std::size_t missing, std::size_t left, const char * how)
  const
{
  const std::string filled = "filled " + std::to_string(missing - std::min(missing, left)) + " missing pixels of ";
  run.Record("missing_pixels", missing);
  run.Say((m_KeepsMeasuredPixels || missing > 0 ? filled + std::to_string(pixels)
                                                : "estimated " + std::to_string(pixels) + " pixels") +
          how);
}

void
EstimationCommand::Execute(Run & run)
{
  const FitOptions & fit = m_Options.fit;
  if (!m_PriorPaths.empty() &&
      (fit.refineByLikelihood || fit.markovOrder > 0 || fit.mean != MeanModel::Automatic || !fit.family.empty()))
  {
    throw UsageError("--refine, --mean, --family and --markov-order steer the fit, and with --prior there is none");
  }
  if (m_PriorPaths.size() > 1 && m_LabelPath.empty())
  {
    throw UsageError("several priors need --labels");
  }
  m_Options.findsOutliers = !m_OutlierPath.empty();
  run.Reserve({ m_OutputPath, m_DeviationPath, m_SavedPriorPath, m_OutlierPath });
  run.Reserve(QuantilePaths(m_OutputPath, m_Options.quantiles));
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
  // The samples, and then the quantiles.
  std::vector<std::string> extraPaths;
  for (unsigned k = 1; k <= m_Options.samples; ++k)
  {
    extraPaths.push_back(Tagged(m_OutputPath, "sample" + std::to_string(k)));
  }
  run.Reserve(extraPaths);
  for (const std::string & path : QuantilePaths(m_OutputPath, m_Options.quantiles))
  {
    extraPaths.push_back(path);
  }

  Raster image = m_Input.Read(run);
  Suit(run, image);
  image.type = m_Type.value_or(image.type);
  Raster            deviations = DeviationsLike(image);
  const std::size_t bands = image.bands.size();
  CheckRasterFormat(m_OutputPath, image);
  if (!m_DeviationPath.empty())
  {
    CheckRasterFormat(m_DeviationPath, deviations);
  }
  CheckFitsInMemory(image.grid, 8.0 * static_cast<double>((bands + 1) * extraPaths.size()));
  std::vector<Raster> extras(extraPaths.size(), extraPaths.empty() ? Raster() : image);
  const auto          covariates = ReadCovariates(m_CovariatePaths, image, m_CovariateNames);
  const auto labels = HasLabels() ? ReadNumbers(m_LabelPath, image, NoLabel, NoLabel) : std::vector<unsigned>();
  const auto domain = m_Fill.ReadDomain(image);
  Raster     outliers = RasterLike(image, SampleType::UInt8, bands);
  outliers.quantity = "outliers";
  Prepare(run, image);
  const std::size_t missing = CountMissing(image);
  const Preview     input = run.WantsPlot() ? PreviewOf(image) : Preview();

  ForEachBand(run, image, [&](std::size_t band, const double * values) {
    const bool wantsDeviation = !m_DeviationPath.empty() || (run.WantsPlot() && band == 0);
    const auto filter = Connect(run, ImageOn<Volume>(image.grid, values), image.grid, wantsDeviation);
    for (const std::vector<double> & covariate : covariates)
    {
      filter->AddCovariate(ImageOn<Volume>(image.grid, covariate.data()));
    }
    filter->SetLabelImage(HasLabels() ? ImageOn<Filter::NumberImageType>(image.grid, labels.data()) : nullptr);
    filter->SetDomainImage(domain.empty() ? nullptr : ImageOn<Mask>(image.grid, domain.data()));
    UpdateWithProgress(run, *filter, BandLabel(band, bands) + "estimating");
    Tell(run, filter->GetReport(), band, bands);
    Inspect(run, *filter);
    outliers.bands[band].values.resize(m_OutlierPath.empty() ? 0 : PixelCount(image.grid.size));
    for (const std::size_t i : filter->GetReport().outliers)
    {
      if (!m_OutlierPath.empty())
      {
        outliers.bands[band].values[i] = 1;
      }
      if (m_Options.dropsOutliers)
      {
        image.bands[band].values[i] = NAN;
        std::for_each(extras.begin(), extras.end(), [&](Raster & own) { own.bands[band].values[i] = NAN; });
      }
    }
    Store(filter->GetOutput()->GetBufferPointer(), image.bands[band], image.type, image.bands[band].values);
    filter->GetOutput()->ReleaseData();
    for (unsigned k = 0; k < extras.size(); ++k)
    {
      Store(filter->GetOutput(2 + k)->GetBufferPointer(), image.bands[band], image.type, extras[k].bands[band].values);
    }
    deviations.bands[band].values = AdoptedPixels::Take(*filter->GetStandardDeviationOutput());
  });
  TellCounts(run, bands * PixelCount(image.grid.size), missing, CountMissing(image), "");

  if (run.WantsPlot())
  {
    std::vector<Panel> panels = Panels(input, PreviewOf(image), PreviewOf(deviations));
    if (m_Options.samples > 0)
    {
      panels.push_back({ "sample 1", PreviewOf(extras[0]) });
    }
    run.Plot(panels, bands);
  }
  WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
  if (!m_DeviationPath.empty())
  {
    WriteRaster(run.Outputs(), m_DeviationPath, std::move(deviations));
  }
  if (!m_OutlierPath.empty())
  {
    WriteRaster(run.Outputs(), m_OutlierPath, std::move(outliers));
  }
  for (std::size_t k = 0; k < extraPaths.size(); ++k)
  {
    WriteRaster(run.Outputs(), extraPaths[k], std::move(extras[k]));
  }
}

} // namespace mstree::cli
