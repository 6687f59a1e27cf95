#include "mstree/detail/Placement.h"

#include "mstree/detail/FileSteps.h"

#include <cmath>
#include <numeric>

namespace mstree::detail
{
namespace
{

bool
IsTurned(const Grid & grid)
{
  return grid.step !=
         decltype(grid.step){ { { grid.Spacing(0), 0, 0 }, { 0, grid.Spacing(1), 0 }, { 0, 0, grid.Spacing(2) } } };
}

} // namespace

void
CheckPlacement(const Raster & raster, Placement held)
{
  const Grid & grid = raster.grid;
  const char * lost = held < Placement::Spacing && HasGeometry(grid) ? "spacing" : nullptr;
  lost = held < Placement::Origin && grid.origin != Point{} ? "origin" : lost;
  lost = held < Placement::Direction && IsTurned(grid) ? "rotated or mirrored axes" : lost;
  if (lost != nullptr && (!raster.layout || HasGeometry(raster.layout->grid)))
  {
    throw Error(std::string("the format cannot hold the image's ") + lost + "; " +
                (IsOnMap(raster) ? ".tif" : ".mha, .nrrd and .nii.gz") + " can");
  }
  if (!raster.crs.empty() || (IsOnMap(raster) && !raster.geoTransform))
  {
    Warn("mapping programs will not find this output's coordinate reference system or control points; .tif keeps them");
  }
}

bool
IsPlaced(const Grid & grid)
{
  return grid.origin != Point{} || IsTurned(grid);
}

bool
IsOutOfPlane(const Grid & grid)
{
  const auto height = [&](unsigned axis) {
    return std::abs(grid.step[axis][2] * static_cast<double>(grid.size[axis]));
  };
  return std::abs(grid.origin[2]) + height(0) + height(1) > 0.01 * std::min(grid.Spacing(0), grid.Spacing(1));
}

bool
HasShear(const Grid & grid)
{
  constexpr double MostPixels = 0.05;
  for (unsigned a = 0; a < grid.dimension; ++a)
  {
    for (unsigned b = 0; b < grid.dimension; ++b)
    {
      // How far the last pixel along a lies along b, in b's pixels.
      const double product = std::inner_product(grid.step[a].begin(), grid.step[a].end(), grid.step[b].begin(), 0.0);
      if (a != b &&
          std::abs(product) * static_cast<double>(grid.size[a] - 1) > MostPixels * std::pow(grid.Spacing(b), 2))
      {
        return true;
      }
    }
  }
  return false;
}

bool
IsOnMap(const Raster & raster)
{
  return raster.geoTransform || !raster.controlPoints.empty() || !raster.rationalPolynomials.empty();
}

double
Misalignment(const Grid & a, const Grid & b)
{
  const unsigned dimension = std::min(a.dimension, b.dimension);
  double         spacing = a.Spacing(0);
  for (unsigned axis = 1; axis < dimension; ++axis)
  {
    spacing = std::min(spacing, a.Spacing(axis));
  }
  double distance = 0;
  ForEachPixel({ { 0, 0, 0 }, { 2, 2, 2 } }, [&](const Index & side) {
    const Index corner{ side[0] * (a.size[0] - 1), side[1] * (a.size[1] - 1), side[2] * (a.size[2] - 1) };
    for (unsigned axis = 0; axis < dimension; ++axis)
    {
      distance = std::max(distance, std::abs(a.Position(corner)[axis] - b.Position(corner)[axis]));
    }
  });
  return distance / spacing;
}

std::array<double, 6>
GeoTransformOf(const Grid & grid)
{
  const auto & [x, y, z] = grid.step;
  return { grid.origin[0] - (x[0] + y[0]) / 2, x[0], y[0], grid.origin[1] - (x[1] + y[1]) / 2, x[1], y[1] };
}

std::vector<std::filesystem::path>
WorldFiles(const std::filesystem::path & image)
{
  const std::string own = image.extension().string();
  if (own.size() < 3)
  {
    return {};
  }
  const char w = std::isupper(static_cast<unsigned char>(own[1])) != 0 ? 'W' : 'w';
  const auto with = [&](const std::string & extension) {
    return std::filesystem::path(image).replace_extension(extension);
  };
  return { with({ own[1], own.back(), w }), with(own + w), with(w == 'w' ? "wld" : "WLD") };
}

} // namespace mstree::detail
