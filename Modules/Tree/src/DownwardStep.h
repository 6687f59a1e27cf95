#ifndef mstree_DownwardStep_h
#define mstree_DownwardStep_h

#include "LaneModel.h"
#include "Messages.h"

#include <array>

namespace mstree::detail
{

/** What the downward sweep computes. */
enum class Descent
{
  /** Each node hears of all data outside it; leaves give estimates and variances. */
  Smooth,
  /** Each node hears of the data before it in tree order; leaves give whitened innovations. */
  Whiten
};

/** The downward recursion, for one node a lane; Documentation/Mathematics.md derives it.
 *  An object holds scratch space, so each thread needs its own. */
class DownwardStep
{
public:
  explicit DownwardStep(const LaneModel & model);

  /** A child's message from below, which is null if it has no data, and the place for the one from above, which is
   *  null if it is not wanted. */
  struct Child
  {
    const Message * up;
    const Message * down;
  };

  void
  Node(std::size_t level, Descent descent, const Message & down, const std::array<Child, 2> & children);

  /** Writes the estimate and its variance, or for Descent::Whiten the innovations in place of the estimate. */
  void
  Leaf(Descent            descent,
       const LeafData &   data,
       const Message &    down,
       const LaneMatrix & estimate,
       const LaneMatrix & variance);

  void
  LeafWithoutData(const Message & down, const LaneMatrix & estimate, const LaneMatrix & variance);

private:
  /** Scratch matrix number `slot`. */
  [[nodiscard]] LaneMatrix
  Scratch(std::size_t slot, std::ptrdiff_t rows, std::ptrdiff_t columns = 1) const
  {
    return m_Arena.Reshape(m_Scratch[slot], rows, columns);
  }

  void
  Condition(const Message &    own,
            const Message &    sibling,
            const Message &    siblingUp,
            const LaneMatrix & cross,
            const Message &    down);

  const LaneModel &       m_Model;
  const LaneKernels &     m_Kernels;
  LaneArena               m_Arena;
  std::vector<LaneMatrix> m_Scratch;

  /** Of the diagonal of the latest Cholesky factor. */
  LaneMatrix m_Reciprocals;
};

} // namespace mstree::detail

#endif
