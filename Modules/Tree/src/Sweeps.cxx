#include "Sweeps.h"

#include <algorithm>
#include <numeric>

namespace mstree::detail
{

Sweeps::Sweeps(const GridModel &         model,
               Tiling                    tiling,
               const MeasurementReader & measurements,
               Lifting                   lifting,
               const Execution &         execution,
               std::size_t               keptBytes)
  : m_Plan(model, std::move(tiling), measurements, lifting)
  , m_Store(m_Plan)
  , m_Kept(m_Plan, keptBytes)
  , m_Execution(execution)
  , m_Descent(lifting == Lifting::Owner ? Descent::Whiten : Descent::Smooth)
  , m_Lanes(static_cast<std::size_t>(m_Plan.model.kernels.lanes))
  , m_Workers(std::max(execution.workers, 1U))
{}

void
Sweeps::Up(const Execution & stage, GridLikelihood * likelihood)
{
  const Tiling &                       tiling = m_Plan.tiling;
  std::vector<TileData::Normalization> terms(likelihood != nullptr ? tiling.TileCount() : 0);
  ForEachWave(stage, [&](std::size_t begin, std::size_t end) {
    ForEachVector(begin, end, [&](SweepWorker & worker, std::size_t first) {
      worker.TilesUp(first, likelihood != nullptr ? terms.data() : nullptr);
    });
  });
  for (const TileData::Normalization & term : terms)
  {
    likelihood->logLikelihood += term.logLikelihood;
    likelihood->measuredPixels += term.measuredPixels;
  }
  NodesUp(tiling.TileLevel(), tiling.BlockLevel(), likelihood);
}

GridEstimate
Sweeps::Down(const Execution & stage, const Box & region, bool computeVariance)
{
  const Tiling & tiling = m_Plan.tiling;
  NodesDown(tiling.BlockLevel(), tiling.TileLevel());

  GridEstimate                       estimate;
  const std::array                   images{ &estimate.mean, &estimate.variance };
  const std::size_t                  outputs = computeVariance ? 2 : 1;
  const std::size_t                  tilePixels = PixelCount(tiling.TileSize());
  std::array<std::vector<double>, 2> wave;
  ParallelFor(m_Execution, outputs, [&](std::size_t i, unsigned) {
    images[i]->assign(PixelCount(region.size), 0.0);
    wave[i].resize(std::min(WaveSize(), tiling.TileCount()) * tilePixels);
  });
  ForEachWave(stage, [&](std::size_t begin, std::size_t end) {
    ForEachVector(begin, end, [&](SweepWorker & worker, std::size_t first) {
      const TileData * data = nullptr;
      for (std::ptrdiff_t lane = 0; lane < worker.LanesInUse(tiling.TileLevel(), first); ++lane)
      {
        if (!Meet(tiling.Visible(first + lane), region))
        {
          continue;
        }
        data = data != nullptr ? data : &worker.TilesDown(first, m_Descent);
        const std::size_t offset = (first + lane - begin) * tilePixels;
        if (m_Descent == Descent::Whiten)
        {
          data->ProjectInnovations(lane, &wave[0][offset]);
        }
        else
        {
          data->ProjectEstimate(lane, &wave[0][offset], computeVariance ? &wave[1][offset] : nullptr);
        }
      }
    });
    for (std::size_t i = 0; i < outputs; ++i)
    {
      tiling.Accumulate(begin, end - begin, wave[i].data(), region, images[i]->data(), m_Execution);
    }
  });
  return estimate;
}

void
Sweeps::Top(GridLikelihood * likelihood)
{
  const Tiling & tiling = m_Plan.tiling;
  NodesUp(tiling.BlockLevel(), tiling.Tree().RootLevel(), likelihood);
  NodesDown(tiling.Tree().RootLevel(), tiling.BlockLevel());
}

void
Sweeps::NodesUp(std::size_t from, std::size_t to, GridLikelihood * likelihood)
{
  for (std::size_t level = from + 1; level <= to; ++level)
  {
    std::vector<double> terms(m_Plan.tiling.Nodes(level).size());
    ForEachVector(0, terms.size(), [&](SweepWorker & worker, std::size_t first) {
      worker.TopUp(level, first, likelihood != nullptr ? terms.data() : nullptr);
    });
    if (likelihood != nullptr)
    {
      likelihood->logLikelihood += std::accumulate(terms.begin(), terms.end(), 0.0);
    }
  }
}

void
Sweeps::NodesDown(std::size_t from, std::size_t to)
{
  for (std::size_t level = from; level > to; --level)
  {
    ForEachVector(0, m_Plan.tiling.Nodes(level).size(), [&](SweepWorker & worker, std::size_t first) {
      worker.TopDown(level, first, m_Descent);
    });
  }
}

void
Sweeps::ForEachWave(const Execution & stage, const std::function<void(std::size_t begin, std::size_t end)> & body) const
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
Sweeps::ForEachVector(std::size_t                                                   begin,
                      std::size_t                                                   end,
                      const std::function<void(SweepWorker &, std::size_t first)> & body)
{
  ParallelFor(m_Execution, (end - begin + m_Lanes - 1) / m_Lanes, [&](std::size_t item, unsigned worker) {
    if (!m_Workers[worker])
    {
      m_Workers[worker] = std::make_unique<SweepWorker>(m_Plan, m_Store, m_Kept);
    }
    body(*m_Workers[worker], begin + item * m_Lanes);
  });
}

} // namespace mstree::detail
