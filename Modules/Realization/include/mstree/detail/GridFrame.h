#ifndef mstree_GridFrame_h
#define mstree_GridFrame_h

#include "mstree/Error.h"
#include "mstree/Grid.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(LU)

namespace mstree::detail
{

/** From physical space to a grid's pixels, which need not be whole. */
class GridFrame
{
public:
  explicit GridFrame(const Grid & grid)
    : m_Origin(grid.origin.data())
  {
    grid.Validate();
    Eigen::Matrix3d steps = Eigen::Matrix3d::Identity();
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      steps.col(axis) = Eigen::Vector3d(grid.step[axis].data());
    }
    m_Inverse = steps.inverse();
    if (!m_Inverse.allFinite())
    {
      throw Error("the grid's axes are parallel");
    }
  }

  [[nodiscard]] Eigen::Vector3d
  Lag(const Point & displacement) const
  {
    return m_Inverse * Eigen::Vector3d(displacement.data());
  }

  [[nodiscard]] Eigen::Vector3d
  Place(const Point & position) const
  {
    return m_Inverse * (Eigen::Vector3d(position.data()) - m_Origin);
  }

private:
  Eigen::Vector3d m_Origin;
  Eigen::Matrix3d m_Inverse;
};

/** The repeat of a point that is nearest a grid's middle, if the first coordinate has a period above 0. */
inline Point
NearMiddle(Point point, const Grid & grid, double period)
{
  if (period > 0)
  {
    const Point middle = grid.Position({ grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2 });
    point[0] -= period * std::round((point[0] - middle[0]) / period);
  }
  return point;
}

/** The grid of a box of another, which may reach beyond it. */
inline Grid
GridOn(const Grid & grid, const Box & box)
{
  return { grid.dimension, box.size, grid.Position(box.start), grid.step };
}

} // namespace mstree::detail

#endif
