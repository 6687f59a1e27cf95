#include "GdalSupport.h"

#include <ogr_srs_api.h>

#include <cmath>

namespace mstree::detail
{
namespace
{

using Feature = std::unique_ptr<std::remove_pointer_t<OGRFeatureH>, void (*)(OGRFeatureH)>;

/** NaN for an empty cell. Text is understood as a table's cell is. */
double
NumberIn(OGRFeatureH feature, int field, const std::string & where)
{
  if (OGR_F_IsFieldSetAndNotNull(feature, field) == 0)
  {
    return NAN;
  }
  const OGRFieldType type = OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, field));
  if (type == OFTReal || type == OFTInteger || type == OFTInteger64)
  {
    return OGR_F_GetFieldAsDouble(feature, field);
  }
  const std::string text = OGR_F_GetFieldAsString(feature, field);
  try
  {
    if (text.find_first_of(";\"\r\n") == std::string::npos)
    {
      const NumberTable cell = NumberTableFromText("a;b\n0;" + text + '\n', { "a", "b" });
      return cell.lines.empty() ? NAN : cell.columns[1][0];
    }
  }
  catch (const Error &) // NOLINT(bugprone-empty-catch): its message would name a line.
  {}
  throw Error(where + " has \"" + text + "\", which is not plainly a number");
}

} // namespace

Dataset
OpenVectors(const std::string & path)
{
  LoadLocalDrivers();
  constexpr std::array<const char *, 6> drivers{ "GeoJSON",        "GeoJSONSeq", "GPKG",
                                                 "ESRI Shapefile", "FlatGeobuf", nullptr };
  return Dataset(GDALOpenEx(path.c_str(), GDAL_OF_VECTOR, drivers.data(), nullptr, nullptr));
}

OGRLayerH
ChooseLayer(GDALDatasetH dataset, const std::string & wanted)
{
  std::vector<std::string> names(GDALDatasetGetLayerCount(dataset));
  for (std::size_t i = 0; i < names.size(); ++i)
  {
    names[i] = OGR_L_GetName(GDALDatasetGetLayer(dataset, static_cast<int>(i)));
  }
  return GDALDatasetGetLayer(dataset,
                             static_cast<int>(names.size() == 1 ? 0 : ChooseVariable(names, wanted, "layers")));
}

int
FieldNamed(OGRLayerH layer, const std::string & name)
{
  OGRFeatureDefnH definition = OGR_L_GetLayerDefn(layer);
  std::string     known;
  for (int i = 0; i < OGR_FD_GetFieldCount(definition); ++i)
  {
    known += (i > 0 ? ", " : "") + std::string(OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(definition, i)));
  }
  const int field = OGR_FD_GetFieldIndex(definition, name.c_str());
  return field >= 0 ? field : throw Error("it has no field \"" + name + "\", only " + known);
}

NumberTable
ReadPointsWithGdal(const std::string &              path,
                   const std::vector<std::string> & names,
                   const std::string &              layerName,
                   std::string &                    crs)
{
  const GdalErrors errors;
  const Dataset    dataset = OpenVectors(path);
  errors.Check(dataset != nullptr);
  OGRLayerH layer = ChooseLayer(dataset.get(), layerName);
  crs = WellKnownText(OGR_L_GetSpatialRef(layer));
  std::vector<int> fields(names.size());
  std::transform(
    names.begin(), names.end(), fields.begin(), [&](const std::string & name) { return FieldNamed(layer, name); });

  NumberTable table;
  table.columns.resize(2 + names.size());
  for (std::uint32_t number = 1; const Feature feature{ OGR_L_GetNextFeature(layer), OGR_F_Destroy }; ++number)
  {
    const std::string   where = "feature " + std::to_string(number);
    std::vector<double> row(2, NAN);
    OGRGeometryH        point = OGR_F_GetGeometryRef(feature.get());
    if (point != nullptr && OGR_G_IsEmpty(point) == 0)
    {
      const bool isWrapped =
        wkbFlatten(OGR_G_GetGeometryType(point)) == wkbMultiPoint && OGR_G_GetGeometryCount(point) == 1;
      point = isWrapped ? OGR_G_GetGeometryRef(point, 0) : point;
      if (wkbFlatten(OGR_G_GetGeometryType(point)) != wkbPoint)
      {
        throw Error(where + " is a " + OGR_G_GetGeometryName(point) + ", not a point");
      }
      row = { OGR_G_GetX(point, 0), OGR_G_GetY(point, 0) };
    }
    for (const int field : fields)
    {
      row.push_back(NumberIn(feature.get(), field, where));
    }
    if (!std::all_of(row.begin(), row.end(), [](double cell) { return std::isfinite(cell); }))
    {
      table.firstSkippedLine = table.skippedRows++ == 0 ? number : table.firstSkippedLine;
      continue;
    }
    table.lines.push_back(number);
    for (std::size_t k = 0; k < row.size(); ++k)
    {
      table.columns[k].push_back(row[k]);
    }
  }
  errors.Check();
  return table;
}

void
WritePointsWithGdal(const std::string &                        path,
                    const OutputTable &                        table,
                    const std::vector<std::array<double, 2>> & places)
{
  const GdalErrors    errors;
  OGRSpatialReference wgs84;
  wgs84.importFromEPSG(4326);
  wgs84.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  Dataset dataset(GDALCreate(LoadDriver("GPKG"), path.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  errors.Check(dataset != nullptr);
  OGRLayerH layer =
    GDALDatasetCreateLayer(dataset.get(), "points", OGRSpatialReference::ToHandle(&wgs84), wkbPoint, nullptr);
  errors.Check(layer != nullptr && GDALDatasetStartTransaction(dataset.get(), FALSE) == OGRERR_NONE);
  for (const std::string & name : table.columns)
  {
    OGRFieldDefnH field = OGR_Fld_Create(name.c_str(), OFTReal);
    OGR_L_CreateField(layer, field, FALSE);
    OGR_Fld_Destroy(field);
  }
  for (std::size_t row = 0; row < table.rows.size(); ++row)
  {
    const Feature feature{ OGR_F_Create(OGR_L_GetLayerDefn(layer)), OGR_F_Destroy };
    for (std::size_t i = 0; i < table.columns.size(); ++i)
    {
      if (const double number = std::get<double>(table.rows[row].at(i)); std::isfinite(number))
      {
        OGR_F_SetFieldDouble(feature.get(), static_cast<int>(i), number);
      }
    }
    OGRGeometryH point = OGR_G_CreateGeometry(wkbPoint);
    OGR_G_SetPoint_2D(point, 0, places.at(row)[0], places.at(row)[1]);
    OGR_F_SetGeometryDirectly(feature.get(), point);
    errors.Check(OGR_L_CreateFeature(layer, feature.get()) == OGRERR_NONE);
  }
  errors.Check(GDALDatasetCommitTransaction(dataset.get()) == OGRERR_NONE);
  dataset.reset();
  errors.Check();
}

} // namespace mstree::detail
