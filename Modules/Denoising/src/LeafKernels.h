#ifndef mstree_LeafKernels_h
#define mstree_LeafKernels_h

#include <cstddef>
#include <vector>

namespace mstree::detail
{

/** A leaf's pixels. */
constexpr std::ptrdiff_t LeafPixels = 64;

/** Leaves go through the kernels in batches, with one leaf a lane: a batch is rows of this many numbers. */
constexpr std::ptrdiff_t LeafBatch = 32;

/** How many contrasts each kind has. */
constexpr std::ptrdiff_t LeafContrasts = 3;

/** Kinds have a multiple of this many directions. */
constexpr std::ptrdiff_t DirectionBlock = 4;

/** A leaf of a batch, and a component of the mixture that may have made it. */
struct LeafChoice
{
  int   leaf;
  int   component;
  float weight;
};

/** No kernel mixes lanes, so a leaf's result does not depend on its batch. */
struct LeafKernels
{
  /** A matrix whose element (i, j) is data[i rowStride + j columnStride]. */
  struct Factor
  {
    const float *  data;
    std::ptrdiff_t rows;
    std::ptrdiff_t columns;
    std::ptrdiff_t rowStride;
    std::ptrdiff_t columnStride;
  };

  /** out = a b, where the rows of `b` and `out` have `width` numbers. The width is a multiple of LeafBatch, and the
   *  rows of `a` of DirectionBlock. */
  void (*multiply)(const Factor & a, const float * b, std::ptrdiff_t width, float * out);

  /** The log-likelihood ratios of a batch under a kind's mirror images and contrasts, which vary fastest:
   *  constant + ½ Σ gain (direction · mirrored leaf)². `parts` has the products' parts, by parity and then direction;
   *  `gains` is by contrast and then direction. There are 4 or 8 mirror images. */
  void (*score)(const float *  parts,
                std::ptrdiff_t mirrors,
                std::ptrdiff_t rank,
                const float *  gains,
                const float *  constants,
                float *        scores);

  /** Appends the components that score within `reach` of a leaf's best, with their likelihoods relative to it. The
   *  number of components is odd. */
  void (*choose)(const float * scores, int components, float reach, std::vector<LeafChoice> & choices);

  /** sum += weight S Uᵀ diag(gains) U S leaf, for one leaf. The rows of U are directions, and S is diag(signs). */
  void (*shrink)(const float *  leaf,
                 const float *  signs,
                 const float *  directions,
                 std::ptrdiff_t rank,
                 const float *  gains,
                 float          weight,
                 float *        sum);
};

/** On the chosen instruction set. */
const LeafKernels &
ChosenLeafKernels();

} // namespace mstree::detail

#endif
