#include "mstree/GridModel.h"

#include "mstree/Error.h"

#include <algorithm>
#include <string>

namespace mstree
{

std::size_t
GridModel::Order() const
{
  Eigen::Index order = 0;
  for (const Level & level : levels)
  {
    order = std::max(order, level.covariance.rows());
  }
  return static_cast<std::size_t>(order);
}

void
GridModel::Validate() const
{
  if (levels.size() != tree.RootLevel() + 1)
  {
    throw Error("the model has " + std::to_string(levels.size()) + " levels, but its tree has " +
                std::to_string(tree.RootLevel() + 1));
  }
  auto state = static_cast<Eigen::Index>(PixelCount(tree.NodeSize(0)));
  for (std::size_t i = 0; i < levels.size(); ++i)
  {
    const auto & [covariance, coupling] = levels[i];
    const std::string name = "level " + std::to_string(i) + " of the model";
    if (covariance.rows() != state || covariance.cols() != state || coupling.rows() != state || coupling.cols() > state)
    {
      throw Error("the matrices of " + name + " do not fit its state of dimension " + std::to_string(state));
    }
    if (!covariance.allFinite() || !coupling.allFinite())
    {
      throw Error(name + " is not finite");
    }
    state = 2 * coupling.cols();
  }
  if (state != 0)
  {
    throw Error("the root of the model must have an empty summary");
  }
}

} // namespace mstree
