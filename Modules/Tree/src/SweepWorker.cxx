#include "SweepWorker.h"


namespace mstree::detail
{

SweepWorker::SweepWorker(const SweepPlan & plan, KeptMessages & kept, std::size_t longestRun)
  : nodes(plan)
  , m_Plan(plan)
  , m_Kept(kept)
  , m_Arena(plan.model.kernels.width)
  , m_Data(plan)
{
  for (std::size_t level = plan.twigLevel; level <= plan.tiling.TileLevel(); ++level)
  {
    m_Tiers.emplace_back(NodesOf({ nullptr, longestRun }, level).end, plan.model.SummarySize(level));
  }
  const std::size_t top = plan.twigLevel;
  for (std::size_t level = 0; level <= top; ++level)
  {
    const auto newMessage = [&, size = plan.model.SummarySize(level)] {
      return Message{ m_Arena.New(size, size), m_Arena.New(size) };
    };
    std::generate_n(std::back_inserter(m_Up.emplace_back()), std::size_t{ 1 } << (top - level), newMessage);
    m_Down.push_back({ newMessage(), newMessage() });
  }

  // The spare columns keep the rows from falling on the same cache lines.
  const auto newColumns = [&](std::ptrdiff_t rows, std::size_t level) {
    const std::ptrdiff_t count = std::ptrdiff_t{ 1 } << (top - level);
    return m_Arena.New(rows, count + 2).Columns(0, count);
  };
  m_Columns.push_back(newColumns(plan.model.levels[0].covariance.rows, 0));
  for (std::size_t level = 0; level < top; ++level)
  {
    m_Columns.push_back(newColumns(plan.model.SummarySize(level), level));
    for (std::size_t leaf = 0; leaf < std::size_t{ 1 } << level; ++leaf)
    {
      m_ColumnOfLeaf.push_back(m_ColumnOfLeaf[leaf] + m_Columns.back().columns / 2);
    }
  }
  m_Columns.push_back(m_Up[top][0].vector);
}

template <typename TChoice>
std::vector<std::size_t>
SweepWorker::Twigs(const Run & run, const TChoice & isChosen)
{
  std::vector<std::size_t> twigs;
  for (std::size_t twig = 0, end = NodesOf(run, m_Plan.twigLevel).end; twig < end; ++twig)
  {
    if (isChosen(m_Tiers[0].states[twig]))
    {
      twigs.push_back(twig);
    }
  }
  return twigs;
}

void
SweepWorker::Climb(const Run & run, std::size_t end, TileData::Normalization * terms)
{
  const std::size_t top = m_Plan.twigLevel;
  for (const Data data : { Data::Usual, Data::Other })
  {
    const auto twigs = Twigs(run, [&](NodeState twig) { return twig.data == data && top < end; });
    if (data == Data::Usual && m_Plan.shortcuts)
    {
      ClimbUsual(twigs);
      continue;
    }
    ForEachVector(twigs, m_Plan.model.kernels, [&](const Lanes & lanes) {
      std::array<GaussianTerms, MostLanes> sums{};
      if (data == Data::Usual)
      {
        m_Data.LoadValues(lanes);
        AscendUsual(terms != nullptr ? sums.data() : nullptr);
      }
      else
      {
        m_Data.Load(lanes, m_Tiers[0].states.data());
        Ascend(top, 0, terms != nullptr ? sums.data() : nullptr);
      }
      nodes.Put(m_Tiers[0], lanes, { data == Data::Usual ? Zero : m_Up[top][0].matrix, m_Up[top][0].vector });
      for (std::size_t lane = 0; lane < lanes.count && terms != nullptr; ++lane)
      {
        TileData::Normalization & term = terms[run.tiles[lanes.nodes[lane]]];
        term = m_Data.NormalizationOf(lanes.nodes[lane], data);
        term.logLikelihood += sums[lane].LogLikelihood(0);
      }
    });
  }
  for (std::size_t level = top + 1; level < end; ++level)
  {
    nodes.Up(NodesOf(run, level), TierAt(level), TierAt(level - 1), nullptr);
  }
}

void
SweepWorker::ClimbUsual(const std::vector<std::size_t> & twigs)
{
  const Eigen::Index rows = m_Data.Values().rows;
  if (!twigs.empty() && m_UsualMap.cols() == 0)
  {
    m_UsualMap.resize(m_Plan.model.SummarySize(m_Plan.twigLevel), rows);
    for (Eigen::Index i = 0; i < rows; ++i)
    {
      m_Plan.model.Broadcast(Vector::Unit(rows, i), m_Data.Values());
      AscendUsual(nullptr);
      m_Plan.model.ReadLane(m_Columns.back(), Packing::Column, m_UsualMap.col(i).data());
    }
  }
  nodes.MapUsual(m_UsualMap, twigs, m_Tiers[0], [&](std::size_t twig, double * to) { m_Data.CopyValues(twig, to); });
}

void
SweepWorker::Up(const Run & run, Tier & roots, TileData::Normalization * terms)
{
  m_Data.Read(run.tiles, run.count, m_Tiers[0].states.data());
  Climb(run, m_Plan.tiling.TileLevel() + 1, terms);
  for (std::size_t i = 0; i < run.count; ++i)
  {
    roots.states[run.tiles[i]] = m_Tiers.back().states[i];
    roots.Take(run.tiles[i], m_Tiers.back(), i, m_Tiers.back().states[i].data);
    m_Kept.Keep(run.tiles[i], m_Tiers, i);
  }
}

void
SweepWorker::Down(const Run & run, const Tier & roots, Descent descent, const Results & results)
{
  const std::size_t top = m_Plan.twigLevel;
  m_Data.Read(run.tiles, run.count, m_Tiers[0].states.data());
  const bool areKept =
    std::all_of(run.tiles, run.tiles + run.count, [&](std::size_t tile) { return m_Kept.Has(tile); });
  if (!areKept)
  {
    Climb(run, m_Plan.tiling.TileLevel(), nullptr);
  }
  for (std::size_t i = 0; i < run.count; ++i)
  {
    if (areKept)
    {
      m_Kept.Restore(run.tiles[i], m_Tiers, i);
    }
    m_Tiers.back().Take(i, roots, run.tiles[i], Data::Other);
  }
  for (std::size_t level = m_Plan.tiling.TileLevel(); level > top; --level)
  {
    nodes.Down(NodesOf(run, level), TierAt(level), TierAt(level - 1), descent);
  }
  for (const bool hasData : { false, true })
  {
    const auto twigs =
      Twigs(run, [&](NodeState twig) { return twig.isWanted && (twig.data != Data::None) == hasData; });
    ForEachVector(twigs, m_Plan.model.kernels, [&](const Lanes & lanes) {
      if (hasData)
      {
        m_Data.Load(lanes, m_Tiers[0].states.data());
      }
      if (hasData && top > 0)
      {
        Ascend(top - 1, 0, nullptr);
        Ascend(top - 1, 1, nullptr);
      }
      nodes.GetDown(m_Tiers[0], lanes, m_Down[top][0]);
      Descend(top, 0, descent, hasData, m_Down[top][0]);
      if (descent == Descent::Whiten)
      {
        m_Data.ProjectInnovations(lanes, results.estimates);
      }
      else
      {
        m_Data.ProjectEstimates(lanes, results.estimates, results.variances, results.base);
      }
    });
  }
}

/** All nodes of a level have the same matrices, so each matrix is read once for all their vectors. */
void
SweepWorker::AscendUsual(GaussianTerms * sums)
{
  for (std::size_t leaf = 0; leaf < m_ColumnOfLeaf.size(); ++leaf)
  {
    m_Plan.model.kernels.copyColumn(m_Columns[0].Columns(m_ColumnOfLeaf[leaf], 1), m_Data.Leaf(leaf).value);
  }
  nodes.UsualStep(0).LeafVectors(m_Columns[0], m_Columns[1], sums);
  for (std::size_t level = 1; level <= m_Plan.twigLevel; ++level)
  {
    const LaneMatrix & children = m_Columns[level];
    const LaneMatrix & up = m_Columns[level + 1];
    nodes.UsualStep(level).NodeVectors(
      children.Columns(0, up.columns), children.Columns(up.columns, up.columns), up, sums);
  }
}

// NOLINTBEGIN(misc-no-recursion): a twig has at most ten levels.
UpwardStep::Pattern
SweepWorker::Ascend(std::size_t level, std::size_t node, GaussianTerms * sums)
{
  if (level == 0)
  {
    return nodes.Step(0).Leaf(m_Data.Leaf(node), m_Up[0][node], sums);
  }
  const std::array patterns{ Ascend(level - 1, 2 * node, sums), Ascend(level - 1, 2 * node + 1, sums) };
  const auto &     children = m_Up[level - 1];
  return nodes.Step(level).Node(children[2 * node], children[2 * node + 1], patterns, m_Up[level][node], sums);
}

void
SweepWorker::Descend(std::size_t level, std::size_t node, Descent descent, bool hasData, const Message & down)
{
  if (level == 0)
  {
    if (hasData)
    {
      nodes.downwardStep.Leaf(descent, m_Data.Leaf(node), down, m_Data.Estimate(node), m_Data.Variance(node));
    }
    else
    {
      nodes.downwardStep.LeafWithoutData(down, m_Data.Estimate(node), m_Data.Variance(node));
    }
    return;
  }
  const auto child = [&](std::size_t side) {
    return DownwardStep::Child{ hasData ? &m_Up[level - 1][2 * node + side] : nullptr, &m_Down[level - 1][side] };
  };
  nodes.downwardStep.Node(level, descent, down, { child(0), child(1) });
  Descend(level - 1, 2 * node, descent, hasData, m_Down[level - 1][0]);
  Descend(level - 1, 2 * node + 1, descent, hasData, m_Down[level - 1][1]);
}
// NOLINTEND(misc-no-recursion)

} // namespace mstree::detail
