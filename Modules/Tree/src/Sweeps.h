#ifndef mstree_Sweeps_h
#define mstree_Sweeps_h

#include "SweepWorker.h"
#include "mstree/GridModel.h"
#include "mstree/GridSweeps.h"
#include "mstree/detail/Constants.h"

namespace mstree::detail
{

/** Larger tiles leave the cache; smaller ones leave more messages to store at the top of the tree. */
constexpr std::size_t MostCopiesInSweptTile = 1024;

/** At a low order the results outweigh the messages, so smaller tiles pay. */
inline std::size_t
CopiesInEstimatedTile(const GridModel & model)
{
  return MostCopiesInSweptTile / (model.Order() <= 16 ? 2 : 1);
}

/** For the upward messages inside the tiles of an image in memory. It saves small images a tenth of their time. */
constexpr std::size_t MostKeptBytes = 32 << 20;

inline Lifting
LiftingOf(OverlapRule rule)
{
  return rule == OverlapRule::Paper ? Lifting::Even : Lifting::Tapered;
}

/** Shares the steps of the sweeps among the threads. The likelihood gets its terms unless it is null. */
class Sweeps
{
public:
  Sweeps(const GridModel &         model,
         Tiling                    tiling,
         const MeasurementReader & measurements,
         Lifting                   lifting,
         const Execution &         execution,
         std::size_t               keptBytes = 0);

  /** From the pixels to the blocks. */
  void
  Up(const Execution & stage, GridLikelihood * likelihood);

  /** From the blocks' messages to the pixels of a region. A likelihood's residuals come as the mean. */
  GridEstimate
  Down(const Execution & stage, const Box & region, bool computeVariance);

  /** From the blocks to the root, and back. */
  void
  Top(GridLikelihood * likelihood);

  /** A block's message, of MessageSize numbers. */
  [[nodiscard]] double *
  MessageOf(std::size_t block) const
  {
    return m_Store.Packed(m_Plan.tiling.BlockLevel()) + block * MessageSize();
  }

  [[nodiscard]] std::size_t
  MessageSize() const
  {
    return MessageStore::PackedSize(m_Plan.model.SummarySize(m_Plan.tiling.BlockLevel()));
  }

private:
  void
  NodesUp(std::size_t from, std::size_t to, GridLikelihood * likelihood);

  void
  NodesDown(std::size_t from, std::size_t to);

  /** Tiles between two reports of progress: enough that threads seldom wait for each other, or so few that one
   * thread's results stay in its cache. */
  [[nodiscard]] std::size_t
  WaveSize() const
  {
    return m_Lanes * (m_Workers.size() > 1 ? 32 * m_Workers.size() : 2);
  }

  void
  ForEachWave(const Execution & stage, const std::function<void(std::size_t begin, std::size_t end)> & body) const;

  void
  ForEachVector(std::size_t begin, std::size_t end, const std::function<void(SweepWorker &, std::size_t first)> & body);

  SweepPlan                                 m_Plan;
  MessageStore                              m_Store;
  InnerMessages                             m_Kept;
  const Execution &                         m_Execution;
  Descent                                   m_Descent;
  std::size_t                               m_Lanes;
  std::vector<std::unique_ptr<SweepWorker>> m_Workers;
};

} // namespace mstree::detail

#endif
