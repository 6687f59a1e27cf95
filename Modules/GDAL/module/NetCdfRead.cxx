#include "GdalSupport.h"
#include "NetCdf.h"
#include "mstree/detail/Limits.h"
#include "mstree/detail/SampleTypes.h"

#include <cmath>
#include <map>
#include <set>

namespace mstree::detail
{
namespace
{

/** Each pixel is compared with each. */
constexpr std::size_t MostMissingValues = 256;

using NcVariables = std::vector<std::pair<std::string, NcVariable>>;

void
ListVariables(int group, const std::string & prefix, NcVariables & all) // NOLINT(misc-no-recursion): groups nest.
{
  int count = 0;
  CheckNc(nc_inq_nvars(group, &count));
  for (int id = 0; id < count; ++id)
  {
    all.emplace_back(prefix + NcVariable{ group, id }.Name(), NcVariable{ group, id });
  }
  CheckNc(nc_inq_grps(group, &count, nullptr));
  std::vector<int> groups(count);
  CheckNc(nc_inq_grps(group, nullptr, groups.data()));
  for (const int inner : groups)
  {
    std::array<char, NC_MAX_NAME + 1> name{};
    CheckNc(nc_inq_grpname(inner, name.data()));
    ListVariables(inner, prefix + name.data() + '/', all);
  }
}

/** The library reads zeros beyond the end of a classic file. This is the least that its header and values take. */
void
CheckClassicSize(int file, const NcVariables & all, const std::string & path)
{
  const auto padded = [](std::size_t bytes) { return (bytes + 3) / 4 * 4; };
  const auto bytesOf = [&](nc_type type) {
    std::size_t size = 0;
    CheckNc(nc_inq_type(file, type, nullptr, &size));
    return size;
  };
  const auto attributeBytes = [&](const NcVariable & own) {
    std::size_t bytes = 8;
    for (const std::string & name : own.Attributes())
    {
      nc_type     type = NC_NAT;
      std::size_t length = 0;
      CheckNc(nc_inq_att(file, own.id, name.c_str(), &type, &length));
      bytes += 12 + padded(name.size()) + padded(length * bytesOf(type));
    }
    return bytes;
  };
  int format = 0;
  int dimensions = 0;
  CheckNc(nc_inq_format(file, &format));
  if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC)
  {
    return;
  }
  CheckNc(nc_inq_ndims(file, &dimensions));
  std::size_t headerBytes = 24 + attributeBytes({ file, NC_GLOBAL });
  double      valueBytes = 0;
  for (int dimension = 0; dimension < dimensions; ++dimension)
  {
    headerBytes += 8 + padded(NameAndLength(file, dimension).first.size());
  }
  for (const auto & [name, own] : all)
  {
    auto values = static_cast<double>(bytesOf(own.Type()));
    for (const int dimension : own.Dimensions())
    {
      values *= static_cast<double>(NameAndLength(file, dimension).second);
    }
    headerBytes += 20 + padded(name.size()) + 4 * own.Dimensions().size() + attributeBytes(own);
    valueBytes += values;
  }
  if (static_cast<double>(std::filesystem::file_size(path)) < static_cast<double>(headerBytes) + valueBytes)
  {
    throw Error("it is truncated");
  }
}

/** Without a name, it is the one with the most dimensions of those that are not there to describe another. */
std::string
ChooseField(const NcVariables & all, const ReadOptions & options)
{
  std::vector<NcVariable> companions;
  for (const auto & [name, own] : all)
  {
    if (name == options.variable || '/' + name == options.variable)
    {
      ChooseVariable({ name }, name);
      return name;
    }
    const std::vector<NcVariable> more = own.Companions();
    companions.insert(companions.end(), more.begin(), more.end());
  }
  std::vector<std::string>                        names;
  std::map<std::size_t, std::vector<std::string>> byRank;
  for (const auto & [name, own] : all)
  {
    const bool isNumber = std::find(NcTypes.begin(), NcTypes.end(), own.Type()) != NcTypes.end();
    if (isNumber && !own.Dimensions().empty() &&
        std::find(companions.begin(), companions.end(), own) == companions.end())
    {
      names.push_back(name);
      byRank[own.Dimensions().size()].push_back(name);
    }
  }
  if (options.variable.empty() && options.isImage && names.size() > 1 && byRank.rbegin()->second.size() == 1)
  {
    Warn("of the file's variables, " + byRank.rbegin()->second[0] +
         " has the most dimensions and is taken; --variable picks another");
    return byRank.rbegin()->second[0];
  }
  return names.at(ChooseVariable(names, options.variable));
}

/** The type, the packing, and what marks a gap. */
void
ReadCoding(const NcVariable & variable, NcLayout & layout)
{
  auto index = static_cast<std::size_t>(std::find(NcTypes.begin(), NcTypes.end(), variable.Type()) - NcTypes.begin());
  if (index == NcTypes.size())
  {
    throw Error(layout.variable + " does not hold numbers");
  }
  layout.type = static_cast<SampleType>(index);
  const bool   isInteger = !IsReal(layout.type);
  const double span = std::ldexp(1, 8 * static_cast<int>(SampleBytes(layout.type)));
  if (isInteger && index % 2 == 1 && LowerCase(variable.Text("_Unsigned")) == "true")
  {
    layout.type = static_cast<SampleType>(index - 1);
    layout.wrap = span;
  }
  Band &     band = layout.band;
  const auto first = [&](const char * attribute, double otherwise) {
    return variable.Numbers(attribute).empty() ? otherwise : variable.Numbers(attribute)[0];
  };
  band.scale = first("scale_factor", 1);
  band.offset = first("add_offset", 0);
  band.unit = variable.Text("units");
  band.description = variable.Name();
  if (!std::isnormal(band.scale) || !std::isfinite(band.offset))
  {
    throw Error("its scale is 0, or its scale or offset is not finite");
  }

  const auto stored = [&](double value) {
    return isInteger ? value + (value < 0 ? layout.wrap : 0)
                     : (std::isfinite(value) ? Storable(value, layout.type, {}) : value);
  };
  layout.missing = variable.Numbers("_FillValue");
  const bool hasFill = !layout.missing.empty();
  for (const double value : variable.Numbers("missing_value"))
  {
    layout.missing.push_back(value);
  }
  const bool isDeclared = !layout.missing.empty();
  if (layout.missing.size() > MostMissingValues)
  {
    throw Error(band.description + " has over " + std::to_string(MostMissingValues) + " missing values");
  }
  // What was never written has the type's default, which bytes are too few to spare.
  constexpr std::array<double, 10> defaults{ 0,
                                             0,
                                             NC_FILL_USHORT,
                                             NC_FILL_SHORT,
                                             NC_FILL_UINT,
                                             NC_FILL_INT,
                                             static_cast<double>(NC_FILL_UINT64),
                                             static_cast<double>(NC_FILL_INT64),
                                             NC_FILL_FLOAT,
                                             NC_FILL_DOUBLE };
  if (!hasFill && index > 1 && layout.wrap == 0)
  {
    layout.missing.push_back(defaults.at(index));
  }
  std::transform(layout.missing.begin(), layout.missing.end(), layout.missing.begin(), stored);
  if (isDeclared || (isInteger && !layout.missing.empty()))
  {
    band.noData = layout.missing[0];
  }

  for (const char * attribute : { "valid_range", "valid_min", "valid_max" })
  {
    const std::vector<double> limits = variable.Numbers(attribute);
    nc_type                   type = NC_NAT;
    nc_inq_atttype(variable.group, variable.id, attribute, &type);
    // Limits in the type of the scale, rather than of the packed values, are physical ones.
    const bool isPhysical = isInteger && band.IsScaled() && (type == NC_FLOAT || type == NC_DOUBLE);
    for (std::size_t i = 0; i < std::min<std::size_t>(limits.size(), 2); ++i)
    {
      const bool isUpper = i == 1 || attribute == std::string("valid_max");
      layout.valid.at(isUpper != (isPhysical && band.scale < 0) ? 1 : 0) =
        isPhysical ? std::round(band.ToStored(limits[i])) : stored(limits[i]);
    }
  }
}

struct NcAxis
{
  std::ptrdiff_t      size;
  std::ptrdiff_t      stride;
  std::vector<double> places{};

  /** X, Y, Z, T or a blank. */
  char role = ' ';

  std::optional<NcVariable> coordinate{};
};

char
RoleOf(const std::string & name, const std::optional<NcVariable> & coordinate)
{
  static const std::map<char, std::set<std::string>> words{
    { 'X',
      { "x",
        "lon",
        "long",
        "longitude",
        "rlon",
        "easting",
        "nx",
        "grid_longitude",
        "projection_x_coordinate",
        "degrees_east",
        "degree_east",
        "degrees east",
        "degrees_e",
        "degree_e" } },
    { 'Y',
      { "y",
        "lat",
        "latitude",
        "rlat",
        "northing",
        "ny",
        "grid_latitude",
        "projection_y_coordinate",
        "degrees_north",
        "degree_north",
        "degrees north",
        "degrees_n",
        "degree_n" } },
    { 'Z', { "z", "depth", "lev", "level", "zlev", "plev", "height", "altitude", "up", "down", "band", "member" } },
    { 'T', { "t", "time", "date", "month", "year" } }
  };
  std::vector<std::string> clues;
  if (coordinate)
  {
    const std::string unit = coordinate->Text("units");
    clues = { coordinate->Text("axis"),
              coordinate->Text("standard_name"),
              coordinate->Text("positive"),
              unit.find(" since ") != std::string::npos ? "time" : unit };
  }
  clues.push_back(name);
  for (const std::string & clue : clues)
  {
    for (const auto & [role, own] : words)
    {
      if (own.count(LowerCase(clue)) > 0)
      {
        return role;
      }
    }
  }
  return ' ';
}

/** None unless they are numbers. */
std::vector<double>
PlacesOf(const NcVariable & coordinate)
{
  if (coordinate.Type() == NC_CHAR || coordinate.Type() >= NC_STRING)
  {
    return {};
  }
  NcLayout coding;
  ReadCoding(coordinate, coding);
  std::vector<double> places = coordinate.Values();
  std::for_each(places.begin(), places.end(), [&](double & place) { place = coding.band.ToPhysical(place); });
  return places;
}

/** The metadata have GDAL's names, and go with the band into a GeoTIFF. */
void
SetTime(const NcVariable & coordinate, double time, Band & band)
{
  band.time = time;
  band.metadata = { CPLSPrintf("NETCDF_DIM_time=%.17g", time) };
  for (const char * attribute : { "units", "calendar" })
  {
    if (const std::string text = coordinate.Text(attribute); !text.empty())
    {
      band.metadata.push_back(std::string("time#") + attribute + '=' + text);
    }
  }
}

/** One date that was taken from a cube keeps its time as a coordinate without dimensions. A forecast has two. */
void
ReadScalarTime(const NcVariable & variable, Band & band)
{
  for (const NcVariable & own : variable.Companions())
  {
    if (own.Dimensions().empty() && RoleOf(own.Name(), own) == 'T' &&
        (!band.time || own.Text("standard_name") == "time"))
    {
      for (const double time : PlacesOf(own))
      {
        SetTime(own, time, band);
      }
    }
  }
}

/** The image's two axes come first, and then the others, the fastest first. */
std::vector<NcAxis>
ReadAxes(const NcVariable & variable)
{
  std::vector<NcAxis>    axes;
  double                 count = 1;
  const std::vector<int> dimensions = variable.Dimensions();
  for (auto dimension = dimensions.rbegin(); dimension != dimensions.rend(); ++dimension)
  {
    const auto [name, length] = NameAndLength(variable.group, *dimension);
    const auto coordinate = NcVariable::Find(variable.group, name);
    axes.push_back({ static_cast<std::ptrdiff_t>(length),
                     static_cast<std::ptrdiff_t>(count),
                     {},
                     RoleOf(name, coordinate),
                     coordinate });
    count *= static_cast<double>(length);
    if (count == 0 || count > ExactIntegerLimit || length > INT32_MAX)
    {
      throw Error("its dimension " + name + " is empty, is longer than 2^31 - 1, or makes over 2^53 values");
    }
    if (coordinate && coordinate->Dimensions() == std::vector{ *dimension })
    {
      axes.back().places = PlacesOf(*coordinate);
    }
  }
  const auto rank = [](const NcAxis & axis) { return std::string_view("XY ZT").find(axis.role); };
  std::stable_sort(axes.begin(), axes.end(), [&](const NcAxis & a, const NcAxis & b) { return rank(a) < rank(b); });
  if (axes.size() > 1 && axes[0].role == 'Y' && axes[1].role == ' ')
  {
    std::swap(axes[0], axes[1]);
  }
  if (axes.size() > 2)
  {
    std::sort(axes.begin() + 2, axes.end(), [](const NcAxis & a, const NcAxis & b) { return a.stride < b.stride; });
  }
  return axes;
}

/** Sets the grid along one axis. False if the coordinates are not evenly spaced. */
bool
PlaceAxis(NcAxis & own, unsigned axis, Grid & grid)
{
  std::vector<double> & places = own.places;
  for (std::size_t i = 1; own.role == 'X' && i < places.size(); ++i) // Across the date line.
  {
    const double jump = places[i] - places[i - 1];
    const bool wraps = std::abs(places[i]) <= 360 && std::abs(jump) > 300 && std::abs(jump) < 420 && places.size() > 3;
    places[i] -= wraps ? std::copysign(360, jump) : 0;
  }
  const double step = places.size() > 1 ? (places.back() - places[0]) / static_cast<double>(places.size() - 1) : 1;
  if (places.empty() || !std::isnormal(step) ||
      !std::all_of(places.begin(), places.end(), [](double place) { return std::isfinite(place); }))
  {
    return places.empty();
  }
  grid.origin[axis] = places[0];
  grid.step[axis][axis] = step;
  double worst = 0;
  for (std::size_t i = 0; i < places.size(); ++i)
  {
    worst =
      std::max(worst, std::abs(places[i] - places[0] - step * static_cast<double>(i)) - 1.2e-7 * std::abs(places[i]));
  }
  return worst < 0.01 * std::abs(step);
}

/** GDAL knows CF's projections, and its own and other libraries' notes of a place. */
void
ReadProjection(const NcLayout & layout, bool isInGdalsOrder, Raster & raster)
{
  const auto stream = OpenWithGdal(
    "netCDF",
    "NETCDF:\"" + layout.path + "\":" + (layout.variable.find('/') != std::string::npos ? "/" : "") + layout.variable);
  const Raster & map = stream->header;
  raster.crs = map.crs;
  if (isInGdalsOrder && map.geoTransform && (*map.geoTransform)[5] < 0 && layout.irregularity.empty())
  {
    raster.grid = map.grid;
    raster.geoTransform = map.geoTransform;
  }
}

void
ReadPlace(const NcVariable & variable, std::vector<NcAxis> & axes, NcLayout & layout, Raster & raster)
{
  Grid & grid = raster.grid;
  grid.dimension = std::min<unsigned>(axes.size(), 2);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    grid.size[axis] = axes[axis].size;
    layout.strides.at(axis) = axes[axis].stride;
    if (!PlaceAxis(axes[axis], axis, grid))
    {
      layout.irregularity = "unevenly spaced coordinates";
      Warn(layout.path + " has unevenly spaced coordinates; distances go by the mean step");
    }
  }
  layout.bandStarts = { 0 };
  if (grid.dimension < 2)
  {
    return;
  }
  // North is up, as GDAL has it.
  const bool hasPlaces = !axes[0].places.empty() && !axes[1].places.empty();
  if (grid.step[1][1] > 0)
  {
    layout.bandStarts[0] = (grid.size[1] - 1) * layout.strides[1];
    layout.strides[1] *= -1;
    if (!axes[1].places.empty())
    {
      grid.origin = grid.Position({ 0, grid.size[1] - 1, 0 });
      grid.step[1][1] *= -1;
    }
  }
  const std::vector<NcVariable> companions = variable.Companions();
  const auto                    isSheet = [](const NcVariable & own) {
    return own.Dimensions().size() > 1 && RoleOf(own.Name(), own) == 'X';
  };
  const bool isProjected = !variable.Text("grid_mapping").empty();
  if (!(hasPlaces && isProjected) && std::any_of(companions.begin(), companions.end(), isSheet))
  {
    layout.irregularity = "curvilinear coordinates";
  }
  else if (hasPlaces && layout.irregularity.empty())
  {
    raster.geoTransform = GeoTransformOf(grid);
  }
  if (isProjected)
  {
    ReadProjection(layout, axes[0].stride == 1 && axes[1].stride == axes[0].size, raster);
  }
}

} // namespace

std::optional<Raster>
ReadNetCdf(const std::string & path, RasterPart part, const ReadOptions & options)
{
  NcFile    file;
  const int status = nc_open(path.c_str(), NC_NOWRITE, &file.id);
  if (status == NC_ENOTNC)
  {
    return {};
  }
  CheckNc(status);
  NcVariables all;
  ListVariables(file.id, "", all);
  CheckClassicSize(file.id, all, path);

  Raster raster;
  auto   layout = std::make_shared<NcLayout>();
  layout->format = "netCDF";
  layout->path = path;
  layout->variable = ChooseField(all, options);
  const NcVariable variable = NcVariable::Find(file.id, layout->variable).value();
  ReadCoding(variable, *layout);
  std::vector<NcAxis> axes = ReadAxes(variable);
  if (axes.empty())
  {
    throw Error(layout->variable + " is a single number, not an image");
  }
  ReadPlace(variable, axes, *layout, raster);
  raster.type = layout->type;
  raster.hasMask = std::isfinite(layout->valid[0]) || std::isfinite(layout->valid[1]);
  raster.bands = { layout->band };
  if (axes.size() == 2)
  {
    ReadScalarTime(variable, raster.bands[0]);
  }
  for (std::size_t axis = 2; axis < axes.size(); ++axis)
  {
    const NcAxis &    own = axes[axis];
    const std::size_t inner = raster.bands.size();
    const std::size_t size = own.size;
    CheckBandCount(static_cast<double>(inner * size));
    raster.bands.resize(inner * size);
    layout->bandStarts.resize(inner * size);
    for (std::size_t k = 0; k < inner * size; ++k)
    {
      raster.bands[k] = raster.bands[k % inner];
      layout->bandStarts[k] = layout->bandStarts[k % inner] + static_cast<std::ptrdiff_t>(k / inner) * own.stride;
      if (own.role == 'T' && !own.places.empty())
      {
        SetTime(*own.coordinate, own.places[k / inner], raster.bands[k]);
      }
    }
    raster.bandAxes.push_back({ size });
  }
  layout->Remember(raster);
  raster.layout = layout;
  if (part == RasterPart::Header)
  {
    return raster;
  }

  CheckFitsInMemory(raster.grid, 16.0 * static_cast<double>(raster.bands.size()));
  const std::vector<double> values = variable.Values();
  for (Band & band : raster.bands)
  {
    band.values.resize(PixelCount(raster.grid.size));
  }
  layout->ForEachValue([&](std::size_t band, std::size_t pixel, std::size_t place) {
    const double value = values[place] + (values[place] < 0 ? layout->wrap : 0);
    const bool   isGap = value < layout->valid[0] || value > layout->valid[1] ||
                       std::find(layout->missing.begin(), layout->missing.end(), value) != layout->missing.end();
    raster.bands[band].values[pixel] = isGap ? NAN : value;
  });
  return raster;
}

} // namespace mstree::detail
