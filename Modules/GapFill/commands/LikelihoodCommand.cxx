#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/detail/Images.h"
#include "mstree/detail/Passes.h"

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
    std::optional<EstimatorMemory> need;
    const auto                     needsWindows = [&] {
      const Raster header = m_Input.ReadHeader();
      const double images = 12.0 * static_cast<double>(header.bands.size() + 1) + (run.WantsPlot() ? 16 : 0);
      return m_Memory.NeedsWindows(run, need.emplace(header.grid, TreeFor(header.grid), false).Whole(images), [&] {
        std::ignore = m_Input.OpenWindows(run);
      });
    };
    const double sum = m_Memory.IsSet() && needsWindows() ? WeighByWindows(run, *need) : WeighInMemory(run);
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

  [[nodiscard]] std::unique_ptr<Estimator>
  Realized(Run & run, const Grid & grid, const EstimatorOptions & options) const
  {
    const Prior                prior = ReadPriorFor(m_PriorPath, grid);
    std::unique_ptr<Estimator> estimator;
    run.Time("realization", [&] {
      RunWatched(run, "realizing", [&](const Execution & execution) {
        estimator = std::make_unique<Estimator>(grid, prior, TreeFor(grid), options, execution);
      });
    });
    return estimator;
  }

  double
  WeighInMemory(Run & run) const
  {
    const Raster image = m_Input.Read(run);
    double       sum = 0;
    ForEachBand(run, image, [&](std::size_t band, const double * values) {
      const auto estimator = Realized(run, image.grid, { Reading::Residuals });
      RunWatched(run, "weighing", [&](const Execution & execution) {
        const GridLikelihood own = estimator->Weigh(
          WindowReaderOf(values, { {}, image.grid.size }), { run.WantsPlot() && band == 0 }, execution);
        sum += own.logLikelihood;
        if (!own.residuals.empty())
        {
          Plot(run,
               PreviewOf(image),
               MakePreview(image.grid, [&](std::size_t i) { return own.residuals[i]; }),
               image.bands.size());
        }
      });
    });
    run.Record("missing_pixels", CountMissing(image));
    return sum;
  }

  double
  WeighByWindows(Run & run, const EstimatorMemory & need) const
  {
    const WindowedImage    image = m_Input.OpenWindows(run);
    const Grid &           grid = image.Header().grid;
    const std::ptrdiff_t   side = m_Memory.ChooseSide(run, image, need, run.WantsPlot() ? 24 : 0);
    const EstimatorOptions options{
      Reading::Residuals, {}, false, static_cast<std::size_t>(WindowPixels(grid.size, side, 0))
    };
    PiecePreview input(run.WantsPlot() ? grid : Grid());
    PiecePreview residuals = input;
    double       sum = 0;
    ForEachBand(run, image.Header(), [&](std::size_t band, const double *) {
      std::vector<double> values;
      const auto          open = [&](const Box & window) {
        values = std::vector<double>();
        values.resize(PixelCount(window.size));
        image.ReadPhysical(band, window, values.data());
        return WindowReaderOf(values.data(), window);
      };
      const auto keep = [&](const Box & piece, const GridEstimate & own) {
        open(piece);
        input.Add(piece, [&](std::size_t i) { return values[i]; });
        residuals.Add(piece, [&](std::size_t i) { return own.mean[i]; });
      };
      Passes    passes(Realized(run, grid, options), options);
      const Box drawn{ {}, run.WantsPlot() && band == 0 ? grid.size : Index{} };
      RunWatched(run, "weighing", [&](const Execution & execution) {
        sum += passes.Run(drawn, open, keep, execution).logLikelihood;
      });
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
