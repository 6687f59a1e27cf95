#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/detail/Filling.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/PriorFile.h"
#include "mstree/detail/Images.h"
#include "mstree/detail/Passes.h"

namespace mstree::cli
{
namespace
{

class FitCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "fit", "Fit a prior to an image, which may have gaps", "mstree fit gappy.tif prior.json --plot fit.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    m_Input.AddOptions(options);
    options.push_back({ "PRIOR",
                        "FILE",
                        "The prior to write; several bands give prior.band1.json and so on",
                        TakeTextOutput(m_PriorPath),
                        true });
    AddFitOptions(options, m_Fit);
    FillSettings::AddCheckOptions(options, m_Fit);
  }

  void
  Execute(Run & run) override
  {
    const Raster       image = m_Input.Read(run);
    const std::size_t  bands = image.bands.size();
    std::vector<Prior> priors;
    for (std::size_t band = 0; band < bands; ++band)
    {
      run.Outputs().Reserve(BandPath(m_PriorPath, band, bands));
    }
    ForEachBand(run, image, [&](std::size_t, const double * values) {
      const auto open = [&](const Box &) { return WindowReaderOf(values, { {}, image.grid.size }); };
      const auto fit = [&](const Execution & execution) {
        priors.push_back(FitByPieces(image.grid, open, 0, m_Fit, execution));
      };
      run.Time("fit", [&] { RunWatched(run, "fitting", fit); });
    });

    for (std::size_t band = 0; band < bands; ++band)
    {
      SayPrior(run, BandLabel(band, bands), priors[band]);
      run.Outputs().WriteBytes(BandPath(m_PriorPath, band, bands), PriorToJson(priors[band]));
    }
    if (run.WantsPlot())
    {
      run.Plot({ { "input", PreviewOf(image) }, { "a draw from the prior", PreviewOfDraw(priors[0], image.grid) } },
               bands);
    }
  }

private:
  InputSettings m_Input;
  FitOptions    m_Fit;
  std::string   m_PriorPath;
};

} // namespace

void
AddFitCommand(Plugin & plugin)
{
  AddCommand<FitCommand>(plugin);
}

} // namespace mstree::cli
