#ifndef mstree_denoising_Layer_h
#define mstree_denoising_Layer_h

#include "mstree/Pieces.h"

namespace mstree::denoising
{
using detail::Intersection;
using detail::PlaceIn;

/** A box of an image at one resolution. */
struct Layer
{
  Box box;

  /** NaN where there is no measurement. */
  std::vector<float> values;

  /** The factor of the noise's covariance at each pixel. */
  std::vector<float> noise;
};

/** The factors of a reduction: 2 along the axes on which a leaf is longer than 1. */
constexpr Index
Halving(const Index & leaf)
{
  return { leaf[0] > 1 ? 2 : 1, leaf[1] > 1 ? 2 : 1, leaf[2] > 1 ? 2 : 1 };
}

constexpr bool
IsVolume(const Index & leaf)
{
  return leaf[0] > 1 && leaf[1] > 1 && leaf[2] > 1;
}

/** A step along each of the leaf's axes. */
constexpr Index
Reach(const Index & leaf)
{
  return LagOf(Halving(leaf), { 1, 1, 1 });
}

/** Where the pixels of a block lie in a buffer, counted from the block's first. */
std::vector<std::ptrdiff_t>
Offsets(const Index & block, const Index & buffer);

/** The first pixels of the blocks that lie within a box. */
Box
Starts(Box box, const Index & block);

/** With `times` the margins on both sides. */
Box
Widened(Box box, const Index & margins, std::ptrdiff_t times = 1);

/** The cells, of `factors` pixels each, that meet a box; and the pixels of cells. */
Box
CellsOf(Box pixels, const Index & factors);
Box
PixelsOf(Box cells, const Index & factors);

/** The mean of the numbers in each of these cells, and how many it has. NaN is left out. */
struct CellMeans
{
  CellMeans(const std::vector<float> & numbers, const Box & box, const Box & cells, const Index & factors);

  std::vector<float> means;
  std::vector<float> counts;
};

Layer
Reduce(const Layer & layer, const Index & factors);

/** The mean of each pixel and its measured neighbours, along the axes whose `reach` is 1. */
std::vector<float>
LocalMeans(const Layer & layer, const Index & reach);

/** The side of the squares that FindPadding looks for. Noise of half a grey level makes one in 10^4 places. */
constexpr std::ptrdiff_t PaddingSide = 5;

/** Marks the pixels of each square of equal values, which have no noise: padding, a mask's zeros, saturation. The
 *  squares lie along the first two axes on which `leaf` is longer than 1. */
std::vector<bool>
FindPadding(const Layer & layer, const Index & leaf);

} // namespace mstree::denoising

#endif
