#ifndef mstree_ResidualTrees_h
#define mstree_ResidualTrees_h

#include "mstree/Matrix.h"
#include "mstree/TextureWeights.h"

namespace mstree::detail
{

/** A node's values, row by row. */
using Node = Eigen::Array<float, TextureMeasure::NodeValues, 1>;

/** Quadtree models of an image. A node's state is 4x4 means at its level. Its parent's state holds the means of its
 * four quarters, so x = A x(parent) + B w with 12 numbers in w. Every state is measured, which leaves nothing to sweep:
 * the log-likelihood is the sum over the nodes of -|w|²/2 - log det B. */
class ResidualTrees
{
public:
  static constexpr Eigen::Index Residuals = 12;

  /** Takes TextureMeasure::trees. Throws Error unless they are positive definite. */
  explicit ResidualTrees(const std::vector<float> & covariances);

  [[nodiscard]] Eigen::Index
  Count() const
  {
    return m_Whiteners[0].rows() / Residuals;
  }

  /** Writes a node's |w|² under each tree. */
  void
  Squares(std::size_t level, const Node & node, float * squares) const;

  /** The factors that whiten the eight contrasts of a 3x3 neighbourhood at a level, under the first tree. */
  [[nodiscard]] const std::array<float, 8> &
  ContrastScales(std::size_t level) const
  {
    return m_ContrastScales.at(level);
  }

private:
  std::array<Eigen::Matrix<float, Eigen::Dynamic, TextureMeasure::NodeValues>, TextureMeasure::Levels> m_Whiteners;
  std::array<std::array<float, 8>, TextureMeasure::Levels> m_ContrastScales{};
};

/** Orthogonal contrasts of a 3x3 neighbourhood: two slopes, three curvatures, and three of higher order. `ring` has the
 *  neighbours less the centre, clockwise from the right. */
template <typename TValue>
std::array<TValue, 8>
Contrasts(const std::array<TValue, 8> & ring)
{
  const TValue across = ring[0] - ring[4];
  const TValue down = ring[2] - ring[6];
  const TValue cornersAcross = ring[1] - ring[5] - ring[3] + ring[7];
  const TValue cornersDown = ring[1] - ring[5] + ring[3] - ring[7];
  const TValue sides = ring[0] + ring[2] + ring[4] + ring[6];
  const TValue corners = ring[1] + ring[3] + ring[5] + ring[7];
  return { cornersAcross + 2 * across,
           cornersDown + 2 * down,
           2 * sides + corners,
           ring[0] + ring[4] - ring[2] - ring[6],
           ring[1] + ring[5] - ring[3] - ring[7],
           cornersAcross - 2 * across,
           cornersDown - 2 * down,
           corners - 2 * sides };
}

/** Gathers the covariance of one class's nodes, each scaled to a contrast of 1. */
struct NodeMoments
{
  /** Takes a slice, with NaN in its gaps. */
  void
  Add(Eigen::ArrayXXf slice);

  std::array<Matrix, TextureMeasure::Levels> sums;
  std::array<double, TextureMeasure::Levels> counts{};
  double                                     logContrasts = 0;
};

/** Sets the contrast and the trees: that of all classes, and then those of the classes that differ most. */
void
FitTrees(const std::vector<NodeMoments> & classes, TextureMeasure & measure);

/** The means of 2x2 values. An odd side repeats its last. */
Eigen::ArrayXXf
Halved(const Eigen::ArrayXXf & image);

} // namespace mstree::detail

#endif
