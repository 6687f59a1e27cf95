#ifndef mstree_PieceLayout_h
#define mstree_PieceLayout_h

#include "mstree/BlockSweeps.h"
#include "mstree/LocalVariance.h"
#include "mstree/Realization.h"

namespace mstree::detail
{

/** How much of an image is kept between the passes over its pieces: less than the work on one piece takes. */
struct PieceLayout
{
  PieceLayout(const Index & size, std::size_t pixelsPerPiece)
  {
    // A block's message takes some kilobytes. A small image may be a single leaf.
    constexpr std::size_t pixelsPerMessage = 2048;

    const std::size_t kept = std::max<std::size_t>(pixelsPerPiece, 1 << 20);
    const std::size_t pixels = PixelCount(size);
    const std::size_t inBlock = pixels <= MaximumOrder ? pixels : pixels / (kept / pixelsPerMessage);
    blockSide = std::max<std::ptrdiff_t>(SideOfPiece(size, inBlock), BlockSweeps::NarrowestBlock);
    latticeStep = LatticeStep(size, kept);
  }

  /** How far the work on a box reads beyond it. */
  [[nodiscard]] std::ptrdiff_t
  Margin() const
  {
    return std::max(blockSide, RoughnessSurvey::Margin(latticeStep));
  }

  std::ptrdiff_t blockSide;
  std::ptrdiff_t latticeStep;
};

} // namespace mstree::detail

#endif
