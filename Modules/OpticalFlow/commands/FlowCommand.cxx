#include "MotionCommand.h"
#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{
namespace
{

class FlowCommand : public MotionCommand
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
    AddSharedOptions(options, "OUT");
    options.insert(
      options.end(),
      { { "--preset", "NAME", "paper, fast, default or accurate", TakeEnum(m_Options.preset, FlowPreset::Accurate) },
        { "--initial",
          "FILE",
          "Start from this displacement field, or ITK transform (.tfm, .mat, .h5)",
          TakePath(m_Initial) },
        { "--align-centres,--align-centers",
          "",
          "Start from the shift between the centres of mass",
          TakeFlag(m_Options.alignCentersOfMass) },
        { "--smoothness",
          "S",
          "Above 1 for a smoother field with fewer folds (default: 1)",
          TakeReal(m_Options.smoothness, 1e-3, 1e3) },
        { "--variant",
          "NAME",
          "Of the preset paper: tree, filtered, relaxed or horn-schunck",
          TakeEnum(m_Options.variant, PaperVariant::HornSchunck) },
        { "--iterations",
          "N",
          "Of the variants relaxed (default: 10) and horn-schunck (100)",
          TakeInteger(m_Options.iterations, 1, 1000000) } });
  }

  void
  Execute(Run & run) override
  {
    CheckUsage();
    Raster fixed = ReadMotionImage(m_Fixed, m_FixedMask);
    Raster moving = ReadMotionImage(m_Moving, m_MovingMask);
    Check(run, fixed, moving);
    run.Record("preset", Name(m_Options.preset));

    const bool     plotsDeviation = run.WantsPlot() && m_Options.variant != PaperVariant::HornSchunck;
    MotionSettings settings{ m_Options, plotsDeviation };
    settings.initialTransform = ReadTransform(m_Initial);
    if (!m_Initial.empty() && !settings.initialTransform)
    {
      settings.initialField = ChannelsOf(ReadDisplacement(m_Initial, fixed.grid), 0);
    }
    const Preview preview = run.WantsPlot() ? PreviewOf(fixed) : Preview();
    MotionRasters motion = Compute(run, std::move(fixed), std::move(moving), std::move(settings));

    // The moving image is read again, unmasked, rather than held while the flow takes its memory.
    if (!m_Warped.empty())
    {
      WriteRaster(run.Outputs(), m_Warped, Warp(ReadMotionImage(m_Moving), motion.displacement));
    }
    if (run.WantsPlot())
    {
      std::vector<Panel> panels{ { "fixed", preview }, FlowPanel(motion.displacement) };
      if (plotsDeviation)
      {
        panels.push_back({ "standard deviation", PreviewOf(motion.deviation), PanelScale::Logarithmic });
      }
      run.Plot(panels);
    }
    Write(run, motion);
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

  FlowOptions m_Options;
};

} // namespace

void
AddFlowCommand(Plugin & plugin)
{
  AddCommand<FlowCommand>(plugin);
}

} // namespace mstree::cli
