#ifndef mstree_denoising_NoiseBlocks_h
#define mstree_denoising_NoiseBlocks_h

#include "Leaves.h"

namespace mstree::denoising
{

/** Applies a matrix along each axis of arrays, of which `data` has one a row. */
Matrix
AlongAxes(Matrix data, const std::array<Matrix, MaximumDimension> & matrices);

/** The spectra of a bounded number of complete blocks, from which the noise is estimated. */
struct NoiseBlocks
{
  static constexpr std::ptrdiff_t LongestSide = 8;
  static constexpr Eigen::Index   Fewest = 48;

  /** The blocks have this side along the leaf's axes, and at most this share of their pixels at the layers' extremes.
   */
  NoiseBlocks(const std::vector<Layer> & layers, const Index & leaf, std::ptrdiff_t side, double mostClipped);

  Index size{ 1, 1, 1 };

  /** The squares of the cosine transform over the layer's noise factor; one block a row. Column 0 is 0. */
  Matrix powers;

  Vector             means;
  std::vector<Index> centres;

  /** The square of each column's frequency, in radians a pixel. */
  Vector frequencies;

  /** Of all the blocks' pixels, over the noise factor. */
  double variance = 0;

  /** How many blocks hold a pixel. */
  double overlap = 1;
};

} // namespace mstree::denoising

#endif
