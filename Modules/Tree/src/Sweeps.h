#ifndef mstree_Sweeps_h
#define mstree_Sweeps_h

#include "SweepWorker.h"
#include "mstree/GridModel.h"
#include "mstree/detail/Constants.h"

namespace mstree::detail
{

/** For the KeptMessages of an image in memory. */
constexpr std::size_t MostKeptBytes = 64 << 20;

/** Shares the steps of the sweeps among the threads. The likelihood gets its terms unless it is null. */
class Sweeps
{
public:
  Sweeps(const GridModel &          model,
         Tiling                     tiling,
         const MeasurementReader &  measurements,
         const SweepPlan::Options & options,
         const Execution &          execution,
         std::size_t                keptBytes = 0);

  /** From the pixels to the blocks. */
  void
  Up(const Execution & stage, GridLikelihood * likelihood);

  /** From the blocks' messages to the pixels of a region. A likelihood's residuals come as the mean. */
  GridEstimate
  Down(const Execution & stage, const Box & region);

  /** From the blocks to the root, and back. */
  void
  Top(GridLikelihood * likelihood);

  /** Appends the blocks' messages, each as its matrix and its vector. */
  void
  GetBlocks(Parcel & messages);

  void
  SetBlocks(const double * messages);

private:
  using Body = std::function<void(SweepWorker & worker, std::size_t begin, std::size_t end)>;

  Tier &
  TierAt(std::size_t level)
  {
    return m_Tiers[level - m_Plan.tiling.TileLevel()];
  }

  void
  NodesUp(std::size_t from, std::size_t to, GridLikelihood * likelihood);

  void
  NodesDown(std::size_t from, std::size_t to);

  /** Shares the items from `begin` to `end` among the threads, in runs. */
  void
  ForEachRun(std::size_t begin, std::size_t end, const Body & body);

  /** Calls body(begin, end) for so many tiles at a time, and reports the progress between. */
  static void
  ForEachWave(std::size_t                                           tiles,
              std::size_t                                           wave,
              const Execution &                                     stage,
              const std::function<void(std::size_t, std::size_t)> & body);

  SweepPlan                                 m_Plan;
  std::vector<Tier>                         m_Tiers;
  KeptMessages                              m_Kept;
  const Execution &                         m_Execution;
  Descent                                   m_Descent;
  std::size_t                               m_LongestRun;
  std::vector<std::unique_ptr<SweepWorker>> m_Workers;
};

} // namespace mstree::detail

#endif
