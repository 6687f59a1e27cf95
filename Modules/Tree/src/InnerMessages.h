#ifndef mstree_InnerMessages_h
#define mstree_InnerMessages_h

#include "mstree/detail/Plane.h"
#include "TileData.h"

namespace mstree::detail
{

/** The upward messages inside as many vectors of tiles as fit in some bytes. The others are made twice. */
class InnerMessages
{
public:
  InnerMessages(const SweepPlan & plan, std::size_t mostBytes)
    : m_Lanes(static_cast<std::size_t>(plan.model.kernels.lanes))
  {
    const std::size_t tileLevel = plan.tiling.TileLevel();
    for (std::size_t level = 0; level < tileLevel; ++level)
    {
      const auto size = static_cast<std::size_t>(plan.model.SummarySize(level));
      m_Numbers += (size * (size + 1)) << (tileLevel - level);
    }
    const std::size_t bytes = sizeof(double) * m_Numbers * m_Lanes;
    m_Vectors = bytes > 0 ? std::min(mostBytes / bytes, (plan.tiling.TileCount() + m_Lanes - 1) / m_Lanes) : 0;
    m_First = m_Vectors > 0 ? static_cast<double *>(m_Arena.Take(m_Vectors * bytes)) : nullptr;
  }

  /** How many numbers the messages inside a tile have. */
  [[nodiscard]] std::size_t
  Numbers() const
  {
    return m_Numbers;
  }

  /** The place for the vector that starts with a tile, or null. */
  [[nodiscard]] double *
  Of(std::size_t first) const
  {
    return first / m_Lanes < m_Vectors ? m_First + first * m_Numbers : nullptr;
  }

private:
  std::size_t m_Lanes;
  std::size_t m_Numbers = 0;
  std::size_t m_Vectors;
  PlaneArena  m_Arena{ 0 };
  double *    m_First;
};

} // namespace mstree::detail

#endif
