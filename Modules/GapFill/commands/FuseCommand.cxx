#include "mstree/cli/detail/Bands.h"
#include "FusionPipeline.h"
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
    const std::vector<Input> inputs = ReadInputs();
    const Raster &           finest = inputs[0].raster;
    CheckFitsInMemory(finest.grid, 400);
    CheckRasterFormat(m_OutputPath, OutputLike(finest));

    Prior prior = m_PriorPath.empty() ? Prior() : ReadPriorFor(m_PriorPath, finest.grid);
    if (m_PriorPath.empty())
    {
      ForEachBand(run, finest, [&](std::size_t, const Pipeline & pipeline) {
        prior = pipeline.Fit({ {}, m_Noise[inputs[0].number] });
      });
      SayPrior(run, "", prior);
    }
    if (!m_SavedPriorPath.empty())
    {
      run.Outputs().WriteBytes(m_SavedPriorPath, PriorToJson(prior));
    }
    FuseAndWrite(run, inputs, prior);
  }

private:
  struct Input
  {
    std::size_t number;
    Raster      raster;
  };

  /** The finest first. */
  [[nodiscard]] std::vector<Input>
  ReadInputs() const
  {
    std::vector<Input> inputs;
    for (const std::string & path : m_Paths)
    {
      inputs.push_back({ inputs.size(), ReadOneBand(path) });
      const Raster & first = inputs.front().raster;
      const Raster & own = inputs.back().raster;
      if (!HasGeometry(own.grid) && own.grid.size != first.grid.size && first.grid.step == own.grid.step)
      {
        throw Error(path + " cannot be aligned: it has another size than " + m_Paths[0] + ", but no spacing or origin");
      }
      if (!HaveSameCrs(first, own))
      {
        throw Error(path + " cannot be aligned: it has another coordinate reference system than " + m_Paths[0]);
      }
    }
    const auto volume = [](const Input & input) {
      return input.raster.grid.Spacing(0) * input.raster.grid.Spacing(1) * input.raster.grid.Spacing(2);
    };
    const auto finest = std::min_element(
      inputs.begin(), inputs.end(), [&](const Input & a, const Input & b) { return volume(a) < 0.99 * volume(b); });
    std::rotate(inputs.begin(), finest, finest + 1);
    return inputs;
  }

  [[nodiscard]] Raster
  OutputLike(const Raster & input) const
  {
    Raster output = RasterLike(input, m_Type.value_or(input.type), 1);
    output.bands[0].unit = input.bands[0].unit;
    return output;
  }

  void
  FuseAndWrite(Run & run, const std::vector<Input> & inputs, const Prior & prior) const
  {
    std::vector<FusionImage> images(inputs.size());
    std::transform(inputs.begin(), inputs.end(), images.begin(), [&](const Input & input) {
      return FusionImage{ input.raster.grid, input.raster.bands[0].values.data(), m_Noise[input.number] };
    });
    std::vector<detail::FusionOutput> outputs = Fuse(run, images, prior, m_Tree.For(inputs[0].raster.grid));
    for (unsigned i = 0; i < inputs.size(); ++i)
    {
      std::ostringstream line;
      line << m_Paths[inputs[i].number] << ": noise variance " << outputs[i].noiseVariance;
      run.Say(line.str());
      if (i == 0 || m_WritesCoarse)
      {
        Raster estimate = OutputLike(inputs[i].raster);
        estimate.bands[0].values = std::move(outputs[i].estimate.mean);
        Raster deviations =
          m_Deviations.For(estimate, std::move(outputs[i].estimate.variance), outputs[i].noiseVariance);
        Write(run, inputs[i], i == 0, std::move(estimate), std::move(deviations));
      }
    }
  }

  void
  Write(Run & run, const Input & input, bool isFinest, Raster estimate, Raster deviations) const
  {
    if (isFinest && run.WantsPlot())
    {
      run.Plot(EstimatePanels(PreviewOf(input.raster), PreviewOf(estimate), PreviewOf(deviations)));
    }
    const auto write = [&](const std::string & path, Raster & raster) {
      if (!path.empty())
      {
        const std::string own = Tagged(path, isFinest ? "" : "in" + std::to_string(input.number + 1));
        run.Reserve({ isFinest ? "" : own });
        WriteRaster(run.Outputs(), own, std::move(raster));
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
};

} // namespace

void
AddFuseCommand(Plugin & plugin)
{
  AddCommand<FuseCommand>(plugin);
}

} // namespace mstree::cli
