#include "mstree/cli/detail/Bands.h"
#include "mstree/Fusion.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Filling.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/Geography.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

#include <algorithm>
#include <sstream>

namespace mstree::cli
{
namespace
{

class FuseCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "fuse",
             "Estimate the finest grid from images of several resolutions, which may have gaps",
             "mstree fuse fused.tif cloudy_30m.tif clear_240m.tif --stddev sd.tif --plot fuse.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto noise = [this](const std::string & text) {
      for (const std::string & part : Split(text, ","))
      {
        m_Noise.push_back(part == "auto" ? std::nullopt : std::optional(ParseReal(part, 0, HUGE_VAL)));
      }
    };
    options = {
      { "OUT", "FILE", "The estimate, on the finest input's grid", TakeRasterOutput(m_OutputPath), true },
      { "IN", "FILE...", "Images whose pixels are whole blocks of the finest one's", TakePaths(m_Paths), true },
      { "--coarse",
        "",
        "Write the results on the other inputs' grids too, as OUT.in2.tif and so on",
        TakeFlag(m_WritesCoarse) },
      { "--noise-variance", "LIST", "One for each input, or auto, with commas", noise },
      { "--prior", "FILE", "Use this prior instead of fitting one to the finest input", TakePath(m_PriorPath) },
      { "--save-prior", "FILE", "Write the prior that was used", TakeTextOutput(m_SavedPriorPath) },
    };
    m_Deviations.AddOptions(options);
    m_Fill.AddOptions(options, m_Fit);
    AddTypeOption(options, m_Type);
    m_Tree.AddOrderOptions(options);
    m_Tree.AddOverlapOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (!m_Noise.empty() && m_Noise.size() != m_Paths.size())
    {
      throw UsageError("--noise-variance needs one value for each input");
    }
    m_Noise.resize(m_Paths.size());
    run.Reserve({ m_OutputPath, m_Deviations.path, m_SavedPriorPath });
    const std::vector<Raster> rasters = ReadInputs();
    std::vector<FusionInput>  inputs;
    std::vector<Grid>         grids;
    for (const Raster & raster : rasters)
    {
      inputs.push_back(
        { raster.grid, [&](std::size_t i) { return raster.bands[0].values[i]; }, m_Noise[inputs.size()] });
      grids.push_back(raster.grid);
    }
    const Raster & finest = rasters[FinestOf(grids)];
    CheckFitsInMemory(finest.grid, 400);
    CheckRasterFormat(m_OutputPath, OutputLike(finest));
    const auto prior = m_PriorPath.empty() ? std::nullopt : std::optional(ReadPriorFor(m_PriorPath, finest.grid));

    const FusionOptions options{ m_Tree.For(finest.grid), m_Fit, m_Fill.ReadDomain(finest) };
    Fusion              fusion;
    run.Time("compute", [&] {
      RunWatched(run, "fusing", [&](const Execution & execution) { fusion = Fuse(prior, inputs, options, execution); });
    });
    if (!prior)
    {
      SayPrior(run, "", fusion.prior);
    }
    if (!m_SavedPriorPath.empty())
    {
      run.Outputs().WriteBytes(m_SavedPriorPath, PriorToJson(fusion.prior));
    }
    for (std::size_t i = 0; i < rasters.size(); ++i)
    {
      std::ostringstream line;
      line << m_Paths[i] << ": noise variance " << fusion.outputs[i].noiseVariance;
      if (const FusionOutput & own = fusion.outputs[i]; own.offset != 0 || own.gain != 1)
      {
        line << ", offset " << own.offset << ", gain " << own.gain;
        run.Record("in" + std::to_string(i + 1) + "_offset", own.offset);
        run.Record("in" + std::to_string(i + 1) + "_gain", own.gain);
      }
      run.Say(line.str());
      if (i == fusion.finest || m_WritesCoarse)
      {
        Write(run, rasters[i], i == fusion.finest ? "" : "in" + std::to_string(i + 1), std::move(fusion.outputs[i]));
      }
    }
  }

private:
  [[nodiscard]] std::vector<Raster>
  ReadInputs() const
  {
    std::vector<Raster> inputs;
    for (const std::string & path : m_Paths)
    {
      const Raster & own = inputs.emplace_back(ReadOneBand(path));
      const Raster & first = inputs.front();
      if (!HasGeometry(own.grid) && own.grid.size != first.grid.size && first.grid.step == own.grid.step)
      {
        throw Error(path + " cannot be aligned: it has another size than " + m_Paths[0] + ", but no spacing or origin");
      }
      if (!HaveSameCrs(first, own))
      {
        throw Error(path + " cannot be aligned: it has another coordinate reference system than " + m_Paths[0]);
      }
    }
    return inputs;
  }

  [[nodiscard]] Raster
  OutputLike(const Raster & input) const
  {
    Raster output = RasterLike(input, m_Type.value_or(input.type), 1);
    output.bands[0].unit = input.bands[0].unit;
    return output;
  }

  /** The finest input has no tag. */
  void
  Write(Run & run, const Raster & input, const std::string & tag, FusionOutput output) const
  {
    Raster estimate = OutputLike(input);
    estimate.bands[0].values = std::move(output.estimate.mean);
    Raster deviations = m_Deviations.For(estimate, std::move(output.estimate.variance), output.noiseVariance);
    if (tag.empty() && run.WantsPlot())
    {
      run.Plot(EstimatePanels(PreviewOf(input), PreviewOf(estimate), PreviewOf(deviations)));
    }
    const auto write = [&](const std::string & path, Raster & raster) {
      if (!path.empty())
      {
        run.Reserve({ tag.empty() ? "" : Tagged(path, tag) });
        WriteRaster(run.Outputs(), Tagged(path, tag), std::move(raster));
      }
    };
    write(m_OutputPath, estimate);
    write(m_Deviations.path, deviations);
  }

  std::string                        m_OutputPath;
  std::string                        m_PriorPath;
  std::string                        m_SavedPriorPath;
  std::vector<std::string>           m_Paths;
  std::vector<std::optional<double>> m_Noise;
  std::optional<SampleType>          m_Type;
  bool                               m_WritesCoarse = false;
  DeviationSettings                  m_Deviations;
  TreeSettings                       m_Tree;
  FillSettings                       m_Fill;
  FitOptions                         m_Fit;
};

} // namespace

void
AddFuseCommand(Plugin & plugin)
{
  AddCommand<FuseCommand>(plugin);
}

} // namespace mstree::cli
