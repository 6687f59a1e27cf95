#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/GeneralRealization.h"
#include "mstree/RasterFile.h"

#include <iostream>

namespace mstree::cli
{
namespace
{

class FidelityCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "fidelity",
             "Print how true a plain tree of some order is to a prior, on a small image",
             "mstree fidelity --prior prior.json --size 32x32 --order 16" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = {
      { "--prior", "FILE+", "The prior; one for each label", TakePaths(m_PriorPaths), true },
      { "--size",
        "SIZE",
        "Up to 4096 pixels of spacing 1 (default: 32x32)",
        [this](const std::string & text) { m_Grid = ParseSize(text); } },
      { "--labels", "FILE", "Or an image of labels from 0, which gives the grid too", TakePath(m_LabelPath) },
      { "--noise-variance",
        "V",
        "Of the measurements (default: the field's variance)",
        TakeReal(m_Noise, 1e-300, HUGE_VAL) },
    };
    m_Tree.AddOrderOptions(options);
  }

  void
  Execute(Run & run) override
  {
    Grid                  grid = m_Grid.value_or(Grid{ 2, { 32, 32, 1 } });
    std::vector<unsigned> labels(std::min(PixelCount(grid.size), MaximumDensePixels));
    if (m_LabelPath.empty() ? m_PriorPaths.size() > 1 : m_Grid.has_value())
    {
      throw UsageError("give one prior and --size, or a prior for each of --labels");
    }
    if (!m_LabelPath.empty())
    {
      const Raster image = ReadRaster(m_LabelPath);
      grid = image.grid;
      labels = ReadNumbers(m_LabelPath, image, 254, 0);
    }
    if (PixelCount(grid.size) > MaximumDensePixels)
    {
      throw Error("the report is by dense algebra, for at most " + std::to_string(MaximumDensePixels) + " pixels");
    }
    std::vector<Prior> priors;
    priors.reserve(m_PriorPaths.size());
    for (const std::string & path : m_PriorPaths)
    {
      priors.push_back(ReadPriorFor(path, grid));
    }
    RealizationOptions tree = m_Tree.For(grid);
    tree.overlap = {};

    const PairCovariance wanted = CovarianceFromLabels(priors, labels, grid);
    BoxModel             model;
    Fidelity             fidelity;
    run.Time("compute", [&] {
      model =
        m_LabelPath.empty() ? BoxModel::From(Realize(priors[0], grid, tree)) : RealizeGeneral(wanted, grid.size, tree);
      fidelity = MeasureFidelity(model, wanted, m_Noise.value_or(wanted({}, {})));
    });
    for (const auto & [name, value] : { std::pair("order", static_cast<double>(model.Order())),
                                        { "largest_covariance_error", fidelity.largestError },
                                        { "relative_covariance_error", fidelity.relativeError },
                                        { "optimal_error_variance", fidelity.optimalVariance },
                                        { "true_error_variance", fidelity.trueVariance },
                                        { "stated_error_variance", fidelity.statedVariance },
                                        { "loss_in_variance_reduction", fidelity.loss } })
    {
      std::cout << name << ' ' << value << '\n';
      run.Record(name, value);
    }
    if (run.WantsPlot())
    {
      const Index centre{ grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2 };
      const auto  truth = [&](std::size_t i) { return wanted(centre, PixelAt(i, grid.size)); };
      const auto realized = [&](std::size_t i) { return CovarianceOf(model, { centre, PixelAt(i, grid.size) })(0, 1); };
      run.Plot(
        { { "covariance with the centre", MakePreview(grid, truth) }, { "as realized", MakePreview(grid, realized) } });
    }
  }

private:
  std::vector<std::string> m_PriorPaths;
  std::string              m_LabelPath;
  std::optional<Grid>      m_Grid;
  std::optional<double>    m_Noise;
  TreeSettings             m_Tree;
};

} // namespace

void
AddFidelityCommand(Plugin & plugin)
{
  AddCommand<FidelityCommand>(plugin);
}

} // namespace mstree::cli
