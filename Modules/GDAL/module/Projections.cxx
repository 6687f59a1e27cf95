#include "GdalSupport.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

Grid
InMetres(const Raster & raster)
{
  constexpr double earthRadius = 6371008.8;

  const GdalErrors    errors;
  Grid                grid = raster.grid;
  OGRSpatialReference crs;
  if (crs.importFromWkt(raster.crs.c_str()) == OGRERR_NONE)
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

OGRSpatialReference
ParseCrs(const std::string & text)
{
  OGRSpatialReference crs;
  if (crs.SetFromUserInput(text.c_str(), OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) != OGRERR_NONE)
  {
    crs.Clear();
  }
  crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return crs;
}

[[noreturn]] void
RefuseConversion(const std::string & to)
{
  const OGRSpatialReference target = ParseCrs(to);
  throw Error("the coordinates cannot be converted to " + std::string(target.IsEmpty() ? to : target.GetName()));
}

void
Convert(const std::string & from, const std::string & to, std::vector<std::array<double, 2>> & positions)
{
  const GdalErrors     errors;
  const Transformation transformation = Conversion(from, to);
  for (auto & [x, y] : positions)
  {
    if (transformation->Transform(1, &x, &y) == 0)
    {
      RefuseConversion(to);
    }
  }
}

bool
IsGeographic(const std::string & crs)
{
  const GdalErrors errors;
  return ParseCrs(crs).IsGeographic() != 0;
}

bool
AreSame(const std::string & a, const std::string & b)
{
  const GdalErrors          errors;
  const OGRSpatialReference first(a.c_str());
  const OGRSpatialReference second(b.c_str());
  // A .prj file of ESRI's has other names and another order of the axes.
  const auto parameters = [](const OGRSpatialReference & crs) {
    char * text = nullptr;
    crs.exportToProj4(&text);
    std::string own = text != nullptr ? text : "";
    CPLFree(text);
    return own;
  };
  return first.IsSame(&second) != 0 || (!parameters(first).empty() && parameters(first) == parameters(second));
}

std::string
CrsOfText(const std::string & text)
{
  const GdalErrors    errors;
  OGRSpatialReference crs = ParseCrs(text);
  return WellKnownText(OGRSpatialReference::ToHandle(&crs));
}

void
Locate(const Raster & raster, std::vector<std::array<double, 2>> & pixels)
{
  const GdalErrors errors;
  Locator(raster).ToMap(pixels);
}

bool
HasFeatures(const std::string & path)
{
  const GdalErrors errors;
  const Dataset    dataset = OpenVectors(path);
  return dataset && GDALDatasetGetLayerCount(dataset.get()) > 0;
}

} // namespace

Transformation
Conversion(const std::string & from, const std::string & to)
{
  const OGRSpatialReference source = ParseCrs(from);
  const OGRSpatialReference target = ParseCrs(to);
  Transformation            transformation(OGRCreateCoordinateTransformation(&source, &target));
  if (!transformation)
  {
    RefuseConversion(to);
  }
  return transformation;
}

std::string
WellKnownText(OGRSpatialReferenceH crs)
{
  const OGRSpatialReference * own = OGRSpatialReference::FromHandle(crs);
  char *                      text = nullptr;
  if (own != nullptr && !own->IsEmpty() && own->IsLocal() == 0)
  {
    own->exportToWkt(&text);
  }
  const std::unique_ptr<char, void (*)(void *)> owner(text, VSIFree);
  return text != nullptr ? text : "";
}

void
AddProjections(Plugin & plugin)
{
  const auto setCache = [](double bytes) { GDALSetCacheMax64(static_cast<GIntBig>(bytes)); };
  plugin.Add(Projections{ "PROJ",
                          InMetres,
                          IsGeographic,
                          AreSame,
                          Convert,
                          setCache,
                          CrsOfText,
                          ReadPointsWithGdal,
                          ReadSidecar,
                          WriteSidecar,
                          Locate,
                          HasFeatures,
                          ReadPolygonsWithGdal,
                          WritePointsWithGdal });
}

} // namespace mstree::detail
