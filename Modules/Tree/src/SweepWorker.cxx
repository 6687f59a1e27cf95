#include "SweepWorker.h"

#include <algorithm>

namespace mstree::detail
{

MessageStore::MessageStore(const SweepPlan & plan)
  : m_Levels(plan.model.levels.size())
{
  for (std::size_t level = plan.tiling.TileLevel(); level < m_Levels.size(); ++level)
  {
    m_Levels[level].reset(new double[plan.tiling.Nodes(level).size() * PackedSize(plan.model.SummarySize(level))]);
  }
}

void
MessageStore::Put(std::size_t level, std::size_t node, const Message & from, std::ptrdiff_t lane)
{
  double * packed = m_Levels[level].get() + node * PackedSize(from.vector.rows);
  for (std::ptrdiff_t i = 0; i < from.vector.rows; ++i)
  {
    *packed++ = from.vector.At(i)[lane];
    for (std::ptrdiff_t j = 0; j <= i; ++j)
    {
      *packed++ = from.matrix.At(i, j)[lane];
    }
  }
}

void
MessageStore::GetUp(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane) const
{
  Get(level, node, to, lane, 0);
}

void
MessageStore::GetDown(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane) const
{
  Get(level, node, to, lane, 1);
}

void
MessageStore::Get(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane, double mirror) const
{
  const bool     exists = node != Tiling::None;
  const double * packed = exists ? m_Levels[level].get() + node * PackedSize(to.vector.rows) : nullptr;
  for (std::ptrdiff_t i = 0; i < to.vector.rows; ++i)
  {
    to.vector.At(i)[lane] = exists ? *packed++ : 0;
    for (std::ptrdiff_t j = 0; j <= i; ++j)
    {
      const double value = exists ? *packed++ : 0;
      to.matrix.At(j, i)[lane] = mirror * value;
      to.matrix.At(i, j)[lane] = value;
    }
  }
}

SweepWorker::SweepWorker(const SweepPlan & plan, MessageStore & store, const InnerMessages & kept)
  : m_Plan(plan)
  , m_Store(store)
  , m_Kept(kept)
  , m_Arena(plan.model.kernels.lanes)
  , m_NotKept(m_Arena.New(static_cast<std::ptrdiff_t>(kept.Numbers())).data)
  , m_DownwardStep(plan.model)
  , m_Data(plan)
  , m_Up(plan.model.levels.size())
{
  const std::size_t tileLevel = plan.tiling.TileLevel();
  for (std::size_t level = 0; level < m_Up.size(); ++level)
  {
    m_Up[level] = level < tileLevel ? std::vector<Message>(std::size_t{ 1 } << (tileLevel - level))
                                    : std::vector{ NewMessage(level), NewMessage(level) };
    m_UpwardSteps.emplace_back(plan.model, level);
    m_Down.push_back({ NewMessage(level), NewMessage(level) });
  }

  // The spare columns keep the rows from falling on the same cache lines.
  const auto newColumns = [&](std::ptrdiff_t rows, std::size_t level) {
    const std::ptrdiff_t nodes = std::ptrdiff_t{ 1 } << (tileLevel - level);
    return m_Arena.New(rows, nodes + 2).Columns(0, nodes);
  };
  m_Columns.push_back(newColumns(plan.model.levels[0].covariance.rows, 0));
  for (std::size_t level = 0; level < tileLevel; ++level)
  {
    m_Columns.push_back(newColumns(plan.model.SummarySize(level), level));
    for (std::size_t leaf = 0; leaf < std::size_t{ 1 } << level; ++leaf)
    {
      m_ColumnOfLeaf.push_back(m_ColumnOfLeaf[leaf] + m_Columns.back().columns / 2);
    }
  }
  m_Columns.push_back(m_Up[tileLevel][0].vector);
}

Message
SweepWorker::NewMessage(std::size_t level)
{
  const std::ptrdiff_t size = m_Plan.model.SummarySize(level);
  return { m_Arena.New(size, size), m_Arena.New(size) };
}

bool
SweepWorker::PlaceInnerMessages(std::size_t first)
{
  // Complete tiles go up without them.
  double * const kept = m_Data.IsComplete(LanesInUse(m_Plan.tiling.TileLevel(), first)) ? nullptr : m_Kept.Of(first);
  LaneMatrix     next{ kept != nullptr ? kept : m_NotKept };
  for (std::size_t level = 0; level < m_Plan.tiling.TileLevel(); ++level)
  {
    const std::ptrdiff_t size = m_Plan.model.SummarySize(level);
    for (Message & message : m_Up[level])
    {
      message.matrix = m_Arena.Reshape(next, size, size);
      message.vector = m_Arena.Reshape({ message.matrix.At(size) }, size);
      next.data = message.vector.At(size);
    }
  }
  return kept != nullptr;
}

std::ptrdiff_t
SweepWorker::LanesInUse(std::size_t level, std::size_t first) const
{
  return std::min(m_Plan.model.kernels.lanes, static_cast<std::ptrdiff_t>(m_Plan.tiling.Nodes(level).size() - first));
}

void
SweepWorker::TilesUp(std::size_t first, TileData::Normalization * terms)
{
  const std::size_t    level = m_Plan.tiling.TileLevel();
  const std::ptrdiff_t lanes = LanesInUse(level, first);
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane)
  {
    const TileData::Normalization normalization = m_Data.Load(first + lane, lane);
    if (terms != nullptr)
    {
      terms[first + lane] = normalization;
    }
  }
  std::vector<GaussianTerms> sums(m_Plan.model.kernels.lanes);
  GaussianTerms * const      wanted = terms != nullptr ? sums.data() : nullptr;
  if (m_Data.IsComplete(lanes))
  {
    AscendComplete(wanted);
  }
  else
  {
    PlaceInnerMessages(first);
    Ascend(level, 0, wanted);
  }
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane)
  {
    m_Store.Put(level, first + lane, m_Up[level][0], lane);
    if (terms != nullptr)
    {
      terms[first + lane].logLikelihood += sums[lane].LogLikelihood(0);
    }
  }
}

void
SweepWorker::GetChildren(std::size_t level, std::size_t first)
{
  for (std::ptrdiff_t lane = 0; lane < LanesInUse(level, first); ++lane)
  {
    for (std::size_t side = 0; side < 2; ++side)
    {
      m_Store.GetUp(level - 1, m_Plan.tiling.Nodes(level)[first + lane].children[side], m_Up[level - 1][side], lane);
    }
  }
}

void
SweepWorker::TopUp(std::size_t level, std::size_t first, double * terms)
{
  GetChildren(level, first);
  std::vector<GaussianTerms> sums(m_Plan.model.kernels.lanes);
  m_UpwardSteps[level].Node(m_Up[level - 1][0],
                            m_Up[level - 1][1],
                            { UpwardStep::UnknownPattern, UpwardStep::UnknownPattern },
                            m_Up[level][0],
                            terms != nullptr ? sums.data() : nullptr);
  for (std::ptrdiff_t lane = 0; lane < LanesInUse(level, first); ++lane)
  {
    m_Store.Put(level, first + lane, m_Up[level][0], lane);
    if (terms != nullptr)
    {
      terms[first + lane] = sums[lane].LogLikelihood(0);
    }
  }
}

void
SweepWorker::TopDown(std::size_t level, std::size_t first, Descent descent)
{
  const std::ptrdiff_t lanes = LanesInUse(level, first);
  GetChildren(level, first);
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane)
  {
    m_Store.GetDown(level, first + lane, m_Down[level][0], lane);
  }
  const auto & down = m_Down[level - 1];
  m_DownwardStep.Node(level, descent, m_Down[level][0], m_Up[level - 1][0], m_Up[level - 1][1], down[0], down[1]);
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane)
  {
    for (std::size_t side = 0; side < 2; ++side)
    {
      const std::size_t child = m_Plan.tiling.Nodes(level)[first + lane].children[side];
      if (child != Tiling::None)
      {
        m_Store.Put(level - 1, child, down[side], lane);
      }
    }
  }
}

const TileData &
SweepWorker::TilesDown(std::size_t first, Descent descent)
{
  const std::size_t level = m_Plan.tiling.TileLevel();
  for (std::ptrdiff_t lane = 0; lane < LanesInUse(level, first); ++lane)
  {
    m_Data.Load(first + lane, lane);
    m_Store.GetDown(level, first + lane, m_Down[level][0], lane);
  }
  if (level > 0 && !PlaceInnerMessages(first))
  {
    Ascend(level - 1, 0, nullptr);
    Ascend(level - 1, 1, nullptr);
  }
  Descend(level, 0, descent, m_Down[level][0]);
  return m_Data;
}

/** All nodes of a level have the same matrices, so each matrix is read once for all their vectors. */
void
SweepWorker::AscendComplete(GaussianTerms * sums)
{
  for (std::size_t leaf = 0; leaf < m_ColumnOfLeaf.size(); ++leaf)
  {
    m_Plan.model.kernels.copyColumn(m_Columns[0].Columns(m_ColumnOfLeaf[leaf], 1), m_Data.Leaf(leaf).value);
  }
  UpwardStep::Pattern pattern = m_UpwardSteps[0].LeafMatrices(m_Data.Leaf(0));
  m_UpwardSteps[0].LeafVectors(m_Columns[0], m_Columns[1], sums);

  const std::size_t top = m_Plan.tiling.TileLevel();
  for (std::size_t level = 1; level <= top; ++level)
  {
    const LaneMatrix & below = m_UpwardSteps[level - 1].UpMatrix();
    const LaneMatrix & children = m_Columns[level];
    const LaneMatrix & up = m_Columns[level + 1];
    pattern = m_UpwardSteps[level].NodeMatrices(below, below, { pattern, pattern });
    m_UpwardSteps[level].NodeVectors(
      children.Columns(0, up.columns), children.Columns(up.columns, up.columns), up, sums);
  }
  Copy(m_Up[top][0].matrix, m_UpwardSteps[top].UpMatrix());
}

// NOLINTBEGIN(misc-no-recursion): a tile has at most ten levels.
UpwardStep::Pattern
SweepWorker::Ascend(std::size_t level, std::size_t node, GaussianTerms * sums)
{
  if (level == 0)
  {
    return m_UpwardSteps[0].Leaf(m_Data.Leaf(node), m_Up[0][node], sums);
  }
  const std::array patterns{ Ascend(level - 1, 2 * node, sums), Ascend(level - 1, 2 * node + 1, sums) };
  const auto &     children = m_Up[level - 1];
  return m_UpwardSteps[level].Node(children[2 * node], children[2 * node + 1], patterns, m_Up[level][node], sums);
}

void
SweepWorker::Descend(std::size_t level, std::size_t node, Descent descent, const Message & down)
{
  if (level == 0)
  {
    m_DownwardStep.Leaf(descent, m_Data.Leaf(node), down, m_Data.Estimate(node), m_Data.Variance(node));
    return;
  }
  const auto & up = m_Up[level - 1];
  const auto & children = m_Down[level - 1];
  m_DownwardStep.Node(level, descent, down, up[2 * node], up[2 * node + 1], children[0], children[1]);
  Descend(level - 1, 2 * node, descent, children[0]);
  Descend(level - 1, 2 * node + 1, descent, children[1]);
}
// NOLINTEND(misc-no-recursion)

} // namespace mstree::detail
