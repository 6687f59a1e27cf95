#include "mstree/BlockLikelihood.h"

#include "Tiling.h"
#include "UpwardStep.h"
#include "mstree/Error.h"
#include "mstree/detail/Constants.h"

#include <cmath>
#include <deque>
#include <optional>

namespace mstree
{
namespace
{
using namespace detail;
using Count = std::ptrdiff_t;

/** The measurements of some vectors of blocks, leaf by leaf, in units of a model's standard deviation. */
class Batch
{
public:
  Batch(const Tiling & tiling, const LaneModel & model, std::size_t vectors)
    : m_Arena(model.kernels.width)
    , m_PaddedLeaf(model.levels[0].covariance.rows)
    , m_Rows(m_PaddedLeaf << tiling.TileLevel())
    , m_Read(PixelCount(tiling.Tree().ImageSize()))
  {
    const Count rows = m_Rows * static_cast<Count>(vectors);
    m_Data = { m_Arena.New(rows), m_Arena.New(rows), m_Arena.New(rows) };
    std::fill(m_Data.noise.At(0), m_Data.noise.At(rows), 1.0);

    const Index & size = tiling.Tree().ImageSize();
    const auto    leafPixels = static_cast<Count>(PixelCount(tiling.Tree().NodeSize(0)));
    m_RowOf.resize(m_Read.size());
    for (Count i = 0; i < static_cast<Count>(tiling.Copies().size()); ++i)
    {
      if (const Index pixel = PixelAt(tiling.Copies()[i].pixel, tiling.TileSize()); Contains({ {}, size }, pixel))
      {
        m_RowOf[LinearIndex(pixel, size)] = i / leafPixels * m_PaddedLeaf + i % leafPixels;
      }
    }
  }

  /** Returns the number of measured pixels. */
  double
  Load(const BlockReader & read, std::size_t block, double unit, Count vector, Count lane)
  {
    read(block, m_Read.data());
    double measured = 0;
    for (std::size_t i = 0; i < m_Read.size(); ++i)
    {
      const auto [value, gain, noise] = m_Read[i];
      const bool isMeasured = !IsMissing(m_Read[i]);
      if (isMeasured && !(std::isfinite(gain) && noise >= 0 && (gain != 0 || noise > 0)))
      {
        throw Error("a measurement needs a finite gain and a noise variance of at least 0, and not both may be 0");
      }
      const Count row = vector * m_Rows + m_RowOf[i];
      m_Data.value.At(row)[lane] = isMeasured ? value / unit : 0;
      m_Data.gain.At(row)[lane] = isMeasured ? gain : 0;
      m_Data.noise.At(row)[lane] = isMeasured ? std::max(noise / (unit * unit), NoiseFloor * gain * gain) : 1;
      measured += isMeasured ? 1 : 0;
    }
    return measured;
  }

  [[nodiscard]] LeafData
  Leaf(Count vector, Count leaf) const
  {
    const Count first = vector * m_Rows + leaf * m_PaddedLeaf;
    return { m_Data.value.Rows(first, m_PaddedLeaf),
             m_Data.gain.Rows(first, m_PaddedLeaf),
             m_Data.noise.Rows(first, m_PaddedLeaf) };
  }

private:
  LaneArena                m_Arena;
  Count                    m_PaddedLeaf;
  Count                    m_Rows;
  LeafData                 m_Data;
  std::vector<Measurement> m_Read;
  std::vector<Count>       m_RowOf;
};

/** One model's upward sweep over the vectors of a batch. */
class Ascent
{
public:
  Ascent(const GridModel & model, double unit)
    : m_Model(model, ChosenKernels())
    , m_Arena(m_Model.kernels.width)
    , m_Gain(m_Arena.New(m_Model.levels[0].covariance.rows))
    , m_Scale(m_Model.scale / unit)
  {
    for (std::size_t level = 0; level < m_Model.levels.size(); ++level)
    {
      const Count size = m_Model.SummarySize(level);
      // In a small tree each node keeps its own matrices, which then serve all blocks with the same gaps.
      const std::size_t root = model.tree.RootLevel();
      auto &            steps = m_Steps.emplace_back();
      for (std::size_t node = 0; node < (root <= 6 ? std::size_t{ 1 } << (root - level) : 1); ++node)
      {
        steps.emplace_back(m_Model, level);
      }
      m_Up.push_back({ Message{ m_Arena.New(size, size), m_Arena.New(size) },
                       Message{ m_Arena.New(size, size), m_Arena.New(size) } });
    }
  }

  /** Adds the terms of one vector, one a lane. */
  void
  Sweep(const Batch & batch, Count vector, GaussianTerms * terms)
  {
    Ascend(batch, vector, m_Up.size() - 1, 0, terms);
  }

private:
  UpwardStep::Pattern
  Ascend(const Batch &   batch,
         Count           vector,
         std::size_t     level,
         Count           node,
         GaussianTerms * terms) // NOLINT(misc-no-recursion)
  {
    const Message & up = m_Up[level][node % 2];
    UpwardStep &    step = m_Steps[level][node % m_Steps[level].size()];
    if (level == 0)
    {
      const LeafData data = batch.Leaf(vector, node);
      std::transform(data.gain.At(0), data.gain.At(m_Gain.rows), m_Gain.data, [scale = m_Scale](double gain) {
        return scale * gain;
      });
      return step.Leaf({ data.value, m_Gain, data.noise }, up, terms);
    }
    const std::array patterns{ Ascend(batch, vector, level - 1, 2 * node, terms),
                               Ascend(batch, vector, level - 1, 2 * node + 1, terms) };
    return step.Node(m_Up[level - 1][0], m_Up[level - 1][1], patterns, up, terms);
  }

  LaneModel                           m_Model;
  LaneArena                           m_Arena;
  LaneMatrix                          m_Gain;
  double                              m_Scale;
  std::deque<std::deque<UpwardStep>>  m_Steps;
  std::vector<std::array<Message, 2>> m_Up;
};

void
Validate(const std::vector<GridModel> & models)
{
  for (const GridModel & model : models)
  {
    model.Validate();
    const GridTree & tree = models[0].tree;
    bool             isAlike = model.tree.ImageSize() == tree.ImageSize() && model.tree.RootLevel() == tree.RootLevel();
    for (std::size_t level = 0; isAlike && level <= tree.RootLevel(); ++level)
    {
      isAlike = model.tree.NodeSize(level) == tree.NodeSize(level);
    }
    if (!isAlike || model.tree.Redundancy() > 1 || !(model.levels[0].covariance(0, 0) > 0))
    {
      throw Error("the models of blocks need one plain tree, and a variance above 0");
    }
  }
}

} // namespace

std::vector<GaussianTerms>
BlockLikelihoods(const std::vector<GridModel> & models,
                 std::size_t                    blocks,
                 const BlockReader &            read,
                 const Execution &              execution)
{
  // A batch stays in the cache while the models take turns, and each model while it goes through the batch.
  constexpr std::size_t pixelsInLane = 2048;

  Validate(models);
  std::vector<GaussianTerms> terms(blocks * models.size());
  if (terms.empty())
  {
    return terms;
  }
  const Tiling      tiling(models[0].tree, SIZE_MAX, 1);
  const LaneModel   first(models[0], ChosenKernels());
  const auto        lanes = static_cast<std::size_t>(first.kernels.lanes);
  const std::size_t vectors = std::max<std::size_t>(pixelsInLane / tiling.Copies().size(), 1);
  const std::size_t batchSize = vectors * lanes;

  struct Worker
  {
    std::optional<Batch> batch;
    std::deque<Ascent>   ascents;
  };
  std::vector<Worker> workers(std::max(execution.workers, 1U));
  ParallelFor(execution, (blocks + batchSize - 1) / batchSize, [&](std::size_t item, unsigned number) {
    auto & [batch, ascents] = workers[number];
    if (!batch)
    {
      batch.emplace(tiling, first, vectors);
      std::for_each(models.begin(), models.end(), [&, &all = ascents](const GridModel & model) {
        all.emplace_back(model, first.scale);
      });
    }
    const std::size_t   begin = item * batchSize;
    const std::size_t   count = std::min(batchSize, blocks - begin);
    std::vector<double> measured(batchSize);
    for (std::size_t i = 0; i < (count + lanes - 1) / lanes * lanes; ++i)
    {
      measured[i] = batch->Load(read, begin + std::min(i, count - 1), first.scale, i / lanes, i % lanes);
    }
    for (std::size_t m = 0; m < models.size(); ++m)
    {
      std::vector<GaussianTerms> sums(batchSize);
      for (std::size_t i = 0; i < count; i += lanes)
      {
        ascents[m].Sweep(*batch, i / lanes, &sums[i]);
      }
      for (std::size_t i = 0; i < count; ++i)
      {
        terms[(begin + i) * models.size() + m] = { sums[i].chiSquare,
                                                   sums[i].logDeterminant + measured[i] * 2 * std::log(first.scale) };
      }
    }
  });
  return terms;
}

} // namespace mstree
