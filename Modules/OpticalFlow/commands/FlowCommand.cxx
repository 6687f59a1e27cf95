#include "mstree/cli/detail/Bands.h"
#include "FlowRasters.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{
namespace
{

bool
IsFlo(const std::string & path)
{
  return RasterExtension(path) == ".flo";
}

Raster
ReadImage(const std::string & path, const std::string & maskPath)
{
  Raster image = ReadRaster(path);
  if (!maskPath.empty())
  {
    ApplyMask(image, ReadRaster(maskPath));
  }
  image.grid.dimension = std::max(image.grid.dimension, 2U);
  return image;
}

class FlowCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "flow",
             "Find the motion d with fixed(p) = moving(p + d(p)), and its uncertainty",
             "mstree flow fixed.mha moving.mha field.mha --stddev sd.mha --warped warped.mha --plot flow.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto preset = [this](const std::string & text) {
      using P = FlowPreset;
      m_Options.preset = ParseChoice<P>(
        text, { { "paper", P::Paper }, { "fast", P::Fast }, { "default", P::Default }, { "accurate", P::Accurate } });
    };
    const auto variant = [this](const std::string & text) {
      using V = PaperVariant;
      m_Options.variant = ParseChoice<V>(text,
                                         { { "tree", V::Tree },
                                           { "filtered", V::Filtered },
                                           { "relaxed", V::Relaxed },
                                           { "horn-schunck", V::HornSchunck } });
    };
    const auto smoothness = [this](const std::string & text) { m_Options.smoothness = ParseReal(text, 1e-3, 1e3); };
    const auto iterations = [this](const std::string & text) { m_Options.iterations = ParseInteger(text, 1, 1000000); };
    const auto align = [this](const std::string &) { m_Options.alignCentersOfMass = true; };
    options.insert(
      options.end(),
      { { "FIXED", "FILE", "The first image, on whose grid the results lie", TakePath(m_Fixed), true },
        { "MOVING", "FILE", "The second image, on any grid", TakePath(m_Moving), true },
        { "OUT",
          "FILE",
          "The displacement field in physical units; a .flo file is in pixels",
          TakeRasterOutput(m_Field),
          true },
        { "--preset", "NAME", "paper, fast, default or accurate", preset },
        { "--stddev",
          "FILE",
          "Write the root of the error covariance's trace, in OUT's units",
          TakeRasterOutput(m_Deviation) },
        { "--covariance",
          "FILE",
          "Write the error covariance's upper triangle by rows",
          TakeRasterOutput(m_Covariance) },
        { "--warped", "FILE", "Write the moving image, warped onto the fixed one", TakeRasterOutput(m_Warped) },
        { "--mask", "FILE", "Pixels of FIXED are missing where it is 0", TakePath(m_FixedMask) },
        { "--moving-mask", "FILE", "Pixels of MOVING are missing where it is 0", TakePath(m_MovingMask) },
        { "--initial", "FILE", "Start from this displacement field", TakePath(m_Initial) },
        { "--align-centres,--align-centers", "", "Start from the shift between the centres of mass", align },
        { "--smoothness", "S", "Above 1 for a smoother field with fewer folds (default: 1)", smoothness },
        { "--variant", "NAME", "Of the preset paper: tree, filtered, relaxed or horn-schunck", variant },
        { "--iterations", "N", "Of the variants relaxed (default: 10) and horn-schunck (100)", iterations } });
  }

  void
  Execute(Run & run) override
  {
    CheckUsage();
    FlowInputs job = ReadJob(run);
    CheckOutputs(run, job);
    const Preview fixed = run.WantsPlot() ? PreviewOf(job.fixed) : Preview();
    FlowRasters   flow = ComputeFlow(run, std::move(job));

    // The moving image is read again, unmasked, rather than held while the flow takes its memory.
    if (!m_Warped.empty())
    {
      WriteRaster(run.Outputs(), m_Warped, Warp(ReadImage(m_Moving, {}), flow.displacement));
    }
    if (run.WantsPlot())
    {
      std::vector<Panel> panels{ { "fixed", fixed }, FlowPanel(flow.displacement) };
      if (m_Options.variant != PaperVariant::HornSchunck)
      {
        panels.push_back({ "standard deviation", PreviewOf(flow.deviation), PanelScale::Logarithmic });
      }
      run.Plot(panels);
    }
    if (IsFlo(m_Field))
    {
      ConvertToPixels(flow.displacement, flow.covariance, flow.deviation);
    }
    for (const auto & [path, raster] : { std::pair{ m_Deviation, &flow.deviation },
                                         { m_Covariance, &flow.covariance },
                                         { m_Field, &flow.displacement } })
    {
      if (!path.empty())
      {
        WriteRaster(run.Outputs(), path, std::move(*raster));
      }
    }
  }

private:
  void
  CheckUsage() const
  {
    if (m_Options.variant != PaperVariant::Tree && m_Options.preset != FlowPreset::Paper)
    {
      throw UsageError("--variant needs --preset paper");
    }
    if (m_Options.iterations > 0 && m_Options.variant != PaperVariant::Relaxed &&
        m_Options.variant != PaperVariant::HornSchunck)
    {
      throw UsageError("--iterations needs --variant relaxed or horn-schunck");
    }
    if (m_Options.variant == PaperVariant::HornSchunck && !(m_Deviation.empty() && m_Covariance.empty()))
    {
      throw UsageError("horn-schunck gives no --stddev or --covariance");
    }
    if (m_Options.alignCentersOfMass && !m_Initial.empty())
    {
      throw UsageError("give either --initial or --align-centres");
    }
  }

  [[nodiscard]] FlowInputs
  ReadJob(Run & run) const
  {
    FlowInputs   job{ ReadImage(m_Fixed, m_FixedMask), ReadImage(m_Moving, m_MovingMask), {}, m_Options };
    const Grid & grid = job.fixed.grid;
    if (job.moving.grid.dimension != grid.dimension)
    {
      throw Error("the fixed image is " + SizeText(grid) + " and the moving one " + SizeText(job.moving.grid) +
                  ", but they need the same number of axes");
    }
    if (!m_Initial.empty())
    {
      job.initial = ReadDisplacement(m_Initial, grid);
    }
    const bool plotsDeviation = run.WantsPlot() && m_Options.variant != PaperVariant::HornSchunck;
    job.wantsDeviation = !m_Deviation.empty() || plotsDeviation;
    job.wantsCovariance = !m_Covariance.empty() || (job.wantsDeviation && IsFlo(m_Field) && HasGeometry(grid));
    run.Record("size", SizeText(grid));
    run.Record("preset", Name(m_Options.preset));
    return job;
  }

  void
  CheckOutputs(Run & run, const FlowInputs & job) const
  {
    const auto check = [&](const std::string & path, SampleType type, std::size_t bands) {
      if (!path.empty())
      {
        run.Outputs().Reserve(path);
        CheckRasterFormat(path, RasterLike(job.fixed, type, bands));
      }
    };
    const std::size_t axes = job.fixed.grid.dimension;
    check(m_Field, SampleType::Float32, IsFlo(m_Field) ? 2 : axes);
    check(m_Deviation, SampleType::Float32, 1);
    check(m_Covariance, SampleType::Float32, axes * (axes + 1) / 2);
    check(m_Warped, job.moving.type, job.moving.bands.size());
  }

  FlowOptions m_Options;
  std::string m_Fixed;
  std::string m_Moving;
  std::string m_FixedMask;
  std::string m_MovingMask;
  std::string m_Initial;
  std::string m_Field;
  std::string m_Deviation;
  std::string m_Covariance;
  std::string m_Warped;
};

} // namespace

void
AddFlowCommand(Plugin & plugin)
{
  AddCommand<FlowCommand>(plugin);
}

} // namespace mstree::cli
