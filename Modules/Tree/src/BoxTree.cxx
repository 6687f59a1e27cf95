#include "mstree/detail/BoxTree.h"

#include "mstree/detail/Dense.h"
#include "mstree/detail/Elimination.h"
#include "mstree/detail/Overlap.h"

namespace mstree::detail
{

void
ForEachNode(const BoxModel &                         model,
            Direction                                direction,
            const Execution &                        execution,
            const std::function<void(std::size_t)> & visit)
{
  std::vector<std::size_t> starts{ 0 };
  for (std::size_t node = 1; node < model.nodes.size(); ++node)
  {
    if (model.nodes[node].parent >= starts.back())
    {
      starts.push_back(node);
    }
  }
  starts.push_back(model.nodes.size());
  std::size_t done = 0;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i)
  {
    const std::size_t depth = direction == Direction::Down ? i : starts.size() - 2 - i;
    const std::size_t count = starts[depth + 1] - starts[depth];
    ParallelFor(execution, count, [&](std::size_t item, unsigned) { visit(starts[depth] + item); });
    execution.Report(static_cast<double>(done += count) / static_cast<double>(model.nodes.size()));
  }
}

Taper::Taper(const BoxModel & model, std::size_t node, const Index & cell)
  : m_Start(model.nodes[node].box.start)
{
  const Index & size = model.nodes[node].box.size;
  for (; node > 0; node = model.nodes[node].parent)
  {
    const auto [first, second] = model.nodes[model.nodes[node].parent].children;
    if (second == BoxModel::None)
    {
      continue;
    }
    const Box & before = model.nodes[first].box;
    const Box & after = model.nodes[second].box;
    const auto  axis =
      std::mismatch(before.start.begin(), before.start.end(), after.start.begin()).first - before.start.begin();
    const std::ptrdiff_t end = before.start[axis] + before.size[axis];
    for (std::ptrdiff_t at = std::max(m_Start[axis], after.start[axis]); at < std::min(m_Start[axis] + size[axis], end);
         ++at)
    {
      const std::ptrdiff_t fromEdge = (node == second ? at - after.start[axis] : end - 1 - at) / cell[axis] + 1;
      m_Along[axis].resize(size[axis], 1);
      m_Along[axis][at - m_Start[axis]] *= TaperAt(fromEdge, (end - after.start[axis]) / cell[axis]);
    }
  }
}

double
Taper::operator()(const Index & pixel) const
{
  double share = 1;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    share *= m_Along[axis].empty() ? 1 : m_Along[axis][pixel[axis] - m_Start[axis]];
  }
  return share;
}

std::vector<double>
Project(const BoxModel & model, const std::vector<Vector> & values, const Index & cell)
{
  std::vector<double> image(PixelCount(model.size));
  for (std::size_t node = 0; node < values.size(); ++node)
  {
    if (model.nodes[node].IsLeaf() && values[node].size() > 0)
    {
      ForEachCopy(
        model,
        node,
        [&](Eigen::Index i, std::size_t pixel, double share) { image[pixel] += share * values[node][i]; },
        cell);
    }
  }
  return image;
}

GridModel::Level
WithWhiteChildren(const GridModel::Level & matrices, const Matrix & first, const Matrix & second)
{
  const auto & [covariance, coupling] = matrices;
  const Eigen::Index size = first.rows() + second.rows();
  GridModel::Level   white{ Matrix::Identity(size, size), Matrix(size, coupling.cols()) };
  auto               cross = white.covariance.bottomLeftCorner(second.rows(), first.rows());
  SetProduct(cross, Times(second, covariance.block(first.cols(), 0, second.cols(), first.cols())), first.transpose());
  white.covariance.topRightCorner(first.rows(), second.rows()) = Matrix(cross.transpose());
  SetProduct(white.coupling.topRows(first.rows()), first, coupling.topRows(first.cols()));
  SetProduct(white.coupling.bottomRows(second.rows()), second, coupling.middleRows(first.cols(), second.cols()));
  return white;
}

PivotedRoot::PivotedRoot(const Matrix & covariance, double floor)
  : root(covariance.rows(), covariance.rows())
{
  FactorWithPivots(covariance, floor, root, [this](Eigen::Index, Eigen::Index pivot) { pivots.push_back(pivot); });
  root.conservativeResize(Eigen::NoChange, static_cast<Eigen::Index>(pivots.size()));
}

Matrix
PivotedRoot::Whitening() const
{
  // Column by column, its transpose times the transposed triangle of the pivots' rows is their selection.
  Matrix transposed = Matrix::Zero(root.rows(), root.cols());
  for (Eigen::Index i = 0; i < root.cols(); ++i)
  {
    transposed(pivots[i], i) = 1;
    AddProduct(transposed.col(i), -1, transposed.leftCols(i), root.block(pivots[i], 0, 1, i).transpose());
    transposed.col(i) /= root(pivots[i], i);
  }
  return transposed.transpose();
}

} // namespace mstree::detail
