#include "mstree/Grid.h"

#include "mstree/Error.h"

#include <cmath>
#include <string>

namespace mstree
{

double
Grid::Spacing(unsigned axis) const
{
  return std::hypot(step[axis][0], step[axis][1], step[axis][2]);
}

void
Grid::Validate() const
{
  if (dimension < 1 || dimension > MaximumDimension)
  {
    throw Error("the grid has " + std::to_string(dimension) + " dimensions; 1, 2 or 3 are supported");
  }
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const std::string name = "axis " + std::to_string(axis) + " of the grid";
    if (size[axis] < 1)
    {
      throw Error(name + " has no pixels");
    }
    if (axis >= dimension && size[axis] != 1)
    {
      throw Error(name + " lies beyond its dimension, so its size must be 1");
    }
    if (!std::isfinite(Spacing(axis)) || Spacing(axis) <= 0 || !std::isfinite(origin[axis]))
    {
      throw Error(name + " needs a finite origin and a finite spacing above 0");
    }
  }
}

} // namespace mstree
