#include "mstree/GridExpansion.h"

namespace mstree
{

ExpandedGridModel
Expand(const GridModel & model)
{
  model.Validate();
  std::vector<Matrix> noiseGains;
  noiseGains.reserve(model.levels.size());
  for (const auto & [covariance, coupling] : model.levels)
  {
    noiseGains.push_back(SquareRoot(covariance - coupling * coupling.transpose()));
  }

  const GridTree &  tree = model.tree;
  ExpandedGridModel expanded{ TreeModel(noiseGains.back()),
                              { { tree.RootLevel(), { {}, tree.NodeSize(tree.RootLevel()) } } } };
  for (std::size_t parent = 0; parent < expanded.places.size() && expanded.places[parent].level > 0; ++parent)
  {
    const std::size_t level = expanded.places[parent].level - 1;
    const Matrix &    coupling = model.levels[level].coupling;
    const unsigned    axis = tree.Splits()[level].axis;
    Index             start = expanded.places[parent].box.start;
    for (Eigen::Index side = 0; side < 2 && start[axis] < tree.ImageSize()[axis]; ++side)
    {
      Matrix A = Matrix::Zero(coupling.rows(), 2 * coupling.cols());
      A.middleCols(side * coupling.cols(), coupling.cols()) = coupling;
      expanded.model.AddNode(parent, std::move(A), noiseGains[level]);
      expanded.places.push_back({ level, { start, tree.NodeSize(level) } });
      start[axis] += tree.SiblingShift(level)[axis];
    }
  }
  return expanded;
}

} // namespace mstree
