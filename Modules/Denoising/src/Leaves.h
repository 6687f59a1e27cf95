#ifndef mstree_denoising_Leaves_h
#define mstree_denoising_Leaves_h

#include "Layer.h"
#include "LeafKernels.h"
#include "mstree/Matrix.h"

namespace mstree::denoising
{
using detail::LeafBatch;
using detail::LeafPixels;

/** The kernels are faster on memory that is aligned to this. */
constexpr std::size_t CacheLine = 64;

/** One leaf a column. */
using Batch = Eigen::Matrix<float, LeafPixels, LeafBatch>;
using LeafColumns = Eigen::Matrix<float, LeafPixels, Eigen::Dynamic>;
using LeafVector = Eigen::Matrix<float, LeafPixels, 1>;

/** Of stationary noise that looks the same in a mirror. It is 0 beyond its size. */
struct NoiseCovariance
{
  [[nodiscard]] double
  At(Index lag) const;

  /** That of the means of cells. */
  [[nodiscard]] NoiseCovariance
  Reduced(const Index & factors) const;

  Index               size{ 1, 1, 1 };
  std::vector<double> values{ 1 };
};

/** The orthonormal discrete cosine transform; one frequency a row. */
Matrix
CosineBasis(std::ptrdiff_t size);

/** Coordinates for a leaf less its mean, in which the noise is white with variance 1. Each is even or odd along each
 *  axis, and they are sorted by these parities, so a mirror only changes signs. Coordinate 0 is always 0. */
struct LeafSpace
{
  LeafSpace() = default;
  LeafSpace(const Index & leafSize, const NoiseCovariance & covariance);

  Index          size{};
  std::ptrdiff_t mirrors = 0;

  /** From pixels to coordinates, and back. */
  Eigen::MatrixXf whiten;
  Eigen::MatrixXf colour;

  /** For each mirror, a column of the coordinates' signs, and one of the pixels' places. */
  Eigen::MatrixXf signs;
  Eigen::MatrixXi places;

  /** Near which each coordinate lies. */
  std::vector<Index> frequencies;

  /** Of the noise in a pixel, and in a leaf's mean. */
  float pixelVariance = 0;
  float meanVariance = 0;

  /** Of a rough field in this noise. Its conditional mean stands in for missing pixels. */
  Eigen::MatrixXf precision;
};

/** Leaves of a layer in a LeafSpace, in the order of their energy, so that those of a batch are alike. */
struct LeafSet
{
  /** The leaves that start at these places of the layer. Each needs a measured pixel. */
  LeafSet(const LeafSpace & space, const Layer & layer, const std::vector<std::size_t> & starts);

  struct Leaf
  {
    std::size_t start;

    /** The root of the noise's factor, and the share of the pixels that are measured. */
    float deviation;
    float share;
  };
  std::vector<Leaf> leaves;

  /** One leaf a column. Zeros make their number a multiple of LeafBatch. */
  LeafColumns coordinates;
};

std::ptrdiff_t
CountMeasured(const Layer & layer, std::size_t start, const std::vector<std::ptrdiff_t> & offsets);

/** out = matrix columns, for a multiple of DirectionBlock columns. */
void
Transform(const Eigen::MatrixXf & matrix, const float * columns, std::ptrdiff_t count, float * out);

} // namespace mstree::denoising

#endif
