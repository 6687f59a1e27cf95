#include "Tiling.h"

#include "mstree/detail/Overlap.h"
#include "mstree/Error.h"

#include <algorithm>

namespace mstree::detail
{

Tiling::Tiling(const GridTree & tree)
  : m_BlockLevel(tree.RootLevel())
  , m_Tree(tree)
  , m_TileLevel(tree.RootLevel())
  , m_Nodes(tree.RootLevel() + 1)
{
  m_Nodes.back().emplace_back();
}

Tiling::Tiling(const GridTree & tree, std::size_t mostCopiesInTile, std::size_t fewestTiles)
  : Tiling(tree)
{
  const std::size_t leafPixels = PixelCount(tree.NodeSize(0));
  while (m_TileLevel > 0 && ((leafPixels << m_TileLevel) > mostCopiesInTile || TileCount() < fewestTiles))
  {
    Expand(m_TileLevel--);
  }
  ListCopies();
}

Tiling
Tiling::Top(const GridTree & tree, std::size_t mostCopiesInTile, std::ptrdiff_t blockSide)
{
  const auto isTooWide = [&](std::size_t level) {
    const Index size = Intersection({ {}, tree.NodeSize(level) }, { {}, tree.ImageSize() }).size;
    return *std::max_element(size.begin(), size.end()) > blockSide;
  };
  if (isTooWide(0))
  {
    throw Error("the model's leaves are too wide for the image to be read in pieces");
  }
  Tiling top(tree);
  while (isTooWide(top.m_BlockLevel))
  {
    top.Expand(top.m_BlockLevel--);
  }
  top.m_TileLevel = top.m_BlockLevel;
  while (top.m_TileLevel > 0 && (PixelCount(tree.NodeSize(0)) << top.m_TileLevel) > mostCopiesInTile)
  {
    --top.m_TileLevel;
  }
  top.ListCopies();
  return top;
}

Tiling
Tiling::Below(const std::vector<std::size_t> & blocks) const
{
  Tiling part = *this;
  part.m_Nodes[m_BlockLevel].clear();
  for (const std::size_t block : blocks)
  {
    part.m_Nodes[m_BlockLevel].push_back(m_Nodes[m_BlockLevel][block]);
  }
  for (std::size_t level = m_BlockLevel; level > m_TileLevel; --level)
  {
    part.Expand(level);
  }
  return part;
}

void
Tiling::Expand(std::size_t level)
{
  std::vector<Node> & parents = m_Nodes[level];
  std::vector<Node> & children = m_Nodes[level - 1];
  const unsigned      axis = m_Tree.Splits()[level - 1].axis;
  for (std::size_t parent = 0; parent < parents.size(); ++parent)
  {
    Index start = parents[parent].start;
    for (std::size_t side = 0; side < 2 && start[axis] < m_Tree.ImageSize()[axis]; ++side)
    {
      parents[parent].children[side] = children.size();
      children.push_back({ start, parent, { None, None } });
      start[axis] += m_Tree.SiblingShift(level - 1)[axis];
    }
  }
}

void
Tiling::ListCopies()
{
  const GridTree & tree = m_Tree;
  for (std::size_t leaf = 0; leaf < (std::size_t{ 1 } << m_TileLevel); ++leaf)
  {
    ForEachPixel({ {}, tree.NodeSize(0) }, [&](Index pixel) {
      Share share;
      for (std::size_t level = 0; level < m_TileLevel; ++level)
      {
        const bool     isSecond = ((leaf >> level) & 1U) != 0;
        const unsigned axis = tree.Splits()[level].axis;
        share = share * ChildShare(level, isSecond, pixel[axis]);
        pixel[axis] += isSecond ? tree.SiblingShift(level)[axis] : 0;
      }
      m_Copies.push_back({ LinearIndex(pixel, TileSize()), share });
    });
  }
}

Share
Tiling::ChildShare(std::size_t level, bool isSecond, std::ptrdiff_t offset) const
{
  const auto [axis, overlap] = m_Tree.Splits()[level];
  const std::ptrdiff_t fromEdge = isSecond ? offset + 1 : m_Tree.NodeSize(level)[axis] - offset;
  if (fromEdge > overlap)
  {
    return {};
  }
  // The first child takes the middle pixel of an odd overlap.
  return { TaperAt(fromEdge, overlap), 2 * fromEdge > overlap + (isSecond ? 1 : 0) };
}

bool
Tiling::TilesOverlap() const
{
  return std::any_of(m_Tree.Splits().begin() + static_cast<std::ptrdiff_t>(m_TileLevel),
                     m_Tree.Splits().end(),
                     [](const GridTree::Split & split) { return split.overlap > 0; });
}

Box
Tiling::Visible(std::size_t tile) const
{
  return Intersection({ m_Nodes[m_TileLevel][tile].start, TileSize() }, { {}, m_Tree.ImageSize() });
}

std::array<std::vector<Share>, MaximumDimension>
Tiling::SharesAlongAxes(std::size_t tile) const
{
  std::array<std::vector<Share>, MaximumDimension> along;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    along[axis].resize(TileSize()[axis]);
  }
  const Index & tileStart = m_Nodes[m_TileLevel][tile].start;
  for (std::size_t level = m_TileLevel, index = tile; level < m_Tree.RootLevel(); ++level)
  {
    const Node &         node = m_Nodes[level][index];
    const bool           isSecond = m_Nodes[level + 1][node.parent].start != node.start;
    const unsigned       axis = m_Tree.Splits()[level].axis;
    const std::ptrdiff_t offset = tileStart[axis] - node.start[axis];
    const std::ptrdiff_t overlap = m_Tree.Splits()[level].overlap;
    const std::ptrdiff_t strip = (isSecond ? 0 : m_Tree.NodeSize(level)[axis] - overlap) - offset;
    for (std::ptrdiff_t i = std::max<std::ptrdiff_t>(strip, 0); i < std::min(strip + overlap, TileSize()[axis]); ++i)
    {
      along[axis][i] = along[axis][i] * ChildShare(level, isSecond, offset + i);
    }
    index = node.parent;
  }
  return along;
}

void
Tiling::Accumulate(const std::size_t * tiles,
                   std::size_t         count,
                   const double *      images,
                   const Box &         region,
                   double *            image,
                   const Execution &   execution) const
{
  const std::size_t parts = std::max(execution.workers, 1U);
  ParallelFor(execution, parts, [&](std::size_t part, unsigned) {
    for (std::size_t i = 0; i < count; ++i)
    {
      const Box tile{ m_Nodes[m_TileLevel][tiles[i]].start, TileSize() };
      const Box box = Intersection(tile, region);
      ForEachPixel({ box.start, { std::min<std::ptrdiff_t>(box.size[0], 1), box.size[1], box.size[2] } },
                   [&](const Index & start) {
                     if (parts == 1 || static_cast<std::size_t>(start[1] + start[2]) % parts == part)
                     {
                       const double * from = images + i * PixelCount(TileSize()) + PlaceIn(tile, start);
                       double *       to = image + PlaceIn(region, start);
                       std::transform(from, from + box.size[0], to, to, std::plus<>());
                     }
                   });
    }
  });
}

} // namespace mstree::detail
