#ifndef mstree_Tiling_h
#define mstree_Tiling_h

#include "mstree/Execution.h"
#include "mstree/GridTree.h"
#include "mstree/Pieces.h"

#include <cstdint>
#include <vector>

namespace mstree::detail
{

/** How the copies of a pixel divide it among them. Both kinds of weight sum to 1 over the copies. */
struct Share
{
  /** Falls across each overlap in a smooth step, which gives least to the pixels at a node's very edge. */
  double taper = 1;

  /** True for the one copy on whose side of each overlap's middle the pixel lies. */
  bool owns = true;
};

inline Share
operator*(const Share & a, const Share & b)
{
  return { a.taper * b.taper, a.owns && b.owns };
}

/** A GridTree cut into tiles, subtrees small enough for the cache, and the top of the tree above them.
 *  Tiles are all alike, so they can share a vector. The cut depends on the tree alone, never on the threads. */
class Tiling
{
public:
  static constexpr std::size_t None = SIZE_MAX;

  struct Node
  {
    Index                      start{};
    std::size_t                parent = None;
    std::array<std::size_t, 2> children{ None, None };
  };

  /** A pixel of one of a tile's leaves. */
  struct Copy
  {
    /** In the tile's box, in memory order. */
    std::size_t pixel = 0;
    Share       share;
  };

  Tiling(const GridTree & tree, std::size_t mostCopiesInTile, std::size_t fewestTiles);

  /** Only the top of the tree, down to the first nodes that are no wider than `blockSide`. */
  static Tiling
  Top(const GridTree & tree, std::size_t mostCopiesInTile, std::ptrdiff_t blockSide);

  /** Of a Top: some of its blocks, with all that is below and above them. */
  [[nodiscard]] Tiling
  Below(const std::vector<std::size_t> & blocks) const;

  /** The level of the blocks; the root's for a whole tiling. */
  [[nodiscard]] std::size_t
  BlockLevel() const
  {
    return m_BlockLevel;
  }

  [[nodiscard]] const GridTree &
  Tree() const
  {
    return m_Tree;
  }

  [[nodiscard]] std::size_t
  TileLevel() const
  {
    return m_TileLevel;
  }

  [[nodiscard]] const Index &
  TileSize() const
  {
    return m_Tree.NodeSize(m_TileLevel);
  }

  /** The nodes of a level at or above the tiles, in tree order. */
  [[nodiscard]] const std::vector<Node> &
  Nodes(std::size_t level) const
  {
    return m_Nodes[level];
  }

  [[nodiscard]] std::size_t
  TileCount() const
  {
    return m_Nodes[m_TileLevel].size();
  }

  [[nodiscard]] bool
  TilesOverlap() const;

  /** The pixels of a tile's leaves, leaf by leaf in tree order, with their shares within the tile. */
  [[nodiscard]] const std::vector<Copy> &
  Copies() const
  {
    return m_Copies;
  }

  /** The part of a tile that lies in the image. */
  [[nodiscard]] Box
  Visible(std::size_t tile) const;

  /** A child's share of the pixel at `offset` from its own start along the axis of the split. */
  [[nodiscard]] Share
  ChildShare(std::size_t level, bool isSecond, std::ptrdiff_t offset) const;

  /** A tile's share of a pixel of its box, against the other tiles, is the product of these. */
  [[nodiscard]] std::array<std::vector<Share>, MaximumDimension>
  SharesAlongAxes(std::size_t tile) const;

  /** Adds the images of some tiles, which follow each other, to that of a region.
   *  Each pixel's terms are added in tile order, whatever the threads. */
  void
  Accumulate(const std::size_t * tiles,
             std::size_t         count,
             const double *      images,
             const Box &         region,
             double *            image,
             const Execution &   execution) const;

private:
  explicit Tiling(const GridTree & tree);

  /** Lists the children of a level's nodes. */
  void
  Expand(std::size_t level);

  void
  ListCopies();

  std::size_t                    m_BlockLevel;
  const GridTree &               m_Tree;
  std::size_t                    m_TileLevel;
  std::vector<std::vector<Node>> m_Nodes;
  std::vector<Copy>              m_Copies;
};

} // namespace mstree::detail

#endif
