#include "Nesting.h"

#include "mstree/detail/GridFrame.h"

#include <algorithm>
#include <sstream>

namespace mstree::detail
{
namespace
{

/** In pixels of the finest grid, anywhere on it. */
constexpr double Tolerance = 0.02;

[[noreturn]] void
Refuse(std::size_t number, const std::string & cause)
{
  throw Error("image " + std::to_string(number + 1) + " cannot be aligned with the others: " + cause + "; resample it");
}

std::string
Text(double number)
{
  std::ostringstream text;
  text << number;
  return text.str();
}

Nesting::Layer
LayerOn(const Grid & finest, const Grid & grid, std::size_t number)
{
  const GridFrame frame(finest);
  Nesting::Layer  layer{ { 1, 1, 1 }, {}, grid.size };
  if (grid.dimension != finest.dimension)
  {
    Refuse(number, "it has another number of dimensions");
  }
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    Eigen::Vector3d step = frame.Lag(grid.step[axis]);
    const double    ratio = step[axis];
    const double    tolerance = Tolerance * std::min(ratio / static_cast<double>(finest.size[axis]), 1.0);
    step[axis] = 0;
    if (ratio <= 0 || step.norm() > tolerance)
    {
      Refuse(number, "its axes point in other directions");
    }
    if (ratio < 0.5 || ratio > 1e6 || std::abs(ratio - std::round(ratio)) > tolerance)
    {
      Refuse(number,
             "its pixels are " + Text(ratio) + " times the finest along axis " + std::to_string(axis) +
               ", not a whole multiple");
    }
    const double start = frame.Place(grid.origin)[axis] - (ratio - 1) / 2;
    if (!(std::abs(start - std::round(start)) <= Tolerance))
    {
      Refuse(number,
             "its pixels' edges lie " + Text(std::abs(start - std::round(start))) +
               " of a pixel from the finest image's (an origin is the first pixel's centre)");
    }
    if (start >= static_cast<double>(finest.size[axis]) || start + ratio * static_cast<double>(grid.size[axis]) < 0.5)
    {
      Refuse(number, "it lies wholly outside the finest image");
    }
    layer.cell[axis] = std::lround(ratio);
    layer.start[axis] = std::lround(start);
  }
  return layer;
}

} // namespace

Nesting::Nesting(const std::vector<Grid> & grids)
{
  for (const Grid & grid : grids)
  {
    layers.push_back(LayerOn(grids[0], grid, layers.size()));
  }
  const Layer * coarsest = layers.data();
  for (const Layer & layer : layers)
  {
    for (const Layer & finer : layers)
    {
      for (unsigned axis = 0; axis < MaximumDimension && PixelCount(finer.cell) <= PixelCount(layer.cell); ++axis)
      {
        if (layer.cell[axis] % finer.cell[axis] != 0 || (layer.start[axis] - finer.start[axis]) % finer.cell[axis] != 0)
        {
          Refuse(&layer - layers.data(),
                 "its pixels are not whole blocks of those of image " + std::to_string(&finer - layers.data() + 1));
        }
      }
    }
    coarsest = PixelCount(layer.cell) > PixelCount(coarsest->cell) ? &layer : coarsest;
    if (PixelCount(layer.cell) > 1 && std::count(cells.begin(), cells.end(), layer.cell) == 0)
    {
      cells.push_back(layer.cell);
    }
  }
  std::sort(cells.begin(), cells.end());

  Box box;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const std::ptrdiff_t cell = coarsest->cell[axis];
    box.start[axis] = -((cell - coarsest->start[axis] % cell) % cell);
    box.size[axis] = (grids[0].size[axis] - box.start[axis] + cell - 1) / cell * cell;
  }
  if (static_cast<double>(box.size[0]) * static_cast<double>(box.size[1] * box.size[2]) >
      16.0 * static_cast<double>(PixelCount(grids[0].size)) + 1e6)
  {
    Refuse(coarsest - layers.data(), "its pixels are far larger than the whole finest image");
  }
  domain = GridOn(grids[0], box);
  for (Layer & layer : layers)
  {
    layer.start = LagOf(layer.start, box.start);
  }
}

std::optional<std::size_t>
Nesting::Layer::PlaceOf(const Index & pixel) const
{
  const Index lag = LagOf(pixel, start);
  const Index own{ lag[0] / cell[0], lag[1] / cell[1], lag[2] / cell[2] };
  return std::min({ lag[0], lag[1], lag[2] }) >= 0 && Contains({ {}, size }, own)
           ? std::optional(LinearIndex(own, size))
           : std::nullopt;
}

} // namespace mstree::detail
