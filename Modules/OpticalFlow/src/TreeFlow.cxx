#include "mstree/detail/IncrementTree.h"
#include "Resolution.h"
#include "mstree/Error.h"
#include "mstree/LinearFlow.h"

#include <cmath>
#include <string>

namespace mstree::detail
{
namespace
{
using Level = IncrementTree<double>::Level;

template <unsigned D>
void
Measure(const FlowConstraints<const double> & constraints, const Level & leaves, Count y, Count z)
{
  std::array<double *, NodeNumbers(D)> rows;
  std::transform(leaves.nodes.begin(), leaves.nodes.begin() + rows.size(), rows.begin(), [&](const auto & plane) {
    return plane.Row(y, z);
  });
  const std::size_t first = LinearIndex({ 0, y, z }, leaves.size);
  for (Count x = 0; x < leaves.size[0]; ++x)
  {
    const double * g = constraints.gradient + D * (first + x);
    const double   value = constraints.value[first + x];
    const double   noise = constraints.noiseVariance[first + x];
    const bool     isMeasured = std::isfinite(value + g[0] + g[1] + g[D - 1] + noise);
    if (isMeasured && noise <= 0)
    {
      throw Error("the noise variance at pixel (" + std::to_string(x) + ", " + std::to_string(y) + ", " +
                  std::to_string(z) + ") must be above 0");
    }
    const double precision = 1 / noise;
    for (unsigned i = 0; i < D; ++i)
    {
      rows[i][x] = isMeasured ? precision * g[i] * value : 0;
      for (unsigned j = i; j < D; ++j)
      {
        rows[D + SymmetricIndex(D, i, j)][x] = isMeasured ? precision * g[i] * g[j] : 0;
      }
    }
  }
}

} // namespace

struct TreeFlow::State
{
  State(const Grid & grid, const Execution & threads)
    : dimension(grid.dimension)
    , execution{ threads.workers, threads.runWorkers, {} }
    , arena(2 * NodeNumbers(dimension) * PlaneArena::Bytes<double>(grid.size))
    , tree(arena, dimension, grid.size, ResolutionOf(grid).spacing)
  {}

  [[nodiscard]] const Level &
  At(std::size_t scale) const
  {
    return tree.Levels().at(tree.Levels().size() - 2 - scale);
  }

  /** Interleaves `count` of a level's planes. */
  void
  Copy(std::size_t scale, unsigned first, unsigned count, double * out) const
  {
    const Level & level = At(scale);
    ForEachRow(execution, level.size, [&](Count y, Count z, unsigned) {
      for (unsigned k = 0; k < count; ++k)
      {
        const double * from = level.nodes[first + k].Row(y, z);
        double *       to = out + count * LinearIndex({ 0, y, z }, level.size) + k;
        for (Count x = 0; x < level.size[0]; ++x)
        {
          to[count * x] = from[x];
        }
      }
    });
  }

  unsigned              dimension;
  Execution             execution;
  PlaneArena            arena;
  IncrementTree<double> tree;
};

TreeFlow::TreeFlow(const Grid &                          grid,
                   const FlowConstraints<const double> & constraints,
                   const FlowPrior &                     prior,
                   bool                                  withCovariance,
                   const Execution &                     execution)
  : m_State(std::make_unique<State>(grid, execution))
{
  if (!(prior.b >= 0 && prior.p >= 0 && std::isfinite(prior.b + prior.p) && std::abs(prior.mu) <= 4))
  {
    throw Error("the flow's prior needs b and p finite and at least 0, and mu from -4 to 4");
  }
  const double unit = ResolutionOf(grid).Unit();
  const auto   increment = [&](std::size_t level) {
    const auto scale = static_cast<double>(Scales() - 1 - level);
    return IncrementTree<double>::Increment{
      unit * unit * (scale == 0 ? prior.p : prior.b * prior.b * std::pow(4, -prior.mu * scale))
    };
  };
  const auto measure = [&](Count y, Count z, unsigned) {
    (grid.dimension == 2 ? Measure<2> : Measure<3>)(constraints, m_State->tree.Levels().front(), y, z);
  };
  m_State->tree.Up(increment, measure, execution);
  execution.Report(0.5);
  m_State->tree.Down(withCovariance, {}, execution);
}

TreeFlow::~TreeFlow() = default;

std::size_t
TreeFlow::Scales() const
{
  return m_State->tree.Levels().size() - 1;
}

Index
TreeFlow::Size(std::size_t scale) const
{
  return m_State->At(scale).size;
}

Index
TreeFlow::Block(std::size_t scale) const
{
  Index block{ 1, 1, 1 };
  while (++scale < Scales())
  {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      block[axis] *= m_State->At(scale).halved[axis] ? 2 : 1;
    }
  }
  return block;
}

void
TreeFlow::CopyFlow(std::size_t scale, double * flow) const
{
  m_State->Copy(scale, 0, m_State->dimension, flow);
}

void
TreeFlow::CopyCovariance(std::size_t scale, double * covariance) const
{
  m_State->Copy(scale, m_State->dimension, NodeNumbers(m_State->dimension) - m_State->dimension, covariance);
}

void
TreeFlow::CopyBestScale(unsigned char * scales) const
{
  const unsigned dimension = m_State->dimension;
  const Index    size = Size(Scales() - 1);
  ForEachRow(m_State->execution, size, [&](Count y, Count z, unsigned) {
    unsigned char *     best = scales + LinearIndex({ 0, y, z }, size);
    std::vector<double> least(size[0], HUGE_VAL);
    for (std::size_t scale = 0; scale < Scales(); ++scale)
    {
      const Index                   block = Block(scale);
      std::array<const double *, 3> diagonal{};
      for (unsigned i = 0; i < dimension; ++i)
      {
        diagonal[i] =
          m_State->At(scale).nodes[dimension + SymmetricIndex(dimension, i, i)].Row(y / block[1], z / block[2]);
      }
      for (Count node = 0, x = 0; x < size[0]; ++node)
      {
        const double trace = diagonal[0][node] + diagonal[1][node] + (dimension == 3 ? diagonal[2][node] : 0);
        for (; x < std::min((node + 1) * block[0], size[0]); ++x)
        {
          best[x] = trace < least[x] ? static_cast<unsigned char>(scale) : best[x];
          least[x] = std::min(least[x], trace);
        }
      }
    }
  });
}

} // namespace mstree::detail
