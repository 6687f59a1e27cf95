#include "mstree/cli/detail/Bands.h"

#include "mstree/cli/Run.h"
#include "mstree/Describe.h"
#include "mstree/NormalStream.h"
#include "mstree/PriorFile.h"
#include "mstree/Realization.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/ModelJson.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <iostream>
#include <sstream>

namespace mstree::cli
{

void
ForEachBand(Run &                                                                run,
            const Raster &                                                       raster,
            const std::function<void(std::size_t band, const double * values)> & visit)
{
  for (std::size_t number = 0; number < raster.bands.size(); ++number)
  {
    const Band &        band = raster.bands[number];
    std::vector<double> physical;
    if (band.IsScaled())
    {
      physical.resize(band.values.size());
      std::transform(
        band.values.begin(), band.values.end(), physical.begin(), [&](double value) { return band.ToPhysical(value); });
    }
    const std::string label = BandLabel(number, raster.bands.size());
    try
    {
      run.Time("compute", [&] { visit(number, band.IsScaled() ? physical.data() : band.values.data()); });
    }
    catch (const itk::ExceptionObject & error)
    {
      throw Error(label + Describe(error));
    }
  }
}

std::string
BandLabel(std::size_t band, std::size_t bands)
{
  return bands > 1 ? "band " + std::to_string(band + 1) + ": " : "";
}

std::string
BandPath(const std::string & path, std::size_t band, std::size_t bands)
{
  return Tagged(path, bands > 1 ? "band" + std::to_string(band + 1) : "");
}

std::size_t
CountMissing(const Raster & raster)
{
  std::ptrdiff_t count = 0;
  for (const Band & band : raster.bands)
  {
    count += std::count_if(band.values.begin(), band.values.end(), [](double value) { return std::isnan(value); });
  }
  return static_cast<std::size_t>(count);
}

Preview
PreviewOf(const Raster & raster)
{
  const Band & band = raster.bands.at(0);
  return MakePreview(raster.grid, [&](std::size_t i) { return band.ToPhysical(band.values[i]); });
}

Preview
PreviewOfDraw(const Prior & prior, const Grid & grid)
{
  const std::vector<double> field = SamplePrior(prior, grid, {}, 0);
  return MakePreview(grid,
                     [&](std::size_t i) { return field[i] + std::sqrt(prior.noiseVariance) * NormalStream(1, i)(); });
}

Prior
ReadPriorFor(const std::string & path, const Grid & grid, std::optional<std::size_t> label)
{
  constexpr std::size_t mostBytes = std::size_t{ 16 } << 20U;

  const std::string kind = ReadModel(path, mostBytes, [](const std::string & bytes) {
    return Members(ParseModel(bytes, mostBytes, INT_MAX), "the prior").Word("kind");
  });
  const auto        sources = Extensions<PriorSource>();
  const auto source = std::find_if(sources.begin(), sources.end(), [&](const auto * own) { return own->name == kind; });
  if (label && source == sources.end())
  {
    throw Error(path + ": its kind is \"" + kind + "\", which has no classes");
  }
  Prior prior = source != sources.end() ? (*source)->read(path, label) : ReadPrior(path);
  try
  {
    prior.Validate(grid.dimension);
  }
  catch (const Error & error)
  {
    throw Error(path + ": " + error.what());
  }
  return prior;
}

void
SayPrior(Run & run, const std::string & label, const Prior & prior)
{
  std::ostringstream line;
  line << label << "prior: " << prior;
  run.Say(line.str());
  if (prior.check)
  {
    SayCheck(run, label, *prior.check);
  }
}

void
SayCheck(Run & run, const std::string & label, const SelfCheck & check)
{
  std::ostringstream line;
  line << label << "checked on " << check;
  if (!check.doubt.empty())
  {
    line << '\n' << label << "warning: the error bars cannot be trusted: " << check.doubt;
  }
  run.Record(label + "check_trials", check.trials);
  run.Record(label + "check_rmse", check.rootMeanSquareError);
  run.Record(label + "check_coverage", check.coverage);
  run.Record(label + "check_doubt", check.doubt);
  run.Say(line.str());
}

void
SayCoefficients(Run &                            run,
                const std::string &              label,
                const std::vector<double> &      coefficients,
                const std::vector<std::string> & covariates)
{
  std::ostringstream line;
  line << label << "trend: " << coefficients.at(0) << std::showpos;
  for (std::size_t i = 0; i < covariates.size(); ++i)
  {
    line << ' ' << coefficients.at(i + 1) << " * " << covariates[i];
  }
  run.Say(line.str());
}

void
PrintScores(Run & run, const std::string & label, const Scores & scores)
{
  run.ClearProgress();
  std::cout << label << scores << '\n';
  run.Record(label + "rmse", scores.RootMeanSquareError());
  run.Record(label + "crps", scores.Crps());
  run.Record(label + "coverage", scores.Coverage());
}

Raster
DeviationsLike(const Raster & image)
{
  const SampleType type = image.type == SampleType::Float64 ? SampleType::Float64 : SampleType::Float32;
  Raster           deviations = RasterLike(image, type, image.bands.size());
  deviations.quantity = "stddev";
  for (std::size_t band = 0; band < image.bands.size(); ++band)
  {
    deviations.bands[band].unit = image.bands[band].unit;
  }
  return deviations;
}

std::vector<Panel>
EstimatePanels(const Preview & input, const Preview & estimate, const Preview & deviation)
{
  return { { "input", input },
           { "estimate", estimate, PanelScale::Shared, deviation },
           { "standard deviation", deviation, PanelScale::FromZero } };
}

} // namespace mstree::cli
