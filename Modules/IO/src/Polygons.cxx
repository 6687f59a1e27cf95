#include "mstree/Polygons.h"

#include "mstree/Pieces.h"

#include <algorithm>
#include <cmath>

namespace mstree
{
namespace
{

void
PaintStroke(const Polygon::Ring & ring, const Box & window, double value, double * values)
{
  for (std::size_t i = 0; i < ring.size(); ++i)
  {
    const auto [x0, y0] = ring[i];
    const auto [x1, y1] = ring[(i + 1) % ring.size()];
    const int steps = 1 + static_cast<int>(2 * std::hypot(x1 - x0, y1 - y0));
    for (int k = 0; k < steps; ++k)
    {
      const Index pixel{ std::lround(std::floor(x0 + (x1 - x0) * k / steps)),
                         std::lround(std::floor(y0 + (y1 - y0) * k / steps)),
                         0 };
      if (Contains(window, pixel))
      {
        values[detail::PlaceIn(window, pixel)] = value;
      }
    }
  }
}

} // namespace

void
Paint(const Polygon & polygon, const Box & window, double value, double * values)
{
  // The first pixel of the window whose centre is not before a place.
  const auto from = [&](double place, unsigned axis) {
    const double first = std::ceil(place - 0.5) - static_cast<double>(window.start[axis]);
    return static_cast<std::ptrdiff_t>(std::clamp(first, 0.0, static_cast<double>(window.size[axis])));
  };
  std::vector<std::ptrdiff_t> crossings;
  for (const Polygon::Ring & ring : polygon.rings)
  {
    if (polygon.isStroke)
    {
      PaintStroke(ring, window, value, values);
      continue;
    }
    for (std::size_t i = 0; i < ring.size(); ++i)
    {
      const auto [x0, y0] = ring[i];
      const auto [x1, y1] = ring[(i + 1) % ring.size()];
      for (std::ptrdiff_t row = from(std::min(y0, y1), 1); row < from(std::max(y0, y1), 1); ++row)
      {
        const double y = static_cast<double>(window.start[1] + row) + 0.5;
        crossings.push_back(row * window.size[0] + from(x0 + (x1 - x0) * (y - y0) / (y1 - y0), 0));
      }
    }
  }
  // Each row is crossed an even number of times.
  std::sort(crossings.begin(), crossings.end());
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2)
  {
    std::fill(values + crossings[i], values + crossings[i + 1], value);
  }
}

} // namespace mstree
