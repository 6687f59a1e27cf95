#ifndef mstree_Workspace_h
#define mstree_Workspace_h

#include "FlowKernels.h"
#include "Resolution.h"
#include "mstree/detail/IncrementTree.h"

namespace mstree::detail
{

/** What the steps of a flow computation share. */
class Workspace
{
public:
  static constexpr std::ptrdiff_t ScratchRows = 12;

  Workspace(const Index & size, const Execution & threads, std::size_t blockBytes)
    : dimension(size[2] > 1 ? 3 : 2)
    , kernels(ChooseFlowKernels(dimension))
    , execution(threads)
    , arena(blockBytes)
  {
    for (unsigned worker = 0; worker < std::max(threads.workers, 1U); ++worker)
    {
      m_Scratch.push_back(arena.New<float>({ size[0], ScratchRows, 1 }).data);
    }
  }

  /** A thread's own rows. */
  [[nodiscard]] FloatPlane
  Scratch(unsigned worker, std::ptrdiff_t width) const
  {
    return { m_Scratch[worker], { width, ScratchRows, 1 } };
  }

  FlowPlanes
  NewFlow(const Index & size)
  {
    FlowPlanes flow;
    std::generate_n(flow.begin(), dimension, [&] { return arena.New<float>(size); });
    return flow;
  }

  /** The boundaries of its nodes differ from turn to turn. */
  IncrementTree<float>
  NewTree(const Resolution & resolution, unsigned turn)
  {
    // Odd steps with alternating bits move the boundaries of every level far from where they last were.
    const std::ptrdiff_t shift = std::ptrdiff_t{ turn } * 0x2AAB;
    return { arena, dimension, resolution.size, resolution.spacing, { shift, shift + turn / 2, shift + turn / 4 } };
  }

  const unsigned    dimension;
  const FlowKernels kernels;
  const Execution & execution;
  PlaneArena        arena;

private:
  std::vector<float *> m_Scratch;
};

} // namespace mstree::detail

#endif
