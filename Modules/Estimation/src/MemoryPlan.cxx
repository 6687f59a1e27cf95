#include "mstree/detail/MemoryPlan.h"

#include "PieceLayout.h"
#include "mstree/BlockSweeps.h"
#include "mstree/Error.h"
#include "mstree/detail/Globe.h"

namespace mstree::detail
{
namespace
{

/** A rough field of long range, whose summaries are as large as the options allow. */
GridModel
StandIn(const Grid & grid, RealizationOptions tree)
{
  if (tree.method == RealizationMethod::Exact)
  {
    tree = { tree.order, 0, {} };
  }
  return Realize({ Covariance{ { { TermType::Exponential, 1, { 100 * grid.Spacing(0) } } } }, {} }, grid, tree);
}

PieceLayout
LayoutFor(const Index & size, std::ptrdiff_t side)
{
  return { size, static_cast<std::size_t>(WindowPixels(size, side, 0)) };
}

} // namespace

MemoryPlan
PlanPieces(double                                                 bytes,
           unsigned                                               mostThreads,
           const Index &                                          size,
           std::ptrdiff_t                                         step,
           const std::function<MemoryNeed(std::ptrdiff_t side)> & needFor)
{
  // Larger pieces gain next to nothing, unless the image is huge.
  const double         enough = std::max(4096.0, 32 * std::pow(PixelCount(size), 0.25));
  const std::ptrdiff_t most =
    std::min<std::ptrdiff_t>(*std::max_element(size.begin(), size.end()), std::lround(enough));
  MemoryPlan plan;
  for (std::ptrdiff_t side = (most + step - 1) / step * step; side > 0; side -= step)
  {
    const MemoryNeed need = needFor(side);
    if (const unsigned threads = need.ThreadsWithin(bytes, mostThreads); threads > plan.threads)
    {
      plan.side = side;
      plan.threads = threads;
    }
    plan.least = std::min(plan.least, need.shared + need.perThread);
  }
  return plan;
}

double
WindowPixels(const Index & size, std::ptrdiff_t side, std::ptrdiff_t margin)
{
  const std::ptrdiff_t wide = side + 2 * margin;
  return static_cast<double>(PixelCount(Intersection({ {}, size }, { {}, { wide, wide, wide } }).size));
}

EstimatorMemory::EstimatorMemory(const Grid & grid, const RealizationOptions & tree, bool isFitted)
  : m_Size(grid.size)
  , m_Model(StandIn(grid, tree))
  , m_IsFitted(isFitted)
{}

MemoryNeed
EstimatorMemory::Whole(double bytesPerPixel) const
{
  const SweepBytes sweeps(m_Model, PTRDIFF_MAX);
  return { sweeps.shared + sweeps.kept + (bytesPerPixel + sweeps.perPixel) * static_cast<double>(PixelCount(m_Size)),
           sweeps.perThread };
}

MemoryNeed
EstimatorMemory::ByPieces(std::ptrdiff_t side, double bytesPerPiecePixel) const
{
  constexpr double survey = 48 * 0x1p20;
  constexpr double samplesOfRoughness = 12 * 0x1p20;

  const PieceLayout layout = LayoutFor(m_Size, side);
  const SweepBytes  sweeps(m_Model, layout.blockSide);
  const double      window = WindowPixels(m_Size, side, Margin(side));
  const auto        lattice = static_cast<double>(PixelCount(CellsStartingIn({ {}, m_Size }, layout.latticeStep).size));
  // Going up, the roughness is counted and its lattice kept; going down, the results are.
  const double work =
    std::max(12 * window + 12 * lattice + samplesOfRoughness,
             sweeps.perPixel * window + std::max(8 * lattice, bytesPerPiecePixel * WindowPixels(m_Size, side, 0)));
  return { (8 + bytesPerWindowPixel) * window + std::max(m_IsFitted ? survey : 0, sweeps.shared + work),
           sweeps.perThread };
}

std::ptrdiff_t
EstimatorMemory::Margin(std::ptrdiff_t side) const
{
  return Estimator::Margin(m_Size,
                           { {}, {}, false, static_cast<std::size_t>(WindowPixels(m_Size, side, 0)), false, gaps });
}

JobMemory::JobMemory(const Grid & grid, const JobOptions & options, const JobExtent & extent)
  // A volume may yet turn out to lack slices.
  : estimator(grid, options.tree.Options(options.tree.MindsSlices(grid.size)), extent.isFitted)
  , bytesPerPixel(16 + (options.samples > 0 ? 32 + 8.0 * options.samples : 0) + (options.validate ? 40 : 0) +
                  8 * static_cast<double>(options.quantiles.size()) +
                  (options.findsOutliers || options.dropsOutliers ? 40 : 0) +
                  (std::isfinite(options.fit.gaps.maximumDistance) ? 9 : 0) +
                  (extent.covariates > 0 ? 64 + 24 * static_cast<double>(extent.covariates) : 0) +
                  (extent.hasLabels ? 24 + 8.0 * options.samples : 0) + (extent.hasRegions ? 800 : 0))
{
  // A globe's windows are copied.
  const bool wraps = Globe(grid, options.isGeographic).margin > 0;
  estimator.gaps = options.fit.gaps;
  estimator.bytesPerWindowPixel = 8 * static_cast<double>(options.quantiles.size()) + (wraps ? 24 : 0) +
                                  (std::isfinite(options.fit.gaps.maximumDistance) ? 9 : 0);
  bytesPerPixel += wraps ? 8 : 0;
}

std::pair<std::size_t, unsigned>
PlanJob(const Grid & grid, const JobOptions & options, const JobExtent & extent, const JobLimit & limit)
{
  constexpr std::ptrdiff_t step = 32;
  constexpr double         bytesOfInput = 8;
  constexpr double         bytesOfResults = 16;

  const JobMemory  memory(grid, options, extent);
  const double     left = limit.bytes - limit.bytesOfOutputs;
  const MemoryNeed whole = memory.estimator.Whole(memory.bytesPerPixel + bytesOfInput);
  if (const unsigned threads = whole.ThreadsWithin(left, limit.threads); threads > 0 && !limit.mustStream)
  {
    return { 0, threads };
  }
  const auto       needFor = [&](std::ptrdiff_t side) { return memory.estimator.ByPieces(side, bytesOfResults); };
  const MemoryPlan plan = limit.canStream ? PlanPieces(left, limit.threads, grid.size, step, needFor)
                                          : MemoryPlan{ 0, 0, whole.shared + whole.perThread };
  if (plan.threads == 0)
  {
    throw Error("the job does not fit in that memory: it needs " + MemoryText(plan.least + limit.bytesOfOutputs));
  }
  return { static_cast<std::size_t>(WindowPixels(grid.size, plan.side, 0)), plan.threads };
}

std::string
MemoryText(double bytes)
{
  return std::to_string(std::llround(std::ceil(bytes / 0x1p20))) + "M";
}

} // namespace mstree::detail
