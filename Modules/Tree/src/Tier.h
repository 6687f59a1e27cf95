#ifndef mstree_Tier_h
#define mstree_Tier_h

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace mstree::detail
{

/** The data below a node, which decide what its upward message costs. */
enum class Data : std::uint8_t
{
  /** The message is zero. */
  None,
  /** Every pixel has SweepPlan::usual, so only the message's vector is the node's own. */
  Usual,
  Other
};

struct NodeState
{
  Data data = Data::None;

  /** Whether the downward sweep must enter the node. */
  bool isWanted = false;

  static NodeState
  Above(const NodeState & first, const NodeState & second)
  {
    return { first.data == second.data ? first.data : Data::Other, first.isWanted || second.isWanted };
  }
};

/** The packed messages of some nodes of one level. A node's downward message replaces its upward one. */
class Tier
{
public:
  Tier(std::size_t nodes, std::ptrdiff_t size)
    : states(nodes)
    , m_Size(static_cast<std::size_t>(size))
    , m_Numbers(new double[nodes * (VectorSize() + MatrixSize())])
  {}

  [[nodiscard]] std::size_t
  VectorSize() const
  {
    return m_Size;
  }

  [[nodiscard]] std::size_t
  MatrixSize() const
  {
    return m_Size * (m_Size + 1) / 2;
  }

  [[nodiscard]] double *
  VectorOf(std::size_t node) const
  {
    return m_Numbers.get() + node * VectorSize();
  }

  [[nodiscard]] double *
  MatrixOf(std::size_t node) const
  {
    return VectorOf(states.size()) + node * MatrixSize();
  }

  /** Copies as much of another tier's message as such data need. */
  void
  Take(std::size_t node, const Tier & other, std::size_t its, Data data) const
  {
    std::copy_n(other.VectorOf(its), data != Data::None ? VectorSize() : 0, VectorOf(node));
    std::copy_n(other.MatrixOf(its), data == Data::Other ? MatrixSize() : 0, MatrixOf(node));
  }

  std::vector<NodeState> states;

private:
  std::size_t m_Size;

  // Left uninitialized, so that the pages of the matrices that are not needed are never touched.
  std::unique_ptr<double[]> m_Numbers; // NOLINT(modernize-avoid-c-arrays)
};

} // namespace mstree::detail

#endif
