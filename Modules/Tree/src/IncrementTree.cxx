#include "mstree/detail/IncrementTree.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** The children's rows of a row of parents. */
Box
ChildRows(const Index & size, const Axes & halved, const Index & shift, const Index & parent)
{
  Box rows;
  for (unsigned axis = 1; axis < MaximumDimension; ++axis)
  {
    const std::ptrdiff_t count = halved[axis] ? 2 : 1;
    const std::ptrdiff_t first = count * parent[axis] - shift[axis];
    rows.start[axis] = std::max<std::ptrdiff_t>(first, 0);
    rows.size[axis] = std::min(first + count, size[axis]) - rows.start[axis];
  }
  return rows;
}

} // namespace

Axes
AxesToHalve(const Index & size, const Point & spacing, std::ptrdiff_t shortest)
{
  double least = HUGE_VAL;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    least = size[axis] > shortest ? std::min(least, spacing[axis]) : least;
  }
  Axes axes{};
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    axes[axis] = size[axis] > shortest && spacing[axis] < std::sqrt(2) * least;
  }
  return axes;
}

template <typename T>
IncrementTree<T>::IncrementTree(PlaneArena & arena, unsigned dimension, Index size, Point spacing, Index shift)
  : m_Dimension(dimension)
  , m_Kernels(ChooseIncrementKernels<T>(dimension))
{
  while (m_Levels.size() < 2 || m_Levels[m_Levels.size() - 2].halved != Axes{})
  {
    Level level{ size, AxesToHalve(size, spacing), {}, {}, {}, {} };
    std::generate_n(level.nodes.begin(), NodeNumbers(dimension), [&] { return arena.New<T>(size); });
    if (!m_Levels.empty())
    {
      std::generate_n(level.guide.begin(), dimension, [&] { return arena.New<T>(size); });
      level.childrensIncrement = arena.New<T>(size);
    }
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      if (level.halved[axis])
      {
        level.shift[axis] = size[axis] > 2 ? shift[axis] % 2 : 0;
        size[axis] = (size[axis] + level.shift[axis] + 1) / 2;
        spacing[axis] *= 2;
        shift[axis] /= 2;
      }
    }
    m_Levels.push_back(level);
  }
}

template <typename T>
void
IncrementTree<T>::ForEachChildRow(std::size_t        level,
                                  std::ptrdiff_t     y,
                                  std::ptrdiff_t     z,
                                  unsigned           worker,
                                  const RowVisitor & visit) const
{
  const Level & children = m_Levels[level];
  if (level == 0 && visit)
  {
    ForEachPixel(ChildRows(children.size, children.halved, children.shift, { 0, y, z }),
                 [&](const Index & row) { visit(row[1], row[2], worker); });
  }
}

template <typename T>
Family<T>
IncrementTree<T>::FamilyOf(std::size_t level, std::ptrdiff_t y, std::ptrdiff_t z) const
{
  const auto rowOf = [&](const Level & of, const Index & row, std::ptrdiff_t shift) {
    const std::ptrdiff_t    offset = of.nodes[0].Row(row[1], row[2]) - of.nodes[0].data - shift;
    typename Family<T>::Row rows{};
    for (unsigned k = 0; k < NodeNumbers(m_Dimension); ++k)
    {
      rows.node[k] = of.nodes[k].data + offset;
    }
    for (unsigned k = 0; k < m_Dimension && of.guide[k]; ++k)
    {
      rows.guide[k] = of.guide[k].data + offset;
    }
    return rows;
  };
  const Level & children = m_Levels[level];
  const Level & parents = m_Levels[level + 1];
  Family<T>     family{
    rowOf(parents, { 0, y, z }, 0), parents.size[0], parents.childrensIncrement.Row(y, z), {}, 0, children.halved[0]
  };
  ForEachPixel(ChildRows(children.size, children.halved, children.shift, { 0, y, z }), [&](const Index & row) {
    family.children[family.childRows++] = rowOf(children, row, children.shift[0]);
  });
  return family;
}

template <typename T>
void
IncrementTree<T>::Up(const std::function<Increment(std::size_t)> & prior,
                     const RowVisitor &                            measure,
                     const Execution &                             execution)
{
  for (std::size_t level = 0; level + 1 < m_Levels.size(); ++level)
  {
    const Increment increment = prior(level);
    const Level &   children = m_Levels[level];
    ForEachRow(execution, m_Levels[level + 1].size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker) {
      ForEachChildRow(level, y, z, worker, measure);
      const Family<T> family = FamilyOf(level, y, z);

      // A child beyond the image has no data.
      for (std::size_t row = 0; row < family.childRows; ++row)
      {
        for (unsigned k = 0; k < NodeNumbers(m_Dimension); ++k)
        {
          T * numbers = family.children[row].node[k] + children.shift[0];
          numbers[-1] = numbers[children.size[0]] = 0;
        }
      }
      if (increment.perSpread > 0)
      {
        m_Kernels.adapt(family, increment.variance, increment.perSpread, increment.most);
        std::for_each_n(family.parent.guide.begin(), m_Dimension, [&](T * row) { Extend(row, family.parents); });
      }
      else
      {
        std::fill_n(family.increment, family.parents, increment.variance);
      }
      m_Kernels.up(family);
    });
  }
}

template <typename T>
void
IncrementTree<T>::Down(bool withCovariance, const RowVisitor & use, const Execution & execution)
{
  std::for_each_n(m_Levels.back().nodes.begin(), NodeNumbers(m_Dimension), [](const Plane<T> & top) { *top.data = 0; });
  for (std::size_t level = m_Levels.size() - 1; level-- > 0;)
  {
    ForEachRow(execution, m_Levels[level + 1].size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker) {
      (withCovariance ? m_Kernels.downWithCovariance : m_Kernels.down)(FamilyOf(level, y, z));
      ForEachChildRow(level, y, z, worker, use);
    });
  }
}

template class IncrementTree<float>;
template class IncrementTree<double>;

} // namespace mstree::detail
