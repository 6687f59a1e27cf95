#include "mstree/Plot.h"
#include "mstree/Raster.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mstree
{
namespace
{

constexpr double      LongestSide = 600;
constexpr double      ShortestSide = 24;
constexpr std::size_t MostColumns = 900;

using Value = std::function<double(std::size_t)>;

Preview
Curve(const Grid & grid, const Value & value)
{
  const std::size_t         count = PixelCount(grid.size);
  const std::size_t         columns = std::min(count, MostColumns);
  const std::vector<double> gaps(columns, std::numeric_limits<double>::quiet_NaN());
  Preview                   preview{ static_cast<int>(columns), 1, true, gaps, gaps, SizeText(grid) + " pixels" };
  for (std::size_t i = 0; i < count; ++i)
  {
    const std::size_t column = i * columns / count;
    const double      here = value(i);
    preview.values[column] = std::fmin(preview.values[column], here);
    preview.greatest[column] = std::fmax(preview.greatest[column], here);
  }
  return preview;
}

Preview
Slice(const Grid & grid, unsigned across, unsigned down, const Value & value)
{
  // Pixels keep their physical shape, unless the spacings are so unlike that they must be in different units.
  const double ratio = grid.Spacing(down) / grid.Spacing(across);
  const auto   width = static_cast<double>(grid.size[across]);
  const double height = static_cast<double>(grid.size[down]) * (ratio > 0.05 && ratio < 20 ? ratio : 1);
  double       zoom = LongestSide / std::max(width, height);
  zoom = zoom > 1 ? std::floor(zoom) : zoom;

  Preview preview;
  preview.width = static_cast<int>(std::lround(std::max(width * zoom, ShortestSide)));
  preview.height = static_cast<int>(std::lround(std::max(height * zoom, ShortestSide)));
  preview.caption = SizeText(grid) + " pixels";
  Index pixel{ 0, 0, 0 };
  if (down == 1 && grid.size[2] > 1)
  {
    pixel[2] = grid.size[2] / 2;
    preview.caption += ", slice " + std::to_string(pixel[2]);
  }
  for (std::ptrdiff_t y = 0; y < preview.height; ++y)
  {
    pixel[down] = (2 * y + 1) * grid.size[down] / preview.height / 2;
    for (std::ptrdiff_t x = 0; x < preview.width; ++x)
    {
      pixel[across] = (2 * x + 1) * grid.size[across] / preview.width / 2;
      preview.values.push_back(value(LinearIndex(pixel, grid.size)));
    }
  }
  return preview;
}

} // namespace

Preview
MakePreview(const Grid & grid, const Value & value)
{
  std::vector<unsigned> axes;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (grid.size[axis] > 1)
    {
      axes.push_back(axis);
    }
  }
  return axes.size() < 2 ? Curve(grid, value) : Slice(grid, axes[0], axes[1], value);
}

} // namespace mstree
