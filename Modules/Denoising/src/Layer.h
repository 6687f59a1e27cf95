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
constexpr Box
Starts(Box box, const Index & block)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.size[axis] = std::max<std::ptrdiff_t>(box.size[axis] - block[axis] + 1, 0);
  }
  return box;
}

/** With `times` the margins on both sides. */
constexpr Box
Widened(Box box, const Index & margins, std::ptrdiff_t times = 1)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.start[axis] -= times * margins[axis];
    box.size[axis] += 2 * times * margins[axis];
  }
  return box;
}

/** The cells, of `factors` pixels each, that meet a box; and the pixels of cells. */
constexpr Box
CellsOf(Box pixels, const Index & factors)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const std::ptrdiff_t end = (pixels.start[axis] + pixels.size[axis] + factors[axis] - 1) / factors[axis];
    pixels.start[axis] /= factors[axis];
    pixels.size[axis] = end - pixels.start[axis];
  }
  return pixels;
}

constexpr Box
PixelsOf(Box cells, const Index & factors)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    cells.start[axis] *= factors[axis];
    cells.size[axis] *= factors[axis];
  }
  return cells;
}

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
