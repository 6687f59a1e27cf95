#include "mstree/Geography.h"

#include "mstree/detail/Formats.h"

#include <cmath>

namespace mstree
{

Grid
InMetres(const Raster & raster)
{
  const auto * projections = raster.crs.empty() || !raster.geoTransform ? nullptr : detail::FindProjections();
  return projections != nullptr ? projections->inMetres(raster) : raster.grid;
}

bool
IsGeographic(const Raster & raster)
{
  const auto * projections = raster.crs.empty() ? nullptr : detail::FindProjections();
  return projections != nullptr && projections->isGeographic(raster.crs);
}

bool
HaveSameCrs(const Raster & a, const Raster & b)
{
  if (a.crs.empty() || b.crs.empty() || a.crs == b.crs)
  {
    return true;
  }
  const auto * projections = detail::FindProjections();
  return projections != nullptr && projections->areSame(a.crs, b.crs);
}

std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster & raster, std::vector<std::array<double, 2>> positions)
{
  const auto * projections = detail::FindProjections();
  if (projections == nullptr)
  {
    throw Error("longitudes and latitudes need a build with GDAL");
  }
  if (!raster.geoTransform || raster.crs.empty())
  {
    throw Error("longitudes and latitudes need an image with a geotransform and a coordinate reference system");
  }
  projections->convert(raster.crs, "WGS84", positions);
  for (auto & position : positions)
  {
    position[0] = std::remainder(position[0], 360);
  }
  return positions;
}

} // namespace mstree
