#include "Skeleton.h"

#include "mstree/detail/BoxShape.h"
#include "mstree/detail/BoxTree.h"
#include "mstree/detail/Canonical.h"
#include "mstree/detail/Dense.h"
#include "mstree/detail/TreeShape.h"

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

/** This share of each pixel's variance is added as white noise, so that whitening cannot magnify rounding. */
constexpr double Nugget = 1e-9;

/** The pixels between a pixel and the nearest side of its box that faces the rest of the image. */
std::ptrdiff_t
DepthOf(const Index & pixel, const Box & box, const Index & size)
{
  std::ptrdiff_t depth = PTRDIFF_MAX;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const std::ptrdiff_t end = box.start[axis] + box.size[axis];
    depth = std::min({ depth,
                       box.start[axis] > 0 ? pixel[axis] - box.start[axis] : depth,
                       end < size[axis] ? end - 1 - pixel[axis] : depth });
  }
  return depth;
}

/** Each next one is the farthest from those before it, with a strong preference for the boundary. */
std::vector<Count>
Spread(const Pixels & candidates, const Box & box, const Index & size, Count count)
{
  Vector weights(candidates.size());
  std::transform(candidates.begin(), candidates.end(), weights.data(), [&](const Index & pixel) {
    return std::pow(1 + static_cast<double>(DepthOf(pixel, box, size)), -4);
  });
  Vector             squares = Vector::Constant(weights.size(), 1e30);
  std::vector<Count> chosen(std::min(count, weights.size()));
  for (Count & next : chosen)
  {
    weights.cwiseProduct(squares).maxCoeff(&next);
    for (Count i = 0; i < squares.size(); ++i)
    {
      const Index lag = LagOf(candidates[i], candidates[next]);
      squares[i] = std::min(squares[i], static_cast<double>(lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2]));
    }
  }
  return chosen;
}

} // namespace

Skeleton::Skeleton(const Grid & grid, unsigned order)
{
  const RealizationOptions options{ order, 0, {} };
  options.Validate();
  m_Shape = ShapeBoxes(grid.size, {}, { grid.Spacing(0), grid.Spacing(1), grid.Spacing(2) }, options);
  m_Summaries.resize(m_Shape.nodes.size());
  for (std::size_t node = m_Summaries.size(); node-- > 1;)
  {
    const Box &  box = m_Shape.nodes[node].box;
    const auto   pixels = static_cast<double>(PixelCount(box.size));
    const Pixels state = StateOf(node);
    for (const Count i : Spread(
           state, box, grid.size, SummaryLimit(pixels, static_cast<double>(PixelCount(grid.size)) / pixels, options)))
    {
      m_Summaries[node].push_back({ state[i], i });
    }
  }
}

std::vector<Index>
Skeleton::StateOf(std::size_t node) const
{
  const BoxModel::Node & own = m_Shape.nodes[node];
  Pixels                 state = own.IsLeaf() ? PixelsOf(own.box) : Pixels();
  for (std::size_t side = 0; side < 2 && !own.IsLeaf(); ++side)
  {
    for (const Member & member : m_Summaries[own.children[side]])
    {
      state.push_back(member.pixel);
    }
  }
  return state;
}

BoxModel
Skeleton::Realize(const std::function<Matrix(const std::vector<Index> &)> & covarianceOf,
                  const Execution &                                         execution) const
{
  BoxModel            model = m_Shape;
  std::vector<Matrix> whitenings(model.nodes.size());
  ForEachNode(model, Direction::Up, execution, [&](std::size_t node) {
    Matrix covariance = covarianceOf(StateOf(node));
    covariance.diagonal() *= 1 + Nugget;
    const auto   count = static_cast<Count>(m_Summaries[node].size());
    const auto   place = [&](Count i) { return m_Summaries[node][i].placeInState; };
    const Matrix cross =
      Matrix::NullaryExpr(covariance.rows(), count, [&](Count i, Count j) { return covariance(i, place(j)); });
    const Matrix own = Matrix::NullaryExpr(count, count, [&](Count i, Count j) { return cross(place(i), j); });
    whitenings[node] = PivotedRoot(own, Nugget / 2 * std::max(covariance.diagonal().maxCoeff(), 0.0)).Whitening();

    GridModel::Level matrices{ std::move(covariance), Times(cross, whitenings[node].transpose()) };
    if (const auto [first, second] = model.nodes[node].children; first != BoxModel::None)
    {
      matrices =
        WithWhiteChildren(matrices, std::exchange(whitenings[first], {}), std::exchange(whitenings[second], {}));
    }
    model.nodes[node].matrices = std::make_shared<const GridModel::Level>(std::move(matrices));
  });
  return model;
}

} // namespace mstree::detail
