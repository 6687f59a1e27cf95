#include "SarInput.h"
#include "mstree/cli/Values.h"
#include "mstree/Roc.h"
#include "mstree/SarFile.h"

#include <iostream>

namespace mstree::cli
{
namespace
{

struct Scores
{
  std::vector<double> targets;
  std::vector<double> clutter;
};

/** The scores are the statistic times `sign`. */
LineChart
Report(Run &               run,
       const std::string & statistic,
       const std::string & unit,
       double              sign,
       const Scores &      scores,
       OutputTable &       table)
{
  const Roc       roc(scores.targets, scores.clutter);
  const auto      clutter = static_cast<double>(roc.clutter);
  LineChart::Line line{ statistic, { { 0, 0 } } };
  for (const Roc::Point & point : roc.points)
  {
    const double found = static_cast<double>(point.detections) / static_cast<double>(roc.targets);
    const auto   alarms = static_cast<double>(point.falseAlarms);
    table.rows.push_back({ statistic, sign * point.threshold, found, alarms, alarms / clutter });
    line.points.push_back({ alarms, found });
  }
  run.ClearProgress();
  std::cout << statistic << ": " << roc.targets << " chips, " << roc.clutter << ' ' << unit << " of clutter";
  if (roc.clutter > 0)
  {
    std::cout << ", area under the ROC " << roc.Area();
    run.Record(statistic + "_area", roc.Area());
  }
  std::cout << '\n';
  return { "detection probability", "false alarms among " + std::to_string(roc.clutter) + ' ' + unit, { line } };
}

class SarRocCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar roc",
             "Measure detections against false alarms, on images that the model was not trained on",
             "mstree sar roc model.json roc.csv --man-made test/*.mha --clutter fields.mha --plot roc.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = { { "MODEL", "FILE", "From sar train", TakePath(m_ModelPath), true },
                { "OUT", "FILE", "The ROC table, as CSV", TakeTextOutput(m_TablePath), true },
                { "--man-made", "CHIP...", "Chips with an object at the centre", TakePaths(m_Chips), true },
                { "--clutter", "IMAGE...", "Images without any", TakePaths(m_Clutter), true } };
  }

  void
  Execute(Run & run) override
  {
    run.Outputs().Reserve(m_TablePath);
    const SarModel model = ReadSarModel(m_ModelPath);
    Scores         windows;
    Scores         regions;
    for (const std::string & path : m_Chips)
    {
      const SarScores chip = Score(run, model, SarInput(path), SarSubject::Chip);
      windows.targets.push_back(chip.discriminants[0]);
      if (chip.regions)
      {
        regions.targets.push_back(chip.regions->empty() ? -HUGE_VAL : -chip.regions->front().distance);
      }
    }
    for (const std::string & path : m_Clutter)
    {
      const SarScores clutter = Score(run, model, SarInput(path), SarSubject::Clutter);
      windows.clutter.insert(windows.clutter.end(), clutter.discriminants.begin(), clutter.discriminants.end());
      for (const SarRegion & region : clutter.regions.value_or(std::vector<SarRegion>()))
      {
        regions.clutter.push_back(-region.distance);
      }
    }

    OutputTable table{ { "statistic", "threshold", "detection_probability", "false_alarms", "false_alarm_share" }, {} };
    std::vector<LineChart> charts{ Report(run, "discriminant", "windows", 1, windows, table) };
    if (!regions.targets.empty())
    {
      charts.push_back(Report(run, "distance", "regions", -1, regions, table));
    }
    run.Outputs().WriteBytes(m_TablePath, ToCsv(table));
    if (run.WantsPlot())
    {
      run.PlotLines(charts);
    }
  }

private:
  std::string              m_ModelPath;
  std::string              m_TablePath;
  std::vector<std::string> m_Chips;
  std::vector<std::string> m_Clutter;
};

} // namespace

void
AddSarRocCommand(Plugin & plugin)
{
  AddCommand<SarRocCommand>(plugin);
}

} // namespace mstree::cli
