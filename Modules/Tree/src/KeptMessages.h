#ifndef mstree_KeptMessages_h
#define mstree_KeptMessages_h

#include "Tier.h"
#include "mstree/detail/Plane.h"

#include <atomic>

namespace mstree::detail
{

/** The upward messages within tiles that the downward sweep will ask for, as far as they fit in some bytes. The others
 *  are made twice. It is for single precision, in which they lose nothing here. Several threads may use it, each for
 *  its own tiles.
 *
 *  The tiers are a SweepWorker's, from the twigs up, and the tile is node number `slot` of the last. */
class KeptMessages
{
public:
  KeptMessages(std::size_t tiles, std::size_t mostBytes)
    : m_Tiles(tiles)
    , m_Most(mostBytes / sizeof(float))
    , m_First(mostBytes > 0 ? static_cast<float *>(m_Arena.Take(mostBytes)) : nullptr)
  {}

  void
  Keep(std::size_t tile, std::vector<Tier> & tiers, std::size_t slot)
  {
    if (m_Taken >= m_Most || !tiers.back().states[slot].isWanted)
    {
      return;
    }
    std::size_t count = 0;
    ForEachNeeded(tiers, slot, [&](const double *, std::size_t size) { count += size; });
    if (const std::size_t place = m_Taken.fetch_add(count); place + count <= m_Most)
    {
      float * next = m_Tiles[tile] = m_First + place;
      ForEachNeeded(tiers, slot, [&](const double * from, std::size_t size) { next = std::copy_n(from, size, next); });
    }
  }

  [[nodiscard]] bool
  Has(std::size_t tile) const
  {
    return m_Tiles[tile] != nullptr;
  }

  /** The twigs must have their states; the other nodes get theirs. */
  void
  Restore(std::size_t tile, std::vector<Tier> & tiers, std::size_t slot) const
  {
    const float * next = m_Tiles[tile];
    ForEachNeeded(tiers, slot, [&](double * to, std::size_t size) {
      std::copy_n(next, size, to);
      next += size;
    });
  }

private:
  /** Calls visit(numbers, count) for what the nodes have to tell their siblings that are wanted. */
  template <typename TVisitor>
  static void
  ForEachNeeded(std::vector<Tier> & tiers, std::size_t slot, const TVisitor & visit)
  {
    for (std::size_t level = 0, depth = tiers.size() - 1; depth > 0; ++level, --depth)
    {
      const Tier & tier = tiers[level];
      for (std::size_t node = slot << depth; node < (slot + 1) << depth; ++node)
      {
        tiers[level + 1].states[node / 2] = NodeState::Above(tier.states[node], tier.states[node ^ 1U]);
        if (const Data data = tier.states[node].data; data != Data::None && tier.states[node ^ 1U].isWanted)
        {
          visit(tier.VectorOf(node), tier.VectorSize());
          visit(tier.MatrixOf(node), data == Data::Other ? tier.MatrixSize() : 0);
        }
      }
    }
  }

  std::vector<float *>     m_Tiles;
  std::size_t              m_Most;
  std::atomic<std::size_t> m_Taken{ 0 };
  PlaneArena               m_Arena{ 0 };
  float *                  m_First;
};

} // namespace mstree::detail

#endif
