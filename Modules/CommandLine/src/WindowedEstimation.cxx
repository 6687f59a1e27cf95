#include "mstree/cli/detail/WindowedEstimation.h"

#include "mstree/cli/detail/Bands.h"
#include "mstree/Describe.h"
#include "mstree/PiecewiseSweeps.h"

namespace mstree::cli
{
namespace
{
using detail::PieceLayout;
using detail::SweepBytes;

/** A rough field of long range, whose summaries are as large as the options allow. */
GridModel
StandIn(const Grid & grid, RealizationOptions tree)
{
  if (tree.method != RealizationMethod::Canonical)
  {
    tree = { tree.order, 0, {} };
  }
  return Realize({ Covariance{ { { TermType::Exponential, 1, { 100 * grid.Spacing(0) } } } }, {} }, grid, tree);
}

PieceLayout
LayoutFor(const Index & size, std::ptrdiff_t side)
{
  return PieceLayout::For(size, static_cast<std::size_t>(WindowPixels(size, side, 0)));
}

MemoryNeed
NeedByWindows(const WindowedImage & image,
              const GridModel &     model,
              std::ptrdiff_t        side,
              double                bytesPerPiecePixel,
              bool                  isFitted)
{
  constexpr double survey = 48 * 0x1p20;
  constexpr double samplesOfRoughness = 12 * 0x1p20;

  const Index &     size = image.Header().grid.size;
  const PieceLayout layout = LayoutFor(size, side);
  const SweepBytes  sweeps(model, layout.blockSide);
  const double      window = WindowPixels(size, side, layout.Margin());
  const auto lattice = static_cast<double>(PixelCount(detail::CellsStartingIn({ {}, size }, layout.latticeStep).size));
  // Going up, the roughness is counted and its lattice kept; going down, the results are.
  const double work =
    std::max(12 * window + 12 * lattice + samplesOfRoughness,
             sweeps.perPixel * window + std::max(8 * lattice, bytesPerPiecePixel * WindowPixels(size, side, 0)));
  return { image.Bytes(side + 2 * layout.Margin()) + 8 * window + std::max(isFitted ? survey : 0, sweeps.shared + work),
           sweeps.perThread };
}

} // namespace

MemoryNeed
NeedInMemory(const Grid & grid, const RealizationOptions & tree, double bytesPerPixel)
{
  const SweepBytes sweeps(StandIn(grid, tree), PTRDIFF_MAX);
  return { sweeps.shared + sweeps.kept + (bytesPerPixel + sweeps.perPixel) * static_cast<double>(PixelCount(grid.size)),
           sweeps.perThread };
}

void
ForEachWindowedBand(Run &                                                           run,
                    const MemoryLimit &                                             limit,
                    const WindowedImage &                                           image,
                    const std::variant<Prior, FitOptions> &                         prior,
                    const RealizationOptions &                                      tree,
                    double                                                          bytesPerPiecePixel,
                    const std::function<void(std::size_t band, const BandPlan &)> & visit)
{
  const Grid &       grid = image.Header().grid;
  const std::size_t  bands = image.Header().bands.size();
  const FitOptions * fit = std::get_if<FitOptions>(&prior);
  for (std::size_t band = 0; band < bands; ++band)
  {
    const auto read = [&](const Box & window, double * values) { image.ReadPhysical(band, window, values); };
    BandPlan   plan{ { run, grid, BandLabel(band, bands), read, 0 }, {}, {} };
    const auto chooseSide = [&](const GridModel & model, bool isFitted) {
      plan.pipeline.side = limit.ChooseSide(run, grid.size, WindowWriter::TileSide, [&](std::ptrdiff_t side) {
        return NeedByWindows(image, model, side, bytesPerPiecePixel, isFitted);
      });
      image.Prepare(plan.pipeline.side + 2 * LayoutFor(grid.size, plan.pipeline.side).Margin());
    };
    try
    {
      if (fit != nullptr)
      {
        chooseSide(StandIn(grid, tree), true);
      }
      run.Time("compute", [&] {
        plan.prior = fit != nullptr ? plan.pipeline.Fit(*fit) : std::get<Prior>(prior);
        plan.model = plan.pipeline.Realize(plan.prior, tree);
        chooseSide(*plan.model, false);
        visit(band, plan);
      });
    }
    catch (const itk::ExceptionObject & error)
    {
      throw Error(plan.pipeline.label + Describe(error));
    }
  }
}

} // namespace mstree::cli
