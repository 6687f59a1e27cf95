#include "Realizers.h"

#include "mstree/detail/TreeShape.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** One step from single pixels towards the root. Several, one an axis, make a scale. */
struct Doubling
{
  GridTree::Split split;

  /** The variance that each of the two children adds to its parent's value: 0 except where a scale starts. */
  double noise = 0;
};

double
Side(const Grid & grid, const Index & block)
{
  double logSum = 0;
  int    axes = 0;
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    if (grid.size[axis] > 1)
    {
      logSum += std::log(static_cast<double>(block[axis]) * grid.Spacing(axis));
      ++axes;
    }
  }
  return std::exp(logSum / axes);
}

} // namespace

GridModel
RealizeFractal(const Fractal & fractal, const Grid & grid, const Point & overlap)
{
  std::vector<Doubling> steps;
  std::size_t           leafSteps = 0;
  Index                 leaf{ 1, 1, 1 };
  Index                 block{ 1, 1, 1 };
  while (block[0] < grid.size[0] || block[1] < grid.size[1] || block[2] < grid.size[2])
  {
    double noise = fractal.variance * std::pow(Side(grid, block), fractal.exponent);
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      if (block[axis] < grid.size[axis])
      {
        const bool inLeaf = 2 * PixelCount(block) <= LeafPixels;
        steps.push_back({ { axis, inLeaf ? 0 : OverlapOf(overlap[axis], block[axis]) }, noise });
        block[axis] = 2 * block[axis] - steps.back().split.overlap;
        leaf = inLeaf ? block : leaf;
        leafSteps += inLeaf ? 1 : 0;
        noise = 0;
      }
    }
  }

  // variances[i] is that of the value of a block i steps above the pixels.
  std::vector<double> variances(steps.size() + 1, fractal.rootVariance);
  for (std::size_t i = steps.size(); i-- > 0;)
  {
    variances[i] = variances[i + 1] + steps[i].noise;
  }

  // Two pixels of a leaf share the value of the smallest block that holds both.
  const auto pixels = static_cast<Eigen::Index>(PixelCount(leaf));
  Matrix     covariance(pixels, pixels);
  double *   entry = covariance.data();
  ForEachPixel({ {}, leaf }, [&](const Index & first) {
    ForEachPixel({ {}, leaf }, [&](Index b) {
      std::size_t step = 0;
      for (Index a = first; a != b; ++step)
      {
        a[steps[step].split.axis] /= 2;
        b[steps[step].split.axis] /= 2;
      }
      *entry++ = variances[step];
    });
  });

  GridModel                    model;
  std::vector<GridTree::Split> splits;
  model.levels.push_back({ covariance, Matrix::Constant(pixels, 1, std::sqrt(variances[leafSteps])) });
  for (std::size_t i = leafSteps; i < steps.size(); ++i)
  {
    const double shared = variances[i] > 0 ? variances[i + 1] / variances[i] : 0;
    Matrix       siblings = Matrix::Constant(2, 2, shared);
    siblings.diagonal().setOnes();
    model.levels.push_back({ siblings, Matrix::Constant(2, 1, std::sqrt(shared)) });
    splits.push_back(steps[i].split);
  }
  model.levels.back().coupling.resize(model.levels.back().covariance.rows(), 0);
  model.tree = GridTree(grid.size, leaf, splits);
  RefuseExcessiveOverlap(model.tree.Redundancy(), model.tree.ImageSize());
  return model;
}

} // namespace mstree::detail
