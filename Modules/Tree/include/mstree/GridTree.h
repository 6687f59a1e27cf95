#ifndef mstree_GridTree_h
#define mstree_GridTree_h

#include "mstree/Grid.h"

#include <vector>

namespace mstree
{

/** The geometry of a binary tree of boxes over an image.
 *
 * Level 0 holds the leaves, which are small blocks of pixels. A node of level m + 1 joins two nodes of level m along
 * the axis of split m; they share `overlap` pixels along it. The root starts at the image's first pixel and covers it.
 * Nodes that start beyond the image do not exist, so no size costs more than its pixels.
 *
 * With overlap, a pixel has a copy in several leaves (Irving, Fieguth and Willsky, "An Overlapping Tree Approach to
 * Multiscale Stochastic Modeling and Estimation"). The copies are never stored. */
class MultiscaleStochastic_EXPORT GridTree
{
public:
  struct Split
  {
    unsigned       axis = 0;
    std::ptrdiff_t overlap = 0;
  };

  GridTree() = default;

  /** Throws Error if an overlap is negative or more than half a child, or if the root does not cover the image. */
  GridTree(const Index & imageSize, const Index & leafSize, std::vector<Split> splits);

  [[nodiscard]] const Index &
  ImageSize() const
  {
    return m_ImageSize;
  }

  [[nodiscard]] std::size_t
  RootLevel() const
  {
    return m_Splits.size();
  }

  [[nodiscard]] const Index &
  NodeSize(std::size_t level) const
  {
    return m_NodeSizes[level];
  }

  [[nodiscard]] const std::vector<Split> &
  Splits() const
  {
    return m_Splits;
  }

  /** From the start of the first to the start of the second of two siblings of this level. */
  [[nodiscard]] Index
  SiblingShift(std::size_t level) const;

  /** Where the nodes of a level start along an axis, in tree order. The nodes are the product of the three lists. */
  [[nodiscard]] std::vector<std::ptrdiff_t>
  NodeStarts(std::size_t level, unsigned axis) const;

  [[nodiscard]] std::size_t
  NodeCount(std::size_t level) const;

  /** How many leaves cover each position along an axis. A pixel's copies are the product over the axes. */
  [[nodiscard]] std::vector<int>
  Copies(unsigned axis) const;

  /** The mean number of copies of a pixel: 1 on a plain tree. Time grows in proportion. */
  [[nodiscard]] double
  Redundancy() const;

private:
  Index              m_ImageSize{ 1, 1, 1 };
  std::vector<Index> m_NodeSizes{ Index{ 1, 1, 1 } };
  std::vector<Split> m_Splits;
};

} // namespace mstree

#endif
