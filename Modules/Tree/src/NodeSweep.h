#ifndef mstree_NodeSweep_h
#define mstree_NodeSweep_h

#include "DownwardStep.h"
#include "SweepPlan.h"
#include "Tier.h"
#include "UpwardStep.h"

#include <deque>
#include <map>

namespace mstree::detail
{

/** One node a lane. Spare lanes repeat the last. */
struct Lanes
{
  std::array<std::size_t, MostLanes> nodes{};
  std::size_t                        count = 0;
};

/** Calls visit(Lanes) for some nodes, in order. */
template <typename TVisitor>
void
ForEachVector(const std::vector<std::size_t> & nodes, const LaneKernels & kernels, const TVisitor & visit)
{
  const auto width = static_cast<std::size_t>(kernels.lanes);
  for (std::size_t first = 0; first < nodes.size(); first += width)
  {
    Lanes lanes{ {}, std::min(width, nodes.size() - first) };
    for (std::size_t lane = 0; lane < width; ++lane)
    {
      lanes.nodes[lane] = nodes[first + std::min(lane, lanes.count - 1)];
    }
    visit(lanes);
  }
}

/** One thread's steps between the tiers of two levels. Nodes that need the same work share a vector, wherever they lie,
 *  and the result is the same to the bit whichever do. */
class NodeSweep
{
public:
  /** The nodes from `begin` to `end` of a level. Without a list, node i has the children 2 i and 2 i + 1. */
  struct Parents
  {
    std::size_t          level;
    std::size_t          begin;
    std::size_t          end;
    const Tiling::Node * list;

    [[nodiscard]] std::size_t
    Child(std::size_t node, std::size_t side) const
    {
      return list != nullptr ? list[node].children[side] : 2 * node + side;
    }
  };

  explicit NodeSweep(const SweepPlan & plan);

  /** Also sets the parents' states. Writes each node's term of the log-likelihood to terms[node], unless that is null.
   */
  void
  Up(const Parents & parents, Tier & own, const Tier & below, double * terms);

  /** To the children that are wanted. */
  void
  Down(const Parents & parents, const Tier & own, const Tier & below, Descent descent);

  /** The upward matrix and vector of a node, which may be Tiling::None, whatever its data. */
  std::array<const double *, 2>
  Packed(std::size_t level, const Tier & tier, std::size_t node);

  /** The error variance of a pixel that has usual data all around it, as a share of the field's. */
  double
  UsualVariance();

  void
  GetDown(const Tier & tier, const Lanes & lanes, const Message & to) const;

  /** Leaves out a matrix that is Zero, and the nodes that are Tiling::None. */
  void
  Put(const Tier & tier, const Lanes & lanes, const Message & from);

  /** With shortcuts, a usual node's vector is one product: of a map with what gather(node, numbers) writes. */
  void
  MapUsual(const Matrix &                                     map,
           const std::vector<std::size_t> &                   nodes,
           const Tier &                                       tier,
           const std::function<void(std::size_t, double *)> & gather);

  UpwardStep &
  Step(std::size_t level)
  {
    return m_Steps.try_emplace(level, m_Plan.model, level).first->second;
  }

  /** Its matrices are made. */
  UpwardStep &
  UsualStep(std::size_t level);

  DownwardStep downwardStep;

private:
  /** Scratch message number `slot`, in the size of a level. */
  [[nodiscard]] Message
  Scratch(std::size_t slot, std::size_t level) const;

  /** Returns scratch message number `side`. */
  Message
  GetUp(const Parents & parents, const Tier & below, const Lanes & lanes, std::size_t side, bool needsMatrix);

  [[nodiscard]] LeafData
  UsualLeaf();

  /** From the vectors of a usual node's children to its own. */
  const Matrix &
  UsualMap(std::size_t level);

  const SweepPlan &                 m_Plan;
  const LaneKernels &               m_Kernels;
  LaneArena                         m_Arena;
  std::vector<Message>              m_Scratch;
  std::map<std::size_t, UpwardStep> m_Steps;
  std::deque<UpwardStep>            m_UsualSteps;
  std::deque<std::vector<double>>   m_UsualMatrices;
  std::map<std::size_t, Matrix>     m_UsualMaps;

  /** As large as any packed matrix. Spare lanes write to the second. */
  std::vector<double> m_Zeros;
  std::vector<double> m_Spare;
};

} // namespace mstree::detail

#endif
