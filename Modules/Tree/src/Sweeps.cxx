#include "Sweeps.h"

#include "mstree/detail/Rows.h"

#include <algorithm>
#include <numeric>

#ifdef __SSE__
#  include <xmmintrin.h>
#endif

namespace mstree::detail
{
namespace
{

/** In place of the first number of a block's upward matrix, which is otherwise positive, or 0 for no data. */
constexpr double UsualMark = -1;

/** Products of a summary's floor underflow in single precision, and x86 takes long over such numbers. */
class FlushingToZero
{
#ifdef __SSE__
public:
  FlushingToZero()
  {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  }
  ~FlushingToZero()
  {
    _MM_SET_FLUSH_ZERO_MODE(m_Before);
  }
  FlushingToZero(const FlushingToZero &) = delete;
  FlushingToZero &
  operator=(const FlushingToZero &) = delete;

private:
  unsigned m_Before = _MM_GET_FLUSH_ZERO_MODE();
#endif
};

} // namespace

Sweeps::Sweeps(const GridModel &          model,
               Tiling                     tiling,
               const MeasurementReader &  measurements,
               const SweepPlan::Options & options,
               const Execution &          execution,
               std::size_t                keptBytes)
  : m_Plan(model, std::move(tiling), measurements, options)
  , m_Kept(m_Plan.tiling.TileCount(), m_Plan.model.kernels.AreSingle() ? keptBytes : 0)
  , m_Execution(execution)
  , m_Descent(options ? Descent::Smooth : Descent::Whiten)
  , m_LongestRun(m_Plan.shortcuts ? 16 : 32)
  , m_Workers(std::max(execution.workers, 1U))
{
  for (std::size_t level = m_Plan.tiling.TileLevel(); level <= model.tree.RootLevel(); ++level)
  {
    m_Tiers.emplace_back(m_Plan.tiling.Nodes(level).size(), m_Plan.model.SummarySize(level));
  }
}

void
Sweeps::Up(const Execution & stage, GridLikelihood * likelihood)
{
  constexpr std::size_t runsInWave = 16;

  const Tiling &                       tiling = m_Plan.tiling;
  std::vector<TileData::Normalization> terms(likelihood != nullptr ? tiling.TileCount() : 0);
  std::vector<std::size_t>             tiles(tiling.TileCount());
  std::iota(tiles.begin(), tiles.end(), 0);
  ForEachWave(tiles.size(), runsInWave * m_Workers.size() * m_LongestRun, stage, [&](std::size_t from, std::size_t to) {
    ForEachRun(from, to, [&](SweepWorker & worker, std::size_t begin, std::size_t end) {
      worker.Up({ &tiles[begin], end - begin }, m_Tiers[0], likelihood != nullptr ? terms.data() : nullptr);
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
Sweeps::Down(const Execution & stage, const Box & region)
{
  const Tiling & tiling = m_Plan.tiling;
  NodesDown(tiling.BlockLevel(), tiling.TileLevel());

  std::vector<std::size_t> tiles;
  for (std::size_t tile = 0; tile < tiling.TileCount(); ++tile)
  {
    if (m_Tiers[0].states[tile].isWanted && Meet(tiling.Visible(tile), region))
    {
      tiles.push_back(tile);
    }
  }
  // The copies that are left out have this variance.
  double base = 0;
  if (m_Plan.shortcuts && m_Plan.computesVariance)
  {
    ForEachRun(0, 1, [&](SweepWorker & worker, std::size_t, std::size_t) { base = worker.nodes.UsualVariance(); });
  }

  // Enough that threads seldom wait for each other, or so few that one thread's results stay in its cache.
  const std::size_t                  wave = m_LongestRun * (m_Workers.size() > 1 ? 6 * m_Workers.size() : 1);
  const std::size_t                  outputs = m_Plan.computesVariance ? 2 : 1;
  const std::size_t                  tilePixels = PixelCount(tiling.TileSize());
  GridEstimate                       estimate;
  const std::array                   images{ &estimate.mean, &estimate.variance };
  std::array<std::vector<double>, 2> ofWave;
  ParallelFor(m_Execution, outputs, [&](std::size_t i, unsigned) {
    *images[i] = LargeImage(PixelCount(region.size), i == 0 ? 0 : base * m_Plan.model.scale * m_Plan.model.scale);
    ofWave[i].resize(std::min(wave, tiles.size()) * tilePixels);
  });
  ForEachWave(tiles.size(), wave, stage, [&](std::size_t from, std::size_t to) {
    ForEachRun(from, to, [&](SweepWorker & worker, std::size_t begin, std::size_t end) {
      std::array<double *, 2> own{};
      for (std::size_t i = 0; i < outputs; ++i)
      {
        own[i] = &ofWave[i][(begin - from) * tilePixels];
        std::fill_n(own[i], (end - begin) * tilePixels, 0.0);
      }
      worker.Down({ &tiles[begin], end - begin }, m_Tiers[0], m_Descent, { own[0], own[1], base });
    });
    for (std::size_t i = 0; i < outputs; ++i)
    {
      tiling.Accumulate(&tiles[from], to - from, ofWave[i].data(), region, images[i]->data(), m_Execution);
    }
  });
  return estimate;
}

void
Sweeps::Top(GridLikelihood * likelihood)
{
  const Tiling & tiling = m_Plan.tiling;
  Tier &         blocks = TierAt(tiling.BlockLevel());
  for (std::size_t block = 0; block < blocks.states.size(); ++block)
  {
    const double first = blocks.MatrixSize() > 0 ? *blocks.MatrixOf(block) : 1;
    blocks.states[block] = { first == 0 ? Data::None : (first == UsualMark ? Data::Usual : Data::Other), true };
  }
  NodesUp(tiling.BlockLevel(), tiling.Tree().RootLevel(), likelihood);
  NodesDown(tiling.Tree().RootLevel(), tiling.BlockLevel());
  std::fill(blocks.states.begin(), blocks.states.end(), NodeState{ Data::Other, true });
}

void
Sweeps::GetBlocks(Parcel & messages)
{
  const std::size_t level = m_Plan.tiling.BlockLevel();
  const Tier &      blocks = TierAt(level);
  ForEachRun(0, 1, [&](SweepWorker & worker, std::size_t, std::size_t) {
    for (std::size_t block = 0; block < blocks.states.size(); ++block)
    {
      const auto [matrix, vector] = worker.nodes.Packed(level, blocks, block);
      messages.insert(messages.end(), matrix, matrix + blocks.MatrixSize());
      if (m_Plan.shortcuts && blocks.states[block].data == Data::Usual && blocks.MatrixSize() > 0)
      {
        messages[messages.size() - blocks.MatrixSize()] = UsualMark;
      }
      messages.insert(messages.end(), vector, vector + blocks.VectorSize());
    }
  });
}

void
Sweeps::SetBlocks(const double * messages)
{
  const Tier & blocks = TierAt(m_Plan.tiling.BlockLevel());
  for (std::size_t block = 0; block < blocks.states.size(); ++block)
  {
    const double * own = messages + block * (blocks.MatrixSize() + blocks.VectorSize());
    std::copy_n(own, blocks.MatrixSize(), blocks.MatrixOf(block));
    std::copy_n(own + blocks.MatrixSize(), blocks.VectorSize(), blocks.VectorOf(block));
  }
}

void
Sweeps::NodesUp(std::size_t from, std::size_t to, GridLikelihood * likelihood)
{
  for (std::size_t level = from + 1; level <= to; ++level)
  {
    const auto &        nodes = m_Plan.tiling.Nodes(level);
    std::vector<double> terms(likelihood != nullptr ? nodes.size() : 0);
    ForEachRun(0, nodes.size(), [&](SweepWorker & worker, std::size_t begin, std::size_t end) {
      worker.nodes.Up(
        { level, begin, end, nodes.data() }, TierAt(level), TierAt(level - 1), terms.empty() ? nullptr : terms.data());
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
    const auto & nodes = m_Plan.tiling.Nodes(level);
    ForEachRun(0, nodes.size(), [&](SweepWorker & worker, std::size_t begin, std::size_t end) {
      worker.nodes.Down({ level, begin, end, nodes.data() }, TierAt(level), TierAt(level - 1), m_Descent);
    });
  }
}

void
Sweeps::ForEachWave(std::size_t                                           tiles,
                    std::size_t                                           wave,
                    const Execution &                                     stage,
                    const std::function<void(std::size_t, std::size_t)> & body)
{
  for (std::size_t begin = 0; begin < tiles; begin += wave)
  {
    stage.Report(static_cast<double>(begin) / static_cast<double>(tiles));
    body(begin, std::min(begin + wave, tiles));
  }
  stage.Report(1);
}

void
Sweeps::ForEachRun(std::size_t begin, std::size_t end, const Body & body)
{
  // Whole vectors, and a few runs for each thread.
  const auto        lanes = static_cast<std::size_t>(m_Plan.model.kernels.lanes);
  const std::size_t share = (end - begin) / (m_Workers.size() > 1 ? 3 * m_Workers.size() : 1);
  const std::size_t length = std::clamp((share + lanes - 1) / lanes * lanes, lanes, m_LongestRun);
  ParallelFor(m_Execution, (end - begin + length - 1) / length, [&](std::size_t run, unsigned worker) {
    [[maybe_unused]] const FlushingToZero flushing;
    if (!m_Workers[worker])
    {
      m_Workers[worker] = std::make_unique<SweepWorker>(m_Plan, m_Kept, m_LongestRun);
    }
    body(*m_Workers[worker], begin + run * length, std::min(begin + (run + 1) * length, end));
  });
}

} // namespace mstree::detail
