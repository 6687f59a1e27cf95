#include "Bands.h"
#include "Run.h"
#include "Settings.h"
#include "Values.h"

#include <iostream>
#include <limits>

namespace mstree::cli
{
namespace
{

class LikelihoodCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "likelihood",
             "Print the log-likelihood of the measured pixels under a prior",
             "mstree likelihood gappy.tif --prior prior.json --plot residuals.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    m_Input.AddOptions(options);
    options.push_back({ "--prior", "FILE", "The prior to judge", TakePath(m_PriorPath), true });
    m_Tree.AddOrderOptions(options);
  }

  void
  Execute(Run & run) override
  {
    const Raster       image = m_Input.Read(run);
    const Prior        prior = ReadPriorFor(m_PriorPath, image.grid);
    RealizationOptions tree = m_Tree.For(image.grid);
    tree.overlap.fill(0);

    Preview                       residuals;
    const Pipeline::ImageReceiver keepResiduals = [&](const double * values) {
      residuals = MakePreview(image.grid, [values](std::size_t i) { return values[i]; });
    };
    double sum = 0;
    ForEachBand(run, image, [&](std::size_t band, const Pipeline & pipeline) {
      sum += pipeline.Likelihood(prior, tree, run.WantsPlot() && band == 0 ? keepResiduals : nullptr);
    });

    if (run.WantsPlot())
    {
      run.Plot({ { "input", PreviewOf(image) }, { "whitened residuals", residuals, PanelScale::AroundZero } },
               image.bands.size());
    }
    run.Record("missing_pixels", CountMissing(image));
    run.Record("log_likelihood", sum);
    run.ClearProgress();
    std::cout.precision(std::numeric_limits<double>::max_digits10);
    std::cout << sum << '\n';
  }

private:
  InputSettings m_Input;
  TreeSettings  m_Tree;
  std::string   m_PriorPath;
};

} // namespace

std::unique_ptr<Command>
MakeLikelihoodCommand()
{
  return std::make_unique<LikelihoodCommand>();
}

} // namespace mstree::cli
