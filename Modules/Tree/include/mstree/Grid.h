#ifndef mstree_Grid_h
#define mstree_Grid_h

#include "MultiscaleStochasticExport.h"

#include <array>
#include <cstddef>

namespace mstree
{

/** Everything has three axes; those that an image lacks have size 1. In memory, axis 0 varies fastest. */
constexpr unsigned MaximumDimension = 3;

/** A pixel's position counted from the grid's first pixel, a lag between pixels, or a size. */
using Index = std::array<std::ptrdiff_t, MaximumDimension>;

/** A position or a displacement in physical units. */
using Point = std::array<double, MaximumDimension>;

constexpr std::size_t
PixelCount(const Index & size)
{
  return static_cast<std::size_t>(size[0] * size[1] * size[2]);
}

/** Where a pixel lies in a buffer of the given size. */
constexpr std::size_t
LinearIndex(const Index & pixel, const Index & size)
{
  return static_cast<std::size_t>(pixel[0] + size[0] * (pixel[1] + size[1] * pixel[2]));
}

/** The inverse of LinearIndex. */
constexpr Index
PixelAt(std::size_t place, const Index & size)
{
  const auto i = static_cast<std::ptrdiff_t>(place);
  return { i % size[0], i / size[0] % size[1], i / size[0] / size[1] };
}

/** a - b. */
constexpr Index
LagOf(const Index & a, const Index & b)
{
  return { a[0] - b[0], a[1] - b[1], a[2] - b[2] };
}

struct Box
{
  Index start{ 0, 0, 0 };
  Index size{ 1, 1, 1 };
};

constexpr bool
Contains(const Box & box, const Index & pixel)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (pixel[axis] < box.start[axis] || pixel[axis] >= box.start[axis] + box.size[axis])
    {
      return false;
    }
  }
  return true;
}

/** Calls visit(pixel) for the pixels of a box, in memory order. */
template <typename TVisitor>
void
ForEachPixel(const Box & box, const TVisitor & visit)
{
  for (std::ptrdiff_t z = box.start[2]; z < box.start[2] + box.size[2]; ++z)
  {
    for (std::ptrdiff_t y = box.start[1]; y < box.start[1] + box.size[1]; ++y)
    {
      for (std::ptrdiff_t x = box.start[0]; x < box.start[0] + box.size[0]; ++x)
      {
        visit(Index{ x, y, z });
      }
    }
  }
}

/** A regular grid of pixels in physical space. */
struct MultiscaleStochastic_EXPORT Grid
{
  unsigned dimension = 2;
  Index    size{ 1, 1, 1 };

  /** The position of the first pixel. */
  Point origin{ 0, 0, 0 };

  /** step[axis] leads from a pixel to the next along that axis: spacing times direction. */
  std::array<Point, MaximumDimension> step{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };

  [[nodiscard]] Point
  Displacement(const Index & lag) const
  {
    Point displacement{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      for (unsigned i = 0; i < MaximumDimension; ++i)
      {
        displacement[i] += static_cast<double>(lag[axis]) * step[axis][i];
      }
    }
    return displacement;
  }

  [[nodiscard]] Point
  Position(const Index & pixel) const
  {
    const Point displacement = Displacement(pixel);
    return { origin[0] + displacement[0], origin[1] + displacement[1], origin[2] + displacement[2] };
  }

  [[nodiscard]] double
  Spacing(unsigned axis) const;

  /** Throws Error unless the grid has 1 to 3 dimensions, pixels, and finite, non-zero steps. */
  void
  Validate() const;
};

} // namespace mstree

#endif
