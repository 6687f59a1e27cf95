#include "mstree/cli/detail/Settings.h"

#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/Values.h"
#include "mstree/Extensions.h"
#include "mstree/RasterFile.h"

#include <algorithm>
#include <limits>
#include <tuple>

namespace mstree::cli
{

void
TreeSettings::AddOrderOptions(std::vector<Option> & options)
{
  const auto preset = TakeChoice<Preset>(
    m_Choice.preset, { { "fast", Preset::Fast }, { "default", Preset::Default }, { "accurate", Preset::Accurate } });
  const auto tolerance = [this](const std::string & text) {
    m_Choice.tolerance = ParseReal(text, 0, 1);
    if (m_Choice.tolerance == 1.0)
    {
      throw UsageError("it must be below 1");
    }
  };
  options.push_back({ "--preset", "NAME", "fast, default or accurate; the tree's other options override it", preset });
  options.push_back({ "--order",
                      "K",
                      "The largest state dimension of a node",
                      TakeInteger(m_Choice.order, MinimumOrder, MaximumOrder) });
  options.push_back({ "--tolerance", "T", "Drop canonical correlations below this", tolerance });

  const auto method = [this](const std::string & text) { ChooseRealizer(m_Choice.method, text); };
  const auto waveletOrder = [this](const std::string & text) {
    const std::vector<std::string> parts = Split(text, ",x");
    if (parts.size() > MaximumDimension)
    {
      throw UsageError("an image has at most 3 axes");
    }
    for (std::size_t axis = 0; axis < MaximumDimension; ++axis)
    {
      m_Choice.method.waveletOrder[axis] =
        static_cast<unsigned>(ParseInteger(parts[std::min(axis, parts.size() - 1)], 0, 16));
    }
  };

  options.push_back({ "--realization",
                      "NAME",
                      "canonical (the default), exact, haar, daubechies4, daubechies8, or a plugin's",
                      method });
  options.push_back(
    { "--wavelet-order", "P", "Keep 2^P coefficients of a side; or one for each axis, as 2,0", waveletOrder });
  options.push_back({ "--boundary-width",
                      "W",
                      "In pixels, for the exact and the wavelet realizations",
                      TakeInteger(m_Choice.method.boundaryWidth, 1, MaximumReach) });
}

void
TreeSettings::AddOverlapOption(std::vector<Option> & options)
{
  const auto overlap = [this](const std::string & text) {
    for (const std::string & part : Split(text, ",x"))
    {
      m_Overlap.push_back(ParseReal(part, 0, MaximumOverlap));
    }
  };
  options.push_back(
    { "--overlap", "FRACTION", "0 (a plain tree) to 0.5; or one for each axis, as 0.25,0.25,0", overlap });
}

TreeChoice
TreeSettings::ChoiceFor(const Grid & grid) const
{
  TreeChoice                 choice = m_Choice;
  const RealizationOptions & method = choice.method;
  if (method.method != RealizationMethod::Canonical &&
      (choice.order || choice.tolerance ||
       std::any_of(m_Overlap.begin(), m_Overlap.end(), [](double f) { return f > 0; })))
  {
    throw UsageError("--order, --tolerance and --overlap need the canonical realization");
  }
  if (method.method == RealizationMethod::Canonical &&
      (method.boundaryWidth > 0 || method.waveletOrder != RealizationOptions().waveletOrder))
  {
    throw UsageError("--wavelet-order and --boundary-width need another --realization");
  }
  if (m_Overlap.size() > 1 && m_Overlap.size() != grid.dimension)
  {
    throw UsageError("--overlap has " + std::to_string(m_Overlap.size()) + " fractions, but the image is " +
                     std::to_string(grid.dimension) + "-D");
  }
  if (!m_Overlap.empty())
  {
    choice.overlap.emplace().fill(m_Overlap[0]);
    std::copy(m_Overlap.begin(), m_Overlap.end(), choice.overlap->begin());
  }
  return choice;
}

void
AddMeanAndNoiseOptions(std::vector<Option> & options, FitOptions & fit)
{
  const auto mean = TakeChoice<MeanModel>(
    fit.mean,
    { { "auto", MeanModel::Automatic }, { "constant", MeanModel::Constant }, { "plane", MeanModel::Planar } });
  options.push_back({ "--mean", "NAME", "The mean to fit: auto (the default), constant or plane", mean });
  options.push_back(
    { "--family", "NAME", "Fit only terms of this type, which may be a plugin's", [&fit](const std::string & text) {
       TermOfType(text);
       fit.family = text;
     } });
  options.push_back({ "--noise-variance",
                      "V",
                      "The measurements' noise variance, if you know it",
                      TakeReal(fit.noiseVariance, 0, HUGE_VAL) });
}

void
AddFitOptions(std::vector<Option> & options, FitOptions & fit)
{
  AddMeanAndNoiseOptions(options, fit);
  options.push_back({ "--markov-order",
                      "N",
                      "Fit a Markov random field of this neighbourhood order instead",
                      TakeInteger(fit.markovOrder, 1, MaximumMarkovOrder) });
  options.push_back(
    { "--refine", "", "Refine the fit by maximum likelihood, which is much slower", TakeFlag(fit.refineByLikelihood) });
}

void
DeviationSettings::AddOptions(std::vector<Option> & options)
{
  options.push_back({ "--stddev", "FILE", "Write each pixel's standard deviation", TakeRasterOutput(path) });
  options.push_back({ "--stddev-of",
                      "NAME",
                      "measurement (the default), which includes the noise; or field",
                      TakeChoice<bool>(hasNoise, { { "measurement", true }, { "field", false } }) });
}

Raster
DeviationSettings::For(const Raster & estimate, std::vector<double> fieldVariances, double noiseVariance) const
{
  for (double & value : fieldVariances)
  {
    value = std::sqrt(value + (hasNoise ? noiseVariance : 0));
  }
  Raster deviations = DeviationsLike(estimate);
  deviations.bands[0].values = std::move(fieldVariances);
  return deviations;
}

void
AddDecimalOption(std::vector<Option> & options, DecimalMark & mark)
{
  options.push_back(
    { "--decimal",
      "MARK",
      "point or comma, where the table leaves it open",
      TakeChoice<DecimalMark>(mark, { { "point", DecimalMark::Dot }, { "comma", DecimalMark::Comma } }) });
}

void
AddTypeOption(std::vector<Option> & options, std::optional<SampleType> & type)
{
  options.push_back(
    { "--type",
      "NAME",
      "Store OUT as float32 or float64",
      TakeChoice<SampleType>(type, { { "float32", SampleType::Float32 }, { "float64", SampleType::Float64 } }) });
}

} // namespace mstree::cli
