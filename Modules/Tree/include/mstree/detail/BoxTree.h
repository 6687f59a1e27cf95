#ifndef mstree_BoxTree_h
#define mstree_BoxTree_h

#include "mstree/BoxModel.h"

#include <algorithm>
#include <utility>

/** \file
 * Ways through a BoxModel's tree. */

namespace mstree::detail
{


enum class Direction
{
  Up,
  Down
};

/** Calls visit(node) on several threads, for one depth after another. */
void
ForEachNode(const BoxModel &                              model,
            Direction                                     direction,
            const Execution &                             execution,
            const std::function<void(std::size_t node)> & visit);

/** A node's share of the pixels of its box, against its ancestors' siblings: the product of three factors. */
class Taper
{
public:
  /** Pixels may come in cells, of which all get the share of the cell. */
  Taper(const BoxModel & model, std::size_t node, const Index & cell = { 1, 1, 1 });

  double
  operator()(const Index & pixel) const;

private:
  Index                                             m_Start;
  std::array<std::vector<double>, MaximumDimension> m_Along;
};

/** Calls visit(place in the leaf's state, place in the image, share) for a leaf's pixels that lie in the image. */
template <typename TVisitor>
void
ForEachCopy(const BoxModel & model, std::size_t leaf, const TVisitor & visit, const Index & cell = { 1, 1, 1 })
{
  const Taper  taper(model, leaf, cell);
  Eigen::Index i = 0;
  ForEachPixel(model.nodes[leaf].box, [&](const Index & pixel) {
    if (Contains({ {}, model.size }, pixel))
    {
      visit(i, LinearIndex(pixel, model.size), taper(pixel));
    }
    ++i;
  });
}

/** The tapered mean of the leaves' values, which are listed by node. */
std::vector<double>
Project(const BoxModel & model, const std::vector<Vector> & values, const Index & cell = { 1, 1, 1 });

/** Where a child's summary starts in its parent's state, and its length. */
inline std::pair<Eigen::Index, Eigen::Index>
SummaryOf(const BoxModel & model, const BoxModel::Node & parent, std::size_t side)
{
  const Eigen::Index first = model.nodes[parent.children[0]].matrices->coupling.cols();
  return side == 0 ? std::pair(Eigen::Index{ 0 }, first)
                   : std::pair(first, model.nodes[parent.children[1]].matrices->coupling.cols());
}

/** A covariance as root rootᵀ, by Cholesky with pivoting until no variance above `floor` is left. */
struct PivotedRoot
{
  PivotedRoot(const Matrix & covariance, double floor);

  /** The W for which W x is white and x = root W x. */
  [[nodiscard]] Matrix
  Whitening() const;

  Matrix                    root;
  std::vector<Eigen::Index> pivots;
};

/** A node's matrices for the state [first x₁; second x₂], where x₁ and x₂ are the first parts of its present state, and
 *  those matrices whiten them. */
MultiscaleStochastic_EXPORT GridModel::Level
WithWhiteChildren(const GridModel::Level & matrices, const Matrix & first, const Matrix & second);

struct WeightedPixel
{
  Index        pixel;
  Eigen::Index sum;
  double       weight;
};

/** CovarianceOf, for so many weighted sums of pixels that lie in the image. */
MultiscaleStochastic_EXPORT Matrix
CovarianceOfSums(const BoxModel & model, Eigen::Index sums, std::vector<WeightedPixel> terms);

} // namespace mstree::detail

#endif
