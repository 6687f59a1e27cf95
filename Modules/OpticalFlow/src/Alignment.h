#ifndef mstree_Alignment_h
#define mstree_Alignment_h

#include "mstree/Flow.h"

#include <atomic>
#include <vector>

namespace mstree::detail
{

/** To a thousandth of a pixel. */
bool
IsSameGrid(const Grid & a, const Grid & b);

/** Of the measured pixels, each weighed by how far it is above the least; the grid's centre if they are all alike. */
Point
CenterOfMass(const RowImage & image);

/** Reads the moving image on the fixed grid, by linear interpolation. Pixels that it lacks are NaN. */
class Resampler
{
public:
  /** `map` may be empty. */
  Resampler(const Grid & fixed, const RowImage & moving, const PointMap & map, const Execution & execution);

  void
  operator()(std::ptrdiff_t y, std::ptrdiff_t z, double * row) const;

  /** Whether any pixel that was read lay inside the moving image. */
  [[nodiscard]] bool
  Overlaps() const
  {
    return m_Overlaps;
  }

private:
  [[nodiscard]] Point
  InMovingPixels(const Point & displacement) const;

  [[nodiscard]] double
  Interpolate(const Point & index) const;

  Grid                m_Fixed;
  Grid                m_Moving;
  const PointMap &    m_Map;
  std::vector<double> m_Values;

  /** The rows of the inverse of the moving grid's steps. */
  std::array<Point, MaximumDimension> m_ToIndex{};

  /** Samples spread over a fixed pixel, so that a finer moving image is averaged and not aliased. */
  std::vector<Point> m_Offsets;

  mutable std::atomic<bool> m_Overlaps{ false };
};

} // namespace mstree::detail

#endif
