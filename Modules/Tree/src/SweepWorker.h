#ifndef mstree_SweepWorker_h
#define mstree_SweepWorker_h

#include "DownwardStep.h"
#include "InnerMessages.h"
#include "UpwardStep.h"

#include <deque>

namespace mstree::detail
{

/** The messages of the tiles and the nodes above them, packed. A node's downward message replaces its upward one. */
class MessageStore
{
public:
  explicit MessageStore(const SweepPlan & plan);

  /** Keeps one lane of a message: its vector and its matrix's lower triangle. */
  void
  Put(std::size_t level, std::size_t node, const Message & from, std::ptrdiff_t lane);

  /** Fills one lane with a triangular message. Tiling::None, a node beyond the image, has no data. */
  void
  GetUp(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane) const;

  /** Fills one lane with a symmetric message. */
  void
  GetDown(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane) const;

  /** How many numbers a message has, if its vector has `size`. */
  static std::size_t
  PackedSize(std::ptrdiff_t size)
  {
    return static_cast<std::size_t>(size * (size + 3) / 2);
  }

  /** The messages of a level, one after another. */
  [[nodiscard]] double *
  Packed(std::size_t level) const
  {
    return m_Levels[level].get();
  }

private:
  void
  Get(std::size_t level, std::size_t node, const Message & to, std::ptrdiff_t lane, double mirror) const;

  // Left uninitialized, so that the threads that write the pages are the first to touch them.
  std::vector<std::unique_ptr<double[]>> m_Levels; // NOLINT(modernize-avoid-c-arrays)
};

/** One thread's part of the sweeps. Each call handles the nodes from `first` of one level, one a lane. */
class SweepWorker
{
public:
  SweepWorker(const SweepPlan & plan, MessageStore & store, const InnerMessages & kept);

  /** Writes each tile's term of the log-likelihood to terms[tile], unless `terms` is null. */
  void
  TilesUp(std::size_t first, TileData::Normalization * terms);

  /** Writes each node's term of the log-likelihood to terms[node], unless `terms` is null. */
  void
  TopUp(std::size_t level, std::size_t first, double * terms);

  void
  TopDown(std::size_t level, std::size_t first, Descent descent);

  /** Redoes the tiles' upward sweep, unless it was kept, and goes down to the leaves. */
  const TileData &
  TilesDown(std::size_t first, Descent descent);

  /** How many lanes have a node. */
  [[nodiscard]] std::ptrdiff_t
  LanesInUse(std::size_t level, std::size_t first) const;

private:
  Message
  NewMessage(std::size_t level);

  /** Returns whether the place of the tiles' inner messages is one that is kept. */
  bool
  PlaceInnerMessages(std::size_t first);

  void
  GetChildren(std::size_t level, std::size_t first);

  UpwardStep::Pattern
  Ascend(std::size_t level, std::size_t node, GaussianTerms * sums);

  void
  AscendComplete(GaussianTerms * sums);

  void
  Descend(std::size_t level, std::size_t node, Descent descent, const Message & down);

  const SweepPlan &     m_Plan;
  MessageStore &        m_Store;
  const InnerMessages & m_Kept;
  LaneArena             m_Arena;
  double *              m_NotKept;
  DownwardStep          m_DownwardStep;
  TileData              m_Data;

  /** By level. */
  std::deque<UpwardStep> m_UpwardSteps;

  /** By level: every node of a tile, and two siblings of each level from the tiles up. */
  std::vector<std::vector<Message>> m_Up;

  /** For complete tiles: the leaves' values, and by level the nodes' vectors, one a column. The columns' order is that
   * of the reversed bits, which puts all first children before all second ones. */
  std::vector<LaneMatrix>     m_Columns;
  std::vector<std::ptrdiff_t> m_ColumnOfLeaf{ 0 };

  /** By level: two siblings. */
  std::vector<std::array<Message, 2>> m_Down;
};

} // namespace mstree::detail

#endif
