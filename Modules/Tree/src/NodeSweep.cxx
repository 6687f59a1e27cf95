#include "NodeSweep.h"

#include "mstree/detail/Dense.h"

namespace mstree::detail
{
namespace
{

/** Two children's from below and from above, and their parent's. */
constexpr std::size_t ScratchMessages = 5;

NodeState
StateOf(const Tier & tier, std::size_t node)
{
  return node != Tiling::None ? tier.states[node] : NodeState();
}

/** What a downward step must do: a bit for each child that is wanted, and one for each that it must hear. */
unsigned
WorkDown(const NodeSweep::Parents & parents, const Tier & below, std::size_t node)
{
  unsigned work = 0;
  for (const unsigned side : { 0, 1 })
  {
    if (StateOf(below, parents.Child(node, side)).isWanted)
    {
      work |= (1U << side) | (StateOf(below, parents.Child(node, 1 - side)).data != Data::None ? 8U >> side : 0);
    }
  }
  return work;
}

} // namespace

NodeSweep::NodeSweep(const SweepPlan & plan)
  : downwardStep(plan.model)
  , m_Plan(plan)
  , m_Kernels(plan.model.kernels)
  , m_Arena(m_Kernels.width)
{
  std::ptrdiff_t largest = 0;
  for (std::size_t level = 0; level < plan.model.levels.size(); ++level)
  {
    largest = std::max(largest, plan.model.SummarySize(level));
  }
  while (m_Scratch.size() < ScratchMessages)
  {
    m_Scratch.push_back({ m_Arena.New(largest, largest), m_Arena.New(largest) });
  }
  m_Spare = m_Zeros = std::vector<double>(largest * largest);
}

Message
NodeSweep::Scratch(std::size_t slot, std::size_t level) const
{
  const std::ptrdiff_t size = m_Plan.model.SummarySize(level);
  return { m_Arena.Reshape(m_Scratch[slot].matrix, size, size), m_Arena.Reshape(m_Scratch[slot].vector, size) };
}

LeafData
NodeSweep::UsualLeaf()
{
  const std::ptrdiff_t rows = m_Plan.model.levels[0].covariance.rows;
  const auto           pixels = static_cast<Eigen::Index>(PixelCount(m_Plan.tiling.Tree().NodeSize(0)));
  const LeafData       leaf{ m_Arena.New(rows), m_Arena.New(rows), m_Arena.New(rows) };
  m_Plan.model.Broadcast(Matrix::Ones(rows, 1), leaf.noise);
  m_Plan.model.Broadcast(Matrix::Constant(pixels, 1, m_Plan.usualScaling.noise), leaf.noise);
  m_Plan.model.Broadcast(Matrix::Constant(pixels, 1, m_Plan.usualScaling.gain), leaf.gain);
  return leaf;
}

UpwardStep &
NodeSweep::UsualStep(std::size_t level)
{
  for (std::size_t next = m_UsualSteps.size(); next <= level; ++next)
  {
    UpwardStep & step = m_UsualSteps.emplace_back(m_Plan.model, next);
    if (next == 0)
    {
      step.LeafMatrices(UsualLeaf());
    }
    else
    {
      step.NodeMatrices(m_UsualSteps[next - 1].UpMatrix(), m_UsualSteps[next - 1].UpMatrix(), {});
    }
    m_Plan.model.ReadLane(step.UpMatrix(), Packing::Triangular, m_UsualMatrices.emplace_back(m_Zeros.size()).data());
  }
  return m_UsualSteps[level];
}

const Matrix &
NodeSweep::UsualMap(std::size_t level)
{
  const std::ptrdiff_t size = m_Plan.model.SummarySize(level - 1);
  const auto [found, isNew] = m_UsualMaps.try_emplace(level, m_Plan.model.SummarySize(level), 2 * size);
  for (Eigen::Index i = 0; isNew && i < 2 * size; ++i)
  {
    const Vector     unit = Vector::Unit(2 * size, i);
    const std::array children{ Scratch(0, level - 1).vector, Scratch(1, level - 1).vector };
    m_Plan.model.Broadcast(unit.head(size), children[0]);
    m_Plan.model.Broadcast(unit.tail(size), children[1]);
    UsualStep(level).NodeVectors(children[0], children[1], Scratch(4, level).vector, nullptr);
    m_Plan.model.ReadLane(Scratch(4, level).vector, Packing::Column, found->second.col(i).data());
  }
  return found->second;
}

void
NodeSweep::MapUsual(const Matrix &                                     map,
                    const std::vector<std::size_t> &                   nodes,
                    const Tier &                                       tier,
                    const std::function<void(std::size_t, double *)> & gather)
{
  constexpr std::size_t atOnce = 16;

  Matrix given = Matrix::Zero(map.cols(), atOnce);
  Matrix vectors(map.rows(), atOnce);
  for (std::size_t first = 0; first < nodes.size(); first += atOnce)
  {
    const auto count = static_cast<Eigen::Index>(std::min(atOnce, nodes.size() - first));
    for (Eigen::Index i = 0; i < count; ++i)
    {
      gather(nodes[first + i], given.col(i).data());
    }
    SetProduct(vectors.leftCols(count), map, given.leftCols(count));
    for (Eigen::Index i = 0; i < count; ++i)
    {
      std::copy_n(vectors.col(i).data(), map.rows(), tier.VectorOf(nodes[first + i]));
    }
  }
}

std::array<const double *, 2>
NodeSweep::Packed(std::size_t level, const Tier & tier, std::size_t node)
{
  const Data data = StateOf(tier, node).data;
  if (data == Data::None)
  {
    return { m_Zeros.data(), m_Zeros.data() };
  }
  if (data == Data::Usual && level >= m_UsualMatrices.size())
  {
    UsualStep(level);
  }
  return { data == Data::Usual ? m_UsualMatrices[level].data() : tier.MatrixOf(node), tier.VectorOf(node) };
}

Message
NodeSweep::GetUp(const Parents & parents, const Tier & below, const Lanes & lanes, std::size_t side, bool needsMatrix)
{
  std::array<const double *, MostLanes> matrices{};
  std::array<const double *, MostLanes> vectors{};
  for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
  {
    const auto packed = Packed(parents.level - 1, below, parents.Child(lanes.nodes[lane], side));
    matrices[lane] = packed[0];
    vectors[lane] = packed[1];
  }
  const Message message = Scratch(side, parents.level - 1);
  m_Kernels.toLanes(message.vector, vectors.data(), Packing::Column);
  if (needsMatrix)
  {
    m_Kernels.toLanes(message.matrix, matrices.data(), Packing::Triangular);
  }
  return message;
}

void
NodeSweep::GetDown(const Tier & tier, const Lanes & lanes, const Message & to) const
{
  std::array<const double *, MostLanes> matrices{};
  std::array<const double *, MostLanes> vectors{};
  for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
  {
    matrices[lane] = tier.MatrixOf(lanes.nodes[lane]);
    vectors[lane] = tier.VectorOf(lanes.nodes[lane]);
  }
  m_Kernels.toLanes(to.vector, vectors.data(), Packing::Column);
  m_Kernels.toLanes(to.matrix, matrices.data(), Packing::Symmetric);
}

void
NodeSweep::Put(const Tier & tier, const Lanes & lanes, const Message & from)
{
  std::array<double *, MostLanes> matrices{};
  std::array<double *, MostLanes> vectors{};
  for (std::size_t lane = 0; lane < static_cast<std::size_t>(m_Kernels.lanes); ++lane)
  {
    const bool isKept = lane < lanes.count && lanes.nodes[lane] != Tiling::None;
    matrices[lane] = isKept ? tier.MatrixOf(lanes.nodes[lane]) : m_Spare.data();
    vectors[lane] = isKept ? tier.VectorOf(lanes.nodes[lane]) : m_Spare.data();
  }
  m_Kernels.fromLanes(vectors.data(), from.vector, Packing::Column);
  m_Kernels.fromLanes(matrices.data(), from.matrix, Packing::Triangular);
}

void
NodeSweep::Up(const Parents & parents, Tier & own, const Tier & below, double * terms)
{
  std::array<std::vector<std::size_t>, 3> byData;
  for (std::size_t node = parents.begin; node < parents.end; ++node)
  {
    own.states[node] = NodeState::Above(StateOf(below, parents.Child(node, 0)), StateOf(below, parents.Child(node, 1)));
    byData[static_cast<std::size_t>(own.states[node].data)].push_back(node);
  }
  for (const Data data : { Data::Usual, Data::Other })
  {
    const std::vector<std::size_t> & nodes = byData[static_cast<std::size_t>(data)];
    if (data == Data::Usual && m_Plan.shortcuts && !nodes.empty())
    {
      MapUsual(UsualMap(parents.level), nodes, own, [&](std::size_t node, double * to) {
        to = std::copy_n(below.VectorOf(parents.Child(node, 0)), below.VectorSize(), to);
        std::copy_n(below.VectorOf(parents.Child(node, 1)), below.VectorSize(), to);
      });
      continue;
    }
    ForEachVector(nodes, m_Kernels, [&](const Lanes & lanes) {
      const bool    isUsual = data == Data::Usual;
      UpwardStep &  step = isUsual ? UsualStep(parents.level) : Step(parents.level);
      const Message first = GetUp(parents, below, lanes, 0, !isUsual);
      const Message second = GetUp(parents, below, lanes, 1, !isUsual);
      if (!isUsual)
      {
        step.NodeMatrices(first.matrix, second.matrix, {});
      }
      const Message                        up{ isUsual ? Zero : step.UpMatrix(), Scratch(4, parents.level).vector };
      std::array<GaussianTerms, MostLanes> sums{};
      step.NodeVectors(first.vector, second.vector, up.vector, terms != nullptr ? sums.data() : nullptr);
      Put(own, lanes, up);
      for (std::size_t lane = 0; lane < lanes.count && terms != nullptr; ++lane)
      {
        terms[lanes.nodes[lane]] = sums[lane].LogLikelihood(0);
      }
    });
  }
}

void
NodeSweep::Down(const Parents & parents, const Tier & own, const Tier & below, Descent descent)
{
  std::array<std::vector<std::size_t>, 16> byWork;
  for (std::size_t node = parents.begin; node < parents.end; ++node)
  {
    byWork[WorkDown(parents, below, node)].push_back(node);
  }
  // In this order, a vector that two kinds of work share does little more than either needs.
  std::vector<std::size_t> nodes;
  for (const unsigned work : { 1, 2, 3, 6, 7, 15, 11, 9 })
  {
    nodes.insert(nodes.end(), byWork[work].begin(), byWork[work].end());
  }
  ForEachVector(nodes, m_Kernels, [&](const Lanes & lanes) {
    unsigned             work = 0;
    std::array<Lanes, 2> wanted{ lanes, lanes };
    for (std::size_t lane = 0; lane < lanes.count; ++lane)
    {
      work |= WorkDown(parents, below, lanes.nodes[lane]);
      for (const std::size_t side : { 0, 1 })
      {
        const std::size_t child = parents.Child(lanes.nodes[lane], side);
        wanted[side].nodes[lane] = StateOf(below, child).isWanted ? child : Tiling::None;
      }
    }
    std::array<Message, 2>             up;
    const std::array                   down{ Scratch(2, parents.level - 1), Scratch(3, parents.level - 1) };
    std::array<DownwardStep::Child, 2> children{};
    for (const unsigned side : { 0, 1 })
    {
      children[side].down = (work & (1U << side)) != 0 ? &down[side] : nullptr;
      if ((work & (4U << side)) != 0)
      {
        up[side] = GetUp(parents, below, lanes, side, true);
        children[side].up = &up[side];
      }
    }
    GetDown(own, lanes, Scratch(4, parents.level));
    downwardStep.Node(parents.level, descent, Scratch(4, parents.level), children);
    for (const std::size_t side : { 0, 1 })
    {
      if (children[side].down != nullptr)
      {
        Put(below, wanted[side], down[side]);
      }
    }
  });
}

double
NodeSweep::UsualVariance()
{
  constexpr std::size_t enoughLevels = 8;

  // Taking each axis's sides in turn leads to a leaf that is far from all edges and overlaps.
  const GridTree &                          tree = m_Plan.tiling.Tree();
  std::array<std::size_t, MaximumDimension> turns{};
  std::size_t                               level = std::min(enoughLevels, tree.RootLevel());
  const std::ptrdiff_t                      size = m_Plan.model.SummarySize(level);
  Message                                   down{ m_Arena.New(size, size), m_Arena.New(size) };
  for (; level > 0; --level)
  {
    const Message                      up{ UsualStep(level - 1).UpMatrix(), Scratch(2, level - 1).vector };
    const Message                      next = Scratch(level % 2, level - 1);
    std::array<DownwardStep::Child, 2> children{ { { &up, nullptr }, { &up, nullptr } } };
    children[turns[tree.Splits()[level - 1].axis]++ % 2].down = &next;
    downwardStep.Node(level, Descent::Smooth, down, children);
    down = next;
  }
  const LeafData   leaf = UsualLeaf();
  const LaneMatrix variances = m_Arena.New(leaf.value.rows);
  downwardStep.Leaf(Descent::Smooth, leaf, down, m_Arena.New(leaf.value.rows), variances);

  Vector pixels(PixelCount(tree.NodeSize(0)));
  m_Plan.model.ReadLane(variances.Rows(0, pixels.size()), Packing::Column, pixels.data());
  return std::max(pixels.mean(), 0.0);
}

} // namespace mstree::detail
