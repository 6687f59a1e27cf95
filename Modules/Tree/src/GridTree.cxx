#include "mstree/GridTree.h"

#include "mstree/Error.h"

#include <algorithm>
#include <string>

namespace mstree
{

GridTree::GridTree(const Index & imageSize, const Index & leafSize, std::vector<Split> splits)
  : m_ImageSize(imageSize)
  , m_NodeSizes{ leafSize }
  , m_Splits(std::move(splits))
{
  for (const Split & split : m_Splits)
  {
    Index size = m_NodeSizes.back();
    if (split.axis >= MaximumDimension || split.overlap < 0 || 2 * split.overlap > size[split.axis])
    {
      throw Error("a split of the tree needs an axis below 3 and an overlap of 0 to half a child's width");
    }
    if (size[split.axis] >= imageSize[split.axis])
    {
      throw Error("the tree is split along axis " + std::to_string(split.axis) + " after it covers the image");
    }
    size[split.axis] = 2 * size[split.axis] - split.overlap;
    m_NodeSizes.push_back(size);
  }
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (imageSize[axis] < 1 || leafSize[axis] < 1 || m_NodeSizes.back()[axis] < imageSize[axis])
    {
      throw Error("the tree does not cover the image along axis " + std::to_string(axis));
    }
  }
}

Index
GridTree::SiblingShift(std::size_t level) const
{
  const Split & split = m_Splits[level];
  Index         shift{};
  shift[split.axis] = m_NodeSizes[level][split.axis] - split.overlap;
  return shift;
}

std::vector<std::ptrdiff_t>
GridTree::NodeStarts(std::size_t level, unsigned axis) const
{
  std::vector<std::ptrdiff_t> starts{ 0 };
  for (std::size_t below = RootLevel(); below-- > level;)
  {
    const std::ptrdiff_t shift = SiblingShift(below)[axis];
    if (shift == 0)
    {
      continue;
    }
    std::vector<std::ptrdiff_t> children;
    for (const std::ptrdiff_t start : starts)
    {
      children.push_back(start);
      if (start + shift < m_ImageSize[axis])
      {
        children.push_back(start + shift);
      }
    }
    starts = std::move(children);
  }
  return starts;
}

std::size_t
GridTree::NodeCount(std::size_t level) const
{
  return NodeStarts(level, 0).size() * NodeStarts(level, 1).size() * NodeStarts(level, 2).size();
}

std::vector<int>
GridTree::Copies(unsigned axis) const
{
  std::vector<int> copies(m_ImageSize[axis]);
  for (const std::ptrdiff_t start : NodeStarts(0, axis))
  {
    for (std::ptrdiff_t i = start; i < std::min(start + m_NodeSizes[0][axis], m_ImageSize[axis]); ++i)
    {
      ++copies[i];
    }
  }
  return copies;
}

double
GridTree::Redundancy() const
{
  double redundancy = 1;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    double total = 0;
    for (const int copies : Copies(axis))
    {
      total += copies;
    }
    redundancy *= total / static_cast<double>(m_ImageSize[axis]);
  }
  return redundancy;
}

} // namespace mstree
