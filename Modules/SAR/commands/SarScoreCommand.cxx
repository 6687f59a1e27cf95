#include "SarInput.h"
#include "mstree/cli/Values.h"
#include "mstree/SarFile.h"

#include <iostream>

namespace mstree::cli
{
namespace
{

class SarScoreCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar score",
             "Print each chip's discriminant and features as CSV; a larger discriminant means man-made",
             "mstree sar score model.json chips/*.mha > scores.csv" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = { { "MODEL", "FILE", "From sar train", TakePath(m_ModelPath), true },
                { "CHIPS", "FILE...", "Complex images, scored at their centres", TakePaths(m_Paths), true } };
  }

  void
  Execute(Run & run) override
  {
    const SarModel model = ReadSarModel(m_ModelPath);
    OutputTable    table{ { "file", "discriminant" }, {} };
    AddFeatureColumns(table.columns);
    for (const std::string & path : m_Paths)
    {
      const SarInput chip(path);
      const auto [discriminants, regions] = Score(run, model, chip, SarSubject::Chip);
      const SarRegion * region = regions && !regions->empty() ? regions->data() : nullptr;
      auto &            row = table.rows.emplace_back();
      row = { path, discriminants[0] };
      AddFeatureCells(region, row, regions ? 0 : NAN);
      if (run.WantsPlot() && table.rows.size() == 1)
      {
        run.Plot(ResidualPanels(model, chip));
      }
    }
    run.ClearProgress();
    std::cout << ToCsv(table);
    run.Record("chips", m_Paths.size());
  }

private:
  std::string              m_ModelPath;
  std::vector<std::string> m_Paths;
};

} // namespace

void
AddSarScoreCommand(Plugin & plugin)
{
  AddCommand<SarScoreCommand>(plugin);
}

} // namespace mstree::cli
