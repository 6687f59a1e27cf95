#include "mstree/cli/detail/Filling.h"

#include "mstree/cli/Values.h"
#include "mstree/Mask.h"

#include <algorithm>
#include <sstream>

namespace mstree::cli
{

void
FillSettings::AddCheckOptions(std::vector<Option> & options, FitOptions & fit)
{
  const auto bounds = [&fit](const std::string & text) {
    const std::size_t comma = text.find(',');
    if (text != "none" && comma == std::string::npos)
    {
      throw UsageError("give LOW,HIGH, where either may be left out, or none");
    }
    const auto end = [](const std::string & part, double open) {
      return part.empty() || part == (open > 0 ? "inf" : "-inf") ? open : ParseReal(part, -HUGE_VAL, HUGE_VAL);
    };
    fit.bounds = text == "none"
                   ? Bounds()
                   : Bounds{ end(text.substr(0, comma), -HUGE_VAL), end(text.substr(comma + 1), HUGE_VAL) };
    if (fit.bounds->low >= fit.bounds->high)
    {
      throw UsageError("LOW must be below HIGH");
    }
  };
  options.push_back({ "--self-check",
                      "on|off",
                      "Choose the prior and scale its error bars on hidden data (default: on)",
                      TakeOnOrOff(fit.checksItself) });
  options.push_back(
    { "--bounds", "LOW,HIGH", "The values' limits, as 0, or -1,1 or none (default: noticed in the data)", bounds });
}

void
FillSettings::AddOptions(std::vector<Option> & options, FitOptions & fit)
{
  options.push_back(
    { "--domain", "FILE", "Neither use nor estimate the pixels where this image is 0", TakePath(m_DomainPath) });
  options.push_back({ "--max-distance",
                      "PIXELS",
                      "Leave missing what lies farther from all measurements",
                      TakeReal(fit.gaps.maximumDistance, 0, HUGE_VAL) });
  AddCheckOptions(options, fit);
}

void
FillSettings::AddDrawOptions(std::vector<Option> & options, JobOptions & job)
{
  options.insert(
    options.end(),
    { { "--validate",
        "",
        "Also hide gap-shaped patches, and print how well they are predicted",
        TakeFlag(job.validate) },
      { "--samples",
        "N",
        "Write N draws given the data, as OUT.sample1.tif and so on",
        TakeInteger(job.samples, 0, 10000) },
      { "--seed", "N", "For --samples and --validate (default: 0)", TakeInteger(job.seed, 0, UINT64_MAX) } });
}

Option
FillSettings::HolesOption(GapChoice & gaps)
{
  return { "--holes-only", "", "Leave the gaps that touch the image's border", TakeFlag(gaps.holesOnly) };
}

void
FillSettings::AddShortcutOption(std::vector<Option> & options, bool & takesShortcuts)
{
  options.push_back({ "--shortcuts",
                      "on|off",
                      "Skip work far from gaps, and use single precision if it serves (default: on)",
                      TakeOnOrOff(takesShortcuts) });
}

void
FillSettings::AddTailOptions(std::vector<Option> & options, std::vector<double> & quantiles, bool & dropsOutliers)
{
  const auto probabilities = [&quantiles](const std::string & text) {
    for (const std::string & part : Split(text, ","))
    {
      if (quantiles.emplace_back(ParseReal(part, 0, 1)) == 0 || quantiles.back() == 1)
      {
        throw UsageError("each must lie between 0 and 1");
      }
    }
  };
  const auto outliers = TakeChoice<bool>(dropsOutliers, { { "keep", false }, { "drop", true } });
  options.push_back(
    { "--quantiles", "LIST", "Write these too: 0.05,0.95 gives OUT.q5.tif and OUT.q95.tif", probabilities });
  options.push_back(
    { "--outliers", "keep|drop", "Measurements that the model cannot explain (default: keep)", outliers });
}

std::vector<std::uint8_t>
FillSettings::ReadDomain(const Raster & image) const
{
  if (m_DomainPath.empty())
  {
    return {};
  }
  const Raster mask = ReadMaskFor(RasterLike(image, image.type, 1), m_DomainPath);
  CheckSameGrid(image, mask, m_DomainPath);
  const std::vector<double> & values = mask.bands[0].values;
  if (mask.bands.size() > 1 || std::all_of(values.begin(), values.end(), [](double value) { return value == 0; }))
  {
    throw Error(m_DomainPath + " needs one band, which is not 0 where values are to be estimated");
  }
  std::vector<std::uint8_t> domain(values.size());
  std::transform(values.begin(), values.end(), domain.begin(), [](double value) { return value != 0; });
  return domain;
}

std::optional<WindowedMask>
FillSettings::OpenDomain(const Raster & header) const
{
  std::optional<WindowedMask> domain;
  if (!m_DomainPath.empty() && domain.emplace(m_DomainPath, header).raster)
  {
    CheckSameGrid(header, domain->raster->Header(), m_DomainPath);
  }
  return domain;
}

void
FillSettings::CheckCanKeepGaps(const Raster & header, const GapChoice & gaps) const
{
  if (const bool leavesGaps = !m_DomainPath.empty() || gaps.holesOnly || std::isfinite(gaps.maximumDistance);
      leavesGaps && !header.bands[0].noData && header.type != SampleType::Float32 && header.type != SampleType::Float64)
  {
    throw Error("an integer image without a nodata value cannot keep gaps by windows; give --nodata or --type float32");
  }
}

std::vector<std::string>
QuantilePaths(const std::string & path, const std::vector<double> & quantiles)
{
  std::vector<std::string> paths;
  for (const double probability : quantiles)
  {
    std::ostringstream tag;
    tag << 'q' << 100 * probability;
    paths.push_back(Tagged(path, tag.str()));
  }
  return paths;
}

void
SayOutliers(Run & run, const std::string & label, std::size_t count, bool areDropped, const std::string & which)
{
  run.Record(label + "outliers", count);
  const std::string found =
    std::to_string(count) + (count == 1 ? " measurement" : " measurements") + " that the model cannot explain" + which;
  if (areDropped)
  {
    run.Say(label + "set aside " + found);
  }
  else if (count > 0)
  {
    run.Say(label + "warning: kept " + found + "; if they are faults, use --outliers drop");
  }
}

} // namespace mstree::cli
