#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/WindowedEstimation.h"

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
    m_Memory.AddOption(options);
    m_Tree.AddOrderOptions(options);
  }

  void
  Execute(Run & run) override
  {
    const auto needsWindows = [&] {
      const Raster header = m_Input.ReadHeader();
      const double images = 12.0 * static_cast<double>(header.bands.size() + 1) + (run.WantsPlot() ? 16 : 0);
      return m_Memory.NeedsWindows(
        run, NeedInMemory(header.grid, TreeFor(header.grid), images), [&] { std::ignore = m_Input.OpenWindows(run); });
    };
    const double sum = m_Memory.IsSet() && needsWindows() ? WeighByWindows(run) : WeighInMemory(run);
    run.Record("log_likelihood", sum);
    run.ClearProgress();
    std::cout.precision(std::numeric_limits<double>::max_digits10);
    std::cout << sum << '\n';
  }

private:
  [[nodiscard]] RealizationOptions
  TreeFor(const Grid & grid) const
  {
    RealizationOptions tree = m_Tree.For(grid);
    tree.overlap.fill(0);
    return tree;
  }

  static void
  Plot(Run & run, const Preview & input, const Preview & residuals, std::size_t bands)
  {
    run.Plot({ { "input", input }, { "whitened residuals", residuals, PanelScale::AroundZero } }, bands);
  }

  double
  WeighInMemory(Run & run) const
  {
    const Raster                  image = m_Input.Read(run);
    const Prior                   prior = ReadPriorFor(m_PriorPath, image.grid);
    Preview                       residuals;
    const Pipeline::ImageReceiver keepResiduals = [&](const double * values) {
      residuals = MakePreview(image.grid, [values](std::size_t i) { return values[i]; });
    };
    double sum = 0;
    ForEachBand(run, image, [&](std::size_t band, const Pipeline & pipeline) {
      sum += pipeline.Likelihood(prior, TreeFor(image.grid), run.WantsPlot() && band == 0 ? keepResiduals : nullptr);
    });
    if (run.WantsPlot())
    {
      Plot(run, PreviewOf(image), residuals, image.bands.size());
    }
    run.Record("missing_pixels", CountMissing(image));
    return sum;
  }

  double
  WeighByWindows(Run & run) const
  {
    const WindowedImage            image = m_Input.OpenWindows(run);
    const Grid &                   grid = image.Header().grid;
    PiecePreview                   input(run.WantsPlot() ? grid : Grid());
    PiecePreview                   residuals = input;
    const WindowPipeline::Receiver keepResiduals = [&](const Box & piece, const double * own, const double *) {
      std::vector<double> values(PixelCount(piece.size));
      image.ReadPhysical(0, piece, values.data());
      input.Add(piece, [&](std::size_t i) { return values[i]; });
      residuals.Add(piece, [&](std::size_t i) { return own[i]; });
    };
    double sum = 0;
    ForEachWindowedBand(run,
                        m_Memory,
                        image,
                        ReadPriorFor(m_PriorPath, grid),
                        TreeFor(grid),
                        run.WantsPlot() ? 24 : 0,
                        [&](std::size_t band, const BandPlan & plan) {
                          sum += plan.pipeline.Likelihood(
                            plan.prior, *plan.model, run.WantsPlot() && band == 0 ? keepResiduals : nullptr);
                        });
    if (run.WantsPlot())
    {
      Plot(run, input.preview, residuals.preview, image.Header().bands.size());
    }
    return sum;
  }

  MemoryLimit   m_Memory;
  InputSettings m_Input;
  TreeSettings  m_Tree;
  std::string   m_PriorPath;
};

} // namespace

void
AddLikelihoodCommand(Plugin & plugin)
{
  AddCommand<LikelihoodCommand>(plugin);
}

} // namespace mstree::cli
