#include "mstree/GridSweeps.h"

#include "SweepWorker.h"
#include "mstree/GridModel.h"

#include <algorithm>
#include <numeric>

namespace mstree
{
namespace
{
using namespace detail;

/** The order of work: tiles up, the top of the tree up and down, tiles down. */
class Sweeps
{
public:
  /** Writes a lane's results as one image of a tile for each output. */
  using Projection = std::function<void(const TileData & data, std::ptrdiff_t lane, const std::array<double *, 2> &)>;

  Sweeps(const GridModel & model, const MeasurementReader & measurements, Lifting lifting, const Execution & execution)
    : m_Plan(model, measurements, lifting)
    , m_Store(m_Plan)
    , m_Execution(execution)
    , m_Lanes(static_cast<std::size_t>(m_Plan.model.kernels.lanes))
    , m_Workers(std::max(execution.workers, 1U))
  {}

  /** Fills in the likelihood unless it is null. */
  void
  Up(const Execution & stage, GridLikelihood * likelihood)
  {
    const Tiling &                       tiling = m_Plan.tiling;
    std::vector<TileData::Normalization> tileTerms(likelihood != nullptr ? tiling.TileCount() : 0);
    ForEachWave(stage, [&](std::size_t begin, std::size_t end) {
      ForEachVector(begin, end, [&](SweepWorker & worker, std::size_t first) {
        worker.TilesUp(first, likelihood != nullptr ? tileTerms.data() : nullptr);
      });
    });
    for (const TileData::Normalization & term : tileTerms)
    {
      likelihood->logLikelihood += term.logLikelihood;
      likelihood->measuredPixels += term.measuredPixels;
    }

    for (std::size_t level = tiling.TileLevel() + 1; level <= tiling.Tree().RootLevel(); ++level)
    {
      std::vector<double> terms(tiling.Nodes(level).size());
      ForEachVector(0, terms.size(), [&](SweepWorker & worker, std::size_t first) {
        worker.TopUp(level, first, likelihood != nullptr ? terms.data() : nullptr);
      });
      if (likelihood != nullptr)
      {
        likelihood->logLikelihood += std::accumulate(terms.begin(), terms.end(), 0.0);
      }
    }
  }

  /** Sums the tiles' projections into those of the images that are not null. */
  void
  Down(const Execution &                            stage,
       Descent                                      descent,
       const std::array<std::vector<double> *, 2> & images,
       const Projection &                           project)
  {
    const Tiling & tiling = m_Plan.tiling;
    for (std::size_t level = tiling.Tree().RootLevel(); level > tiling.TileLevel(); --level)
    {
      ForEachVector(0, tiling.Nodes(level).size(), [&](SweepWorker & worker, std::size_t first) {
        worker.TopDown(level, first, descent);
      });
    }

    const std::size_t                  tilePixels = PixelCount(tiling.TileSize());
    const std::size_t                  outputs = images[1] != nullptr ? 2 : 1;
    std::array<std::vector<double>, 2> wave;
    ParallelFor(m_Execution, outputs, [&](std::size_t i, unsigned) {
      images[i]->assign(PixelCount(tiling.Tree().ImageSize()), 0.0);
      wave[i].resize(std::min(WaveSize(), tiling.TileCount()) * tilePixels);
    });
    ForEachWave(stage, [&](std::size_t begin, std::size_t end) {
      ForEachVector(begin, end, [&](SweepWorker & worker, std::size_t first) {
        const TileData & data = worker.TilesDown(first, descent);
        for (std::ptrdiff_t lane = 0; lane < worker.LanesInUse(tiling.TileLevel(), first); ++lane)
        {
          const std::size_t offset = (first + lane - begin) * tilePixels;
          project(data, lane, { &wave[0][offset], outputs > 1 ? &wave[1][offset] : nullptr });
        }
      });
      for (std::size_t i = 0; i < outputs; ++i)
      {
        tiling.Accumulate(begin, end - begin, wave[i].data(), images[i]->data(), m_Execution);
      }
    });
  }

private:
  /** Tiles between two reports of progress: enough that threads seldom wait for each other. */
  [[nodiscard]] std::size_t
  WaveSize() const
  {
    return 32 * m_Lanes * m_Workers.size();
  }

  void
  ForEachWave(const Execution & stage, const std::function<void(std::size_t begin, std::size_t end)> & body) const
  {
    const std::size_t tiles = m_Plan.tiling.TileCount();
    for (std::size_t begin = 0; begin < tiles; begin += WaveSize())
    {
      stage.Report(static_cast<double>(begin) / static_cast<double>(tiles));
      body(begin, std::min(begin + WaveSize(), tiles));
    }
    stage.Report(1);
  }

  void
  ForEachVector(std::size_t begin, std::size_t end, const std::function<void(SweepWorker &, std::size_t first)> & body)
  {
    ParallelFor(m_Execution, (end - begin + m_Lanes - 1) / m_Lanes, [&](std::size_t item, unsigned worker) {
      if (!m_Workers[worker])
      {
        m_Workers[worker] = std::make_unique<SweepWorker>(m_Plan, m_Store);
      }
      body(*m_Workers[worker], begin + item * m_Lanes);
    });
  }

  SweepPlan                                 m_Plan;
  MessageStore                              m_Store;
  const Execution &                         m_Execution;
  std::size_t                               m_Lanes;
  std::vector<std::unique_ptr<SweepWorker>> m_Workers;
};

/** The upward sweep's share of the time of both. */
constexpr double UpwardShare = 0.3;

} // namespace

GridEstimate
Estimate(const GridModel &         model,
         const MeasurementReader & measurements,
         const EstimateOptions &   options,
         const Execution &         execution)
{
  model.Validate();
  Sweeps sweeps(
    model, measurements, options.overlapRule == OverlapRule::Paper ? Lifting::Even : Lifting::Tapered, execution);
  GridEstimate estimate;
  sweeps.Up(Stage(execution, 0, UpwardShare), nullptr);
  sweeps.Down(Stage(execution, UpwardShare, 1),
              Descent::Smooth,
              { &estimate.mean, options.computeVariance ? &estimate.variance : nullptr },
              [](const TileData & data, std::ptrdiff_t lane, const std::array<double *, 2> & to) {
                data.ProjectEstimate(lane, to[0], to[1]);
              });
  return estimate;
}

GridLikelihood
Likelihood(const GridModel &         model,
           const MeasurementReader & measurements,
           const LikelihoodOptions & options,
           const Execution &         execution)
{
  model.Validate();
  Sweeps         sweeps(model, measurements, Lifting::Owner, execution);
  GridLikelihood likelihood;
  sweeps.Up(Stage(execution, 0, options.computeResiduals ? UpwardShare : 1), &likelihood);
  if (options.computeResiduals)
  {
    sweeps.Down(Stage(execution, UpwardShare, 1),
                Descent::Whiten,
                { &likelihood.residuals, nullptr },
                [](const TileData & data, std::ptrdiff_t lane, const std::array<double *, 2> & to) {
                  data.ProjectInnovations(lane, to[0]);
                });
  }
  return likelihood;
}

} // namespace mstree
