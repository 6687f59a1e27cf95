#include "mstree/Geography.h"

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <cmath>

namespace mstree
{
namespace
{

const detail::Projections &
RequireProjections()
{
  const auto * projections = detail::FindProjections();
  return projections != nullptr ? *projections
                                : throw Error("coordinate reference systems and vector files need a build with GDAL");
}

/** Splits FILE:LAYER. */
std::pair<std::string, std::string>
FileAndLayer(const std::string & path)
{
  const std::size_t colon = path.rfind(':');
  if (colon != std::string::npos && !IsVectorFile(path) && IsVectorFile(path.substr(0, colon)))
  {
    return { path.substr(0, colon), path.substr(colon + 1) };
  }
  return { path, "" };
}

} // namespace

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

bool
IsGeoreferenced(const Raster & raster)
{
  return raster.geoTransform ? !raster.crs.empty() : !raster.controlPoints.empty() && !raster.controlCrs.empty();
}

std::vector<std::array<double, 2>>
ToLongitudeLatitude(const Raster & raster, std::vector<std::array<double, 2>> positions)
{
  if (!IsGeoreferenced(raster))
  {
    throw Error("longitudes and latitudes need an image with a geotransform or ground control points, and a "
                "coordinate reference system");
  }
  if (!raster.geoTransform)
  {
    for (auto & position : positions)
    {
      position = { position[0] + 0.5, position[1] + 0.5 };
    }
    RequireProjections().locate(raster, positions);
  }
  RequireProjections().convert(raster.geoTransform ? raster.crs : raster.controlCrs, "WGS84", positions);
  for (auto & position : positions)
  {
    position[0] = std::remainder(position[0], 360);
  }
  return positions;
}

std::string
CrsFromText(const std::string & text)
{
  const std::string crs = RequireProjections().wellKnownText(text);
  return !crs.empty() ? crs : throw Error("'" + text + "' is no coordinate reference system, such as EPSG:4326");
}

void
Reproject(NumberTable & table, const std::string & from, const std::string & to)
{
  std::vector<std::array<double, 2>> positions(table.lines.size());
  for (std::size_t row = 0; row < positions.size(); ++row)
  {
    positions[row] = { table.columns.at(0)[row], table.columns.at(1)[row] };
  }
  RequireProjections().convert(from, to, positions);
  for (std::size_t row = 0; row < positions.size(); ++row)
  {
    table.columns[0][row] = positions[row][0];
    table.columns[1][row] = positions[row][1];
  }
}

bool
IsVectorFile(const std::string & path)
{
  return !detail::ExtensionOf(path, { ".geojson", ".geojsonl", ".geojsons", ".json", ".gpkg", ".shp", ".fgb" }).empty();
}

NumberTable
ReadVectorPoints(const std::string & path, const std::vector<std::string> & names, std::string & crs)
{
  return detail::Explaining("cannot read " + path + ": ", [&] {
    return RequireProjections().readPoints(
      detail::AbsoluteInput(path), names, detail::SharedFileSettings().images.variable, crs);
  });
}

void
WriteVectorPoints(OutputFiles &                              outputs,
                  const std::string &                        path,
                  const OutputTable &                        table,
                  const std::vector<std::array<double, 2>> & places)
{
  if (detail::ExtensionOf(path, { ".gpkg" }).empty())
  {
    outputs.WriteBytes(path, ToGeoJson(table, places));
    return;
  }
  outputs.Write(path, [&](const std::filesystem::path & folder) {
    RequireProjections().writePoints((folder / std::filesystem::path(path).filename()).string(), table, places);
  });
}

bool
HoldsPolygons(const std::string & path)
{
  const std::string file = FileAndLayer(path).first;
  if (detail::ExtensionOf(file, { ".gpkg" }).empty())
  {
    return IsVectorFile(file);
  }
  return detail::Explaining("cannot read " + path + ": ",
                            [&] { return RequireProjections().hasFeatures(detail::AbsoluteInput(file)); });
}

std::vector<Polygon>
ReadPolygons(const std::string & path, const Raster & image, const std::string & field)
{
  return detail::Explaining("cannot read " + path + ": ", [&] {
    const auto [file, layer] = FileAndLayer(path);
    return RequireProjections().readPolygons(detail::AbsoluteInput(file), layer, image, field);
  });
}

} // namespace mstree
