#include "mstree/BoxModel.h"

#include "mstree/Error.h"

#include <string>

namespace mstree
{

BoxModel
BoxModel::From(const GridModel & model)
{
  model.Validate();
  std::vector<std::shared_ptr<const GridModel::Level>> levels;
  levels.reserve(model.levels.size());
  for (const GridModel::Level & level : model.levels)
  {
    levels.push_back(std::make_shared<const GridModel::Level>(level));
  }
  const GridTree & tree = model.tree;
  BoxModel         boxes{ tree.ImageSize(),
                  { { { {}, tree.NodeSize(tree.RootLevel()) }, None, { None, None }, levels.back() } } };
  std::size_t      parent = 0;
  for (std::size_t level = tree.RootLevel(); level-- > 0;)
  {
    const unsigned axis = tree.Splits()[level].axis;
    for (const std::size_t end = boxes.nodes.size(); parent < end; ++parent)
    {
      Box box{ boxes.nodes[parent].box.start, tree.NodeSize(level) };
      for (std::size_t side = 0; side < 2 && box.start[axis] < boxes.size[axis]; ++side)
      {
        boxes.nodes[parent].children[side] = boxes.nodes.size();
        boxes.nodes.push_back({ box, parent, { None, None }, levels[level] });
        box.start[axis] += tree.SiblingShift(level)[axis];
      }
    }
  }
  return boxes;
}

std::size_t
BoxModel::Order() const
{
  Eigen::Index order = 0;
  for (const Node & node : nodes)
  {
    order = std::max(order, node.matrices->covariance.rows());
  }
  return static_cast<std::size_t>(order);
}

bool
BoxModel::Overlaps() const
{
  return std::any_of(nodes.begin(), nodes.end(), [this](const Node & node) {
    return node.children[1] != None && Contains(nodes[node.children[0]].box, nodes[node.children[1]].box.start);
  });
}

void
BoxModel::Validate() const
{
  if (nodes.empty() || !nodes[0].matrices || nodes[0].matrices->coupling.cols() != 0)
  {
    throw Error("the model needs a root, with an empty summary");
  }
  std::size_t next = 1;
  for (std::size_t i = 0; i < nodes.size(); ++i)
  {
    const Node & node = nodes[i];
    auto         state = static_cast<Eigen::Index>(node.IsLeaf() ? PixelCount(node.box.size) : 0);
    bool         fits = i < next && Contains({ {}, size }, node.box.start);
    for (std::size_t side = 0; side < 2 && node.children[side] != None && fits; ++side, ++next)
    {
      fits = node.children[side] == next && next < nodes.size() && nodes[next].parent == i && nodes[next].matrices &&
             (side == 0 || nodes[next].box.start != nodes[next - 1].box.start);
      state += fits ? nodes[next].matrices->coupling.cols() : 0;
    }
    const Eigen::Index rows = fits ? node.matrices->covariance.rows() : 0;
    if (!fits || (node.IsLeaf() || node.children[1] != None ? rows != state : rows < state) ||
        node.matrices->covariance.cols() != rows || node.matrices->coupling.rows() != rows ||
        (node.mean.size() != 0 && node.mean.size() != rows))
    {
      throw Error("node " + std::to_string(i) + " of the model is out of order, or does not fit its box or children");
    }
  }
}

} // namespace mstree
