#include "Alignment.h"

#include "mstree/detail/Plane.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(LU)

#include <cmath>
#include <limits>

namespace mstree::detail
{

bool
IsSameGrid(const Grid & a, const Grid & b)
{
  bool isSame = a.size == b.size;
  ForEachPixel({ {}, { 2, 2, 2 } }, [&](const Index & side) {
    const Index corner{ side[0] * (a.size[0] - 1), side[1] * (a.size[1] - 1), side[2] * (a.size[2] - 1) };
    const Point p = a.Position(corner);
    const Point q = b.Position(corner);
    isSame = isSame && std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) < 1e-3 * std::min(a.Spacing(0), a.Spacing(1));
  });
  return isSame;
}

Point
CenterOfMass(const RowImage & image)
{
  const Index &       size = image.grid.size;
  std::vector<double> row(size[0]);
  const auto          forEachMeasured = [&](const auto & visit) {
    ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](Index pixel) {
      image.read(pixel[1], pixel[2], row.data());
      for (; pixel[0] < size[0]; ++pixel[0])
      {
        if (std::isfinite(row[pixel[0]]))
        {
          visit(pixel, row[pixel[0]]);
        }
      }
    });
  };
  double least = HUGE_VAL;
  forEachMeasured([&](const Index &, double value) { least = std::min(least, value); });
  double mass = 0;
  Point  moments{};
  forEachMeasured([&](const Index & pixel, double value) {
    mass += value - least;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      moments[axis] += (value - least) * static_cast<double>(pixel[axis]);
    }
  });

  Point center = image.grid.origin;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const double index = mass > 0 ? moments[axis] / mass : static_cast<double>(size[axis] - 1) / 2;
    for (unsigned i = 0; i < MaximumDimension; ++i)
    {
      center[i] += index * image.grid.step[axis][i];
    }
  }
  return center;
}

Resampler::Resampler(const Grid & fixed, const RowImage & moving, const PointMap & map, const Execution & execution)
  : m_Fixed(fixed)
  , m_Moving(moving.grid)
  , m_Map(map)
  , m_Values(PixelCount(moving.grid.size))
{
  ForEachRow(execution, m_Moving.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
    moving.read(y, z, &m_Values[LinearIndex({ 0, y, z }, m_Moving.size)]);
  });

  const Eigen::Matrix3d inverse =
    Eigen::Matrix3d::NullaryExpr([&](Eigen::Index i, Eigen::Index axis) { return m_Moving.step[axis][i]; }).inverse();
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    m_ToIndex[axis] = { inverse(axis, 0), inverse(axis, 1), inverse(axis, 2) };
  }

  Index counts{ 1, 1, 1 };
  for (unsigned axis = 0; axis < fixed.dimension; ++axis)
  {
    const Point step = InMovingPixels(fixed.step[axis]);
    counts[axis] = fixed.size[axis] > 1 ? std::lround(std::clamp(std::hypot(step[0], step[1], step[2]), 1.0, 8.0)) : 1;
  }
  ForEachPixel({ {}, counts }, [&](const Index & sample) {
    Point offset{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      const double along = (static_cast<double>(sample[axis]) + 0.5) / static_cast<double>(counts[axis]) - 0.5;
      for (unsigned i = 0; i < MaximumDimension; ++i)
      {
        offset[i] += along * fixed.step[axis][i];
      }
    }
    m_Offsets.push_back(offset);
  });
}

Point
Resampler::InMovingPixels(const Point & displacement) const
{
  Point index{};
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const Point & row = m_ToIndex[axis];
    index[axis] = row[0] * displacement[0] + row[1] * displacement[1] + row[2] * displacement[2];
  }
  return index;
}

double
Resampler::Interpolate(const Point & index) const
{
  // A neighbour of no weight is not read, so that it spreads no gap.
  constexpr double negligible = 1e-6;

  const double * first = m_Values.data();
  Index          steps{};
  Point          weights{};
  std::ptrdiff_t stride = 1;
  for (unsigned axis = 0; axis < MaximumDimension; stride *= m_Moving.size[axis++])
  {
    const auto last = static_cast<double>(m_Moving.size[axis] - 1);
    if (!(index[axis] >= -0.5 && index[axis] <= last + 0.5))
    {
      return std::numeric_limits<double>::quiet_NaN();
    }
    const double position = std::clamp(index[axis], 0.0, last);
    const auto   whole = static_cast<std::ptrdiff_t>(position + negligible);
    first += whole * stride;
    weights[axis] = position - static_cast<double>(whole);
    steps[axis] = weights[axis] > negligible ? stride : 0;
  }
  if (!Overlaps())
  {
    m_Overlaps = true;
  }
  const auto line = [&](const double * at) { return at[0] + weights[0] * (at[steps[0]] - at[0]); };
  const auto slice = [&](const double * at) { return line(at) + weights[1] * (line(at + steps[1]) - line(at)); };
  return slice(first) + weights[2] * (slice(first + steps[2]) - slice(first));
}

void
Resampler::operator()(std::ptrdiff_t y, std::ptrdiff_t z, double * row) const
{
  const Point & origin = m_Moving.origin;
  for (std::ptrdiff_t x = 0; x < m_Fixed.size[0]; ++x)
  {
    const Point center = m_Fixed.Position({ x, y, z });
    double      sum = 0;
    for (const Point & offset : m_Offsets)
    {
      Point point{ center[0] + offset[0], center[1] + offset[1], center[2] + offset[2] };
      point = m_Map ? m_Map(point) : point;
      sum += Interpolate(InMovingPixels({ point[0] - origin[0], point[1] - origin[1], point[2] - origin[2] }));
    }
    row[x] = sum / static_cast<double>(m_Offsets.size());
  }
}

} // namespace mstree::detail
