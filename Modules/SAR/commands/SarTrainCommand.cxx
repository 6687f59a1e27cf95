#include "SarInput.h"
#include "mstree/cli/Values.h"
#include "mstree/SarFile.h"

#include "itkMultiscaleSarTrainingFilter.h"

#include <sstream>

namespace mstree::cli
{
namespace
{

class SarTrainCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar train",
             "Learn to tell man-made objects from natural clutter, from complex images",
             "mstree sar train model.json --man-made chips/*.mha --clutter grass.mha trees.mha" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = {
      { "MODEL", "FILE", "The model to write, as JSON", TakeTextOutput(m_ModelPath), true },
      { "--man-made", "CHIP...", "At least 5 chips, each with an object at its centre", TakePaths(m_Chips), true },
      { "--clutter", "IMAGE...", "Images of natural clutter", TakePaths(m_Clutter), true },
      { "--window",
        "N",
        "The side of the discriminant's window, in pixels (default: 32)",
        TakeInteger(m_Options.window, LeastSarWindow, MaximumSarWindow) },
      { "--scales",
        "N",
        "How many resolutions the autoregressions predict (default: 3)",
        TakeInteger(m_Options.scales, 1, MaximumSarLevels - 1) },
      { "--man-made-order",
        "N",
        "How many ancestors predict a man-made pixel (default: 2)",
        TakeInteger(m_Options.manMadeOrder, 1, MaximumSarLevels - 1) },
      { "--clutter-order",
        "N",
        "The same for clutter (default: 1)",
        TakeInteger(m_Options.clutterOrder, 1, MaximumSarLevels - 1) },
      { "--clutter-residuals",
        "LAW",
        "log-rayleigh (default) or gaussian",
        TakeChoice<ResidualLaw>(
          m_Options.clutterLaw,
          { { "log-rayleigh", ResidualLaw::LogRayleigh }, { "gaussian", ResidualLaw::Gaussian } }) },
      { "--clutter-kinds",
        "N",
        "At most so many autoregressions describe the clutter (default: 3)",
        TakeInteger(m_Options.clutterKinds, 1, MaximumClutterKinds) },
      { "--normalization",
        "HOW",
        "local (default), which removes changes of level and a burst's sweep, or window",
        TakeChoice<bool>(m_Options.isLocal, { { "local", true }, { "window", false } }) },
      { "--rule",
        "RULE",
        "two-class (default), against the clutter, or the thesis's one-class",
        TakeChoice<SarRule>(m_Options.rule,
                            { { "two-class", SarRule::TwoClass }, { "one-class", SarRule::OneClass } }) },
      { "--preset",
        "paper",
        "The thesis's chain: the autoregressions of its Table 4.2, and its rule",
        TakeChoice<bool>(m_Options.useThesisCoefficients, { { "paper", true } }) },
      { "--target-length",
        "LENGTH",
        "In the chips' unit of length (default: the window's side)",
        TakeReal(m_Options.targetLength, 1e-12, HUGE_VAL) },
      { "--cfar-threshold",
        "K",
        "In deviations above the surroundings (default: from the chips)",
        TakeReal(m_Options.cfarThreshold, 0.1, 1000) },
      { "--features",
        "LIST",
        "Those that the search may use: all (default), standard, or names with commas",
        [this](const std::string & text) { TakeFeatures(text); } },
      { "--detection-probability",
        "P",
        "The share of targets to accept (default: 0.99)",
        TakeReal(m_Options.detectionProbability, 0.01, 0.999999) },
    };
  }

  void
  Execute(Run & run) override
  {
    run.Outputs().Reserve(m_ModelPath);
    const std::vector<SarInput> chips(m_Chips.begin(), m_Chips.end());
    const std::vector<SarInput> clutter(m_Clutter.begin(), m_Clutter.end());
    const auto                  filter = itk::MultiscaleSarTrainingFilter<ComplexImage>::New();
    for (const SarInput & chip : chips)
    {
      chip.Naming([&] { CentralWindow(chip.Scene().pixels, m_Options.window); });
      filter->AddManMade(chip.Image());
    }
    for (const SarInput & image : clutter)
    {
      filter->AddClutter(image.Image());
    }
    filter->SetOptions(m_Options);
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "training"); });
    const SarModel &           model = filter->GetOutput()->Get();
    const SarTrainingSummary & summary = filter->GetSummary();
    run.Outputs().WriteBytes(m_ModelPath, SarModelToJson(model));

    std::ostringstream text;
    text.precision(2);
    text << model << std::fixed;
    for (const auto & [name, whiteness] : { std::pair("man-made", summary.manMade), { "clutter", summary.clutter } })
    {
      text << "\ncorrelation of the finest " << name << " residuals: " << whiteness.inSpace[0] << ", "
           << whiteness.inSpace[1] << ", " << whiteness.inSpace[2] << " at 1, 2, 3 pixels; " << whiteness.inScale
           << " with the parent's (white: under " << whiteness.chance << ')';
    }
    run.Say(text.str());
    run.Say(model.discriminator
              ? "the prescreener passes " + std::to_string(summary.targets) + " of " + std::to_string(chips.size()) +
                  " chips, and " + std::to_string(summary.clutterRegions) + " regions of clutter, of which " +
                  std::to_string(summary.falseAlarms) + " are accepted"
              : "the chips are under twice a target's length across, so the model can score but not detect");
    run.Record("targets", summary.targets);
    run.Record("clutter_regions", summary.clutterRegions);
    run.Record("false_alarms", summary.falseAlarms);
    if (run.WantsPlot())
    {
      run.Plot(ResidualPanels(model, chips[0]));
    }
  }

private:
  void
  TakeFeatures(const std::string & text)
  {
    if (text == "all")
    {
      return;
    }
    const std::vector<std::string> names =
      text == "standard"
        ? std::vector<std::string>(SarFeatureNames.begin(), SarFeatureNames.begin() + StandardSarFeatures)
        : Split(text, ",");
    std::transform(names.begin(), names.end(), std::back_inserter(m_Options.candidates), SarFeatureNamed);
  }

  std::string              m_ModelPath;
  std::vector<std::string> m_Chips;
  std::vector<std::string> m_Clutter;
  SarTrainingOptions       m_Options;
};

} // namespace

void
AddSarTrainCommand(Plugin & plugin)
{
  AddCommand<SarTrainCommand>(plugin);
}

} // namespace mstree::cli
