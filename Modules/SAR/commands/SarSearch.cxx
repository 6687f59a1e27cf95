#include "SarSearch.h"

#include "mstree/cli/Values.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/Geography.h"
#include "mstree/Pieces.h"
#include "mstree/RasterFile.h"
#include "mstree/RasterWindows.h"

#include "itkMultiscaleSarBridge.h"

namespace mstree::cli
{
namespace
{

using Places = std::vector<std::array<double, 2>>;

/** Appends the positions of a pixel, and of the next along each axis. */
void
AddPositions(const Grid & grid, double column, double row, Places & positions)
{
  for (const auto & [x, y] : { std::pair(column, row), { column + 1, row }, { column, row + 1 } })
  {
    positions.push_back({ grid.origin[0] + x * grid.step[0][0] + y * grid.step[1][0],
                          grid.origin[1] + x * grid.step[0][1] + y * grid.step[1][1] });
  }
}

/** East and north, from one longitude and latitude to another nearby, on the ellipsoid of WGS 84. */
std::array<double, 2>
MetresBetween(const std::array<double, 2> & from, const std::array<double, 2> & to)
{
  constexpr double radians = mstree::detail::Pi / 180;
  constexpr double equatorRadius = 6378137;
  constexpr double squaredEccentricity = 6.69437999e-3;

  const double w = 1 - squaredEccentricity * std::pow(std::sin(from[1] * radians), 2);
  const double degree = equatorRadius * radians / std::sqrt(w);
  return { std::remainder(to[0] - from[0], 360) * degree * std::cos(from[1] * radians),
           (to[1] - from[1]) * degree * (1 - squaredEccentricity) / w };
}

bool
IsPointsName(const std::string & path)
{
  return HasExtension(path, ".geojson") || HasExtension(path, ".gpkg");
}

Taker
TakeTableOutput(std::string & path)
{
  return [&path](const std::string & text) {
    if (IsVectorFile(text) && !IsPointsName(text) && !HasExtension(text, ".json"))
    {
      throw UsageError("detections are written as .csv, .geojson or .gpkg");
    }
    (IsPointsName(text) ? TakePath(path) : TakeTextOutput(path))(text);
  };
}

} // namespace

void
SarSearch::AddOptions(std::vector<Option> & options, const std::string & sceneHelp, const std::string & mapHelp)
{
  const auto takeMask = [this](bool excludes) {
    return [this, excludes](const std::string & text) {
      if (!maskPath.empty())
      {
        throw UsageError("give one of --mask and --exclude");
      }
      TakePath(maskPath)(text);
      mstree::detail::SharedFileSettings().masks.isInverted = excludes;
    };
  };
  options.insert(options.end(),
                 { { "SCENE", "FILE", sceneHelp, TakePath(scenePath), true },
                   { "OUT",
                     "FILE",
                     "The detections as CSV, or as points if the name ends in .geojson or .gpkg",
                     TakeTableOutput(m_TablePath),
                     true },
                   { "--geojson,--points",
                     "FILE",
                     "Write them as GeoJSON or a GeoPackage too; the scene must be georeferenced",
                     TakeTableOutput(m_PointsPath) },
                   { "--map", "FILE", mapHelp, TakeRasterOutput(mapPath) },
                   { "--exclude",
                     "FILE",
                     "Such as land: leave out what lies in these polygons, or where this raster is not 0",
                     takeMask(true) },
                   { "--mask", "FILE", "Or search only there", takeMask(false) } });
  memory.AddOption(options);
}

bool
SarSearch::Start(Run & run, double bytesPerPixel)
{
  run.Reserve({ m_TablePath, m_PointsPath, mapPath });
  const auto pixels = memory.IsSet() ? static_cast<double>(PixelCount(ReadRasterHeader(scenePath).grid.size)) : 0;
  return memory.NeedsWindows(run, { bytesPerPixel * pixels, BytesPerThread }, [&] {
    if (run.WantsPlot() || !mapPath.empty())
    {
      throw Error("--plot and --map cannot stream");
    }
    const WindowReader trial(scenePath);
  });
}

std::size_t
SarSearch::PlanPieces(Run &                 run,
                      const WindowedImage & scene,
                      std::ptrdiff_t        step,
                      std::ptrdiff_t        margin,
                      double                bytesPerPixel,
                      double                bytesPerThread) const
{
  const Index & size = scene.Header().grid.size;
  const auto    need = [&](std::ptrdiff_t own) {
    return MemoryNeed{ bytesPerPixel * WindowPixels(size, own, margin), bytesPerThread };
  };
  const auto           marginFor = [=](std::ptrdiff_t) { return margin; };
  const std::ptrdiff_t side = memory.ChooseSide(run, scene, step, marginFor, need);
  return PixelCount(mstree::detail::Pieces({ {}, size }, side)[0].size);
}

void
SarSearch::CheckPlace(const Raster & place) const
{
  if (!m_PointsPath.empty() || IsPointsName(m_TablePath))
  {
    ToLongitudeLatitude(place, {});
  }
  if (!maskPath.empty() && HoldsPolygons(maskPath) && !IsGeoreferenced(place))
  {
    mstree::detail::Warn("the scene is not georeferenced, so the polygons of " + maskPath +
                         " are taken in its own coordinates");
  }
  if (!mapPath.empty())
  {
    CheckRasterFormat(mapPath, place);
  }
  for (const std::string & item : place.metadata)
  {
    if (!place.geoTransform && item.find("Sentinel-1") != std::string::npos && item.find("W SLC") != std::string::npos)
    {
      mstree::detail::Warn(
        "the bursts of this swath overlap, which its control points do not tell, so places may be some "
        "kilometres off along the track; a debursted or GRD product has no such error");
    }
  }
}

void
SarSearch::Write(Run &                            run,
                 const Raster &                   place,
                 const std::vector<std::string> & columns,
                 const std::vector<Object> &      objects,
                 const std::optional<PixelSize> & pixelSize) const
{
  Places positions;
  for (const Object & object : objects)
  {
    AddPositions(place.grid, object.column, object.row, positions);
  }
  std::optional<Places> degrees;
  try
  {
    degrees = ToLongitudeLatitude(place, positions);
  }
  catch (const Error &)
  {
    // A table needs no place on the Earth.
    if (!m_PointsPath.empty() || IsPointsName(m_TablePath))
    {
      throw;
    }
  }

  OutputTable table{ { "column", "row", "x", "y" }, {} };
  table.columns.insert(table.columns.end(), columns.begin(), columns.end());
  table.columns.insert(table.columns.end(), { "length", "width", "heading" });
  if (degrees)
  {
    table.columns.insert(table.columns.end(), { "longitude", "latitude" });
  }
  Places places;
  for (std::size_t i = 0; i < objects.size(); ++i)
  {
    const auto & [column, row, spread, cells] = objects[i];
    const auto *   near = degrees ? &(*degrees)[3 * i] : nullptr;
    const SarShape shape = degrees ? spread.Shape(MetresBetween(near[0], near[1]), MetresBetween(near[0], near[2]))
                                   : mstree::detail::ShapeOn(place.grid, spread, pixelSize);
    auto &         own = table.rows.emplace_back();
    own = { column, row, positions[3 * i][0], positions[3 * i][1] };
    own.insert(own.end(), cells.begin(), cells.end());
    own.insert(own.end(), { shape.length, shape.width, shape.heading });
    if (degrees)
    {
      own.insert(own.end(), near[0].begin(), near[0].end());
      places.push_back(near[0]);
    }
  }
  if (IsPointsName(m_TablePath))
  {
    WriteVectorPoints(run.Outputs(), m_TablePath, table, places);
  }
  else
  {
    run.Outputs().WriteBytes(m_TablePath, ToCsv(table));
  }
  if (!m_PointsPath.empty())
  {
    WriteVectorPoints(run.Outputs(), m_PointsPath, table, places);
  }
}

Grid
OnTheGround(const Raster & place)
{
  if (place.geoTransform || !IsGeoreferenced(place))
  {
    return InMetres(place);
  }
  Grid   grid = place.grid;
  Places near;
  AddPositions(grid, static_cast<double>(grid.size[0]) / 2, static_cast<double>(grid.size[1]) / 2, near);
  near = ToLongitudeLatitude(place, near);
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    const auto [east, north] = MetresBetween(near[0], near[axis + 1]);
    grid.step[axis] = { east, north, 0 };
  }
  return grid;
}

Panel::Mark
MarkAt(const Grid & grid, double column, double row, const std::array<double, 2> & reach)
{
  const auto width = static_cast<double>(grid.size[0]);
  const auto height = static_cast<double>(grid.size[1]);
  return { (column + 0.5) / width, (row + 0.5) / height, reach[0] / width, reach[1] / height };
}

} // namespace mstree::cli
