#include "Bands.h"

#include "Run.h"
#include "mstree/Describe.h"
#include "mstree/NormalStream.h"
#include "mstree/TextureFile.h"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace mstree::cli
{

void
ForEachBand(Run &                                                                    run,
            const Raster &                                                           raster,
            const std::function<void(std::size_t band, const Pipeline & pipeline)> & visit)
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
      const Pipeline pipeline(run, raster.grid, band.IsScaled() ? physical.data() : band.values.data(), label);
      run.Time("compute", [&] { visit(number, pipeline); });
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
  // The draw belongs to the picture, so its time stays out of the report.
  Run     aside;
  Preview preview;
  Pipeline(aside, grid, nullptr).Sample(prior, {}, 0, [&](const double * field) {
    preview = MakePreview(
      grid, [&](std::size_t i) { return field[i] + std::sqrt(prior.noiseVariance) * detail::NormalStream(1, i)(); });
  });
  return preview;
}

std::vector<std::string>
ReservePriorFiles(Run & run, const std::string & path, std::size_t bands)
{
  std::vector<std::string> paths;
  for (std::size_t band = 1; band <= bands; ++band)
  {
    std::filesystem::path name = path;
    if (bands > 1)
    {
      name.replace_extension("band" + std::to_string(band) + name.extension().string());
    }
    paths.push_back(name.string());
    run.Outputs().Reserve(paths.back());
  }
  return paths;
}

Prior
ReadPriorFor(const std::string & path, const Grid & grid, std::optional<std::size_t> label)
{
  Prior prior = ReadPriorOrClass(path, label);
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
}

} // namespace mstree::cli
