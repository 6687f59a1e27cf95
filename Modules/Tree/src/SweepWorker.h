#ifndef mstree_SweepWorker_h
#define mstree_SweepWorker_h

#include "KeptMessages.h"
#include "TileData.h"

namespace mstree::detail
{

/** One thread's sweeps within tiles, a run of them at a time. Between the twigs and the tiles' roots it has tiers of
 * its own; `roots` is the tier of all tiles. */
class SweepWorker
{
public:
  struct Run
  {
    const std::size_t * tiles;
    std::size_t         count;
  };

  /** Images of a run's tiles, one after another; see TileData::ProjectEstimates. */
  struct Results
  {
    double * estimates;
    double * variances;
    double   base;
  };

  SweepWorker(const SweepPlan & plan, KeptMessages & kept, std::size_t longestRun);

  /** Writes each tile's term of the log-likelihood to terms[tile], unless `terms` is null. */
  void
  Up(const Run & run, Tier & roots, TileData::Normalization * terms);

  /** Redoes the tiles' upward sweep, unless it was kept, and goes down to the leaves that are wanted. */
  void
  Down(const Run & run, const Tier & roots, Descent descent, const Results & results);

  NodeSweep nodes;

private:
  [[nodiscard]] NodeSweep::Parents
  NodesOf(const Run & run, std::size_t level) const
  {
    return { level, 0, run.count << (m_Plan.tiling.TileLevel() - level), nullptr };
  }

  Tier &
  TierAt(std::size_t level)
  {
    return m_Tiers[level - m_Plan.twigLevel];
  }

  template <typename TChoice>
  std::vector<std::size_t>
  Twigs(const Run & run, const TChoice & isChosen);

  /** Fills the tiers of the levels below `end`, once the tiles are read. Only tiles that are twigs give terms. */
  void
  Climb(const Run & run, std::size_t end, TileData::Normalization * terms);

  /** With shortcuts. */
  void
  ClimbUsual(const std::vector<std::size_t> & twigs);

  UpwardStep::Pattern
  Ascend(std::size_t level, std::size_t node, GaussianTerms * sums);

  void
  AscendUsual(GaussianTerms * sums);

  void
  Descend(std::size_t level, std::size_t node, Descent descent, bool hasData, const Message & down);

  const SweepPlan & m_Plan;
  KeptMessages &    m_Kept;
  LaneArena         m_Arena;
  TileData          m_Data;
  std::vector<Tier> m_Tiers;

  /** By level: every node of a twig. */
  std::vector<std::vector<Message>> m_Up;

  /** By level: two siblings. */
  std::vector<std::array<Message, 2>> m_Down;

  /** For usual twigs: the leaves' values, and by level the nodes' vectors, one a column. The columns' order is that of
   *  the reversed bits, which puts all first children before all second ones. */
  std::vector<LaneMatrix>     m_Columns;
  std::vector<std::ptrdiff_t> m_ColumnOfLeaf{ 0 };

  /** From the values of a usual twig to its vector. */
  Matrix m_UsualMap;
};

} // namespace mstree::detail

#endif
