#include "mstree/Geography.h"

#include "mstree/Error.h"

#include <algorithm>
#include <cmath>

#if MSTREE_HAS_GDAL
#  include "GdalSupport.h"

#  include <ogr_spatialref.h>
#endif

namespace mstree
{

#if MSTREE_HAS_GDAL

Grid
InMetres(const Raster & raster)
{
  constexpr double earthRadius = 6371008.8;

  const detail::GdalErrors errors;
  Grid                     grid = raster.grid;
  OGRSpatialReference      crs;
  if (!raster.crs.empty() && raster.geoTransform && crs.importFromWkt(raster.crs.c_str()) == OGRERR_NONE)
  {
    const double radians = crs.GetAngularUnits();
    const double latitude = radians * grid.Position({ grid.size[0] / 2, grid.size[1] / 2, 0 })[1];
    const double north = crs.IsGeographic() != 0 ? earthRadius * radians : crs.GetLinearUnits();
    const double east = crs.IsGeographic() != 0 ? north * std::cos(latitude) : north;
    for (unsigned axis = 0; axis < 2; ++axis)
    {
      grid.step[axis] = { east * grid.step[axis][0], north * grid.step[axis][1], 0 };
    }
  }
  return grid;
}

std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster & raster, std::vector<std::array<double, 2>> positions)
{
  const detail::GdalErrors errors;
  OGRSpatialReference      from;
  OGRSpatialReference      to;
  if (!raster.geoTransform || raster.crs.empty() || from.importFromWkt(raster.crs.c_str()) != OGRERR_NONE)
  {
    throw Error("longitudes and latitudes need an image with a geotransform and a coordinate reference system");
  }
  to.SetWellKnownGeogCS("WGS84");
  from.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  to.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  const std::unique_ptr<OGRCoordinateTransformation, void (*)(OGRCoordinateTransformation *)> transform(
    OGRCreateCoordinateTransformation(&from, &to), OGRCoordinateTransformation::DestroyCT);
  const auto converts = [&](std::array<double, 2> & position) {
    auto & [x, y] = position;
    const bool succeeded = transform->Transform(1, &x, &y) != 0;
    x = std::remainder(x, 360);
    return succeeded;
  };
  if (!transform || !std::all_of(positions.begin(), positions.end(), converts))
  {
    throw Error("the image's coordinates cannot be converted to longitude and latitude");
  }
  return positions;
}

bool
IsGeographic(const Raster & raster)
{
  const detail::GdalErrors errors;
  OGRSpatialReference      crs;
  return !raster.crs.empty() && crs.importFromWkt(raster.crs.c_str()) == OGRERR_NONE && crs.IsGeographic() != 0;
}

bool
HaveSameCrs(const Raster & a, const Raster & b)
{
  const detail::GdalErrors  errors;
  const OGRSpatialReference first(a.crs.c_str());
  const OGRSpatialReference second(b.crs.c_str());
  // A .prj file of ESRI's has other names and another order of the axes.
  const auto parameters = [](const OGRSpatialReference & crs) {
    char * text = nullptr;
    crs.exportToProj4(&text);
    std::string own = text != nullptr ? text : "";
    CPLFree(text);
    return own;
  };
  return a.crs.empty() || b.crs.empty() || a.crs == b.crs || first.IsSame(&second) != 0 ||
         (!parameters(first).empty() && parameters(first) == parameters(second));
}

#else

bool
HaveSameCrs(const Raster & a, const Raster & b)
{
  return a.crs.empty() || b.crs.empty() || a.crs == b.crs;
}

bool
IsGeographic(const Raster &)
{
  return false;
}

Grid
InMetres(const Raster & raster)
{
  return raster.grid;
}

std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster &, std::vector<std::array<double, 2>>)
{
  throw Error("longitudes and latitudes need a build with GDAL");
}

#endif

} // namespace mstree
