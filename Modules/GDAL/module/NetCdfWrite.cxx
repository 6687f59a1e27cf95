#include "NetCdf.h"
#include "mstree/detail/SampleTypes.h"

#include <cmath>
#include <set>
#include <utility>

namespace mstree::detail
{
namespace
{

/** Defines a variable in another file, with these dimensions of the first. */
int
DefineLike(const NcVariable &       variable,
           int                      file,
           const std::string &      name,
           nc_type                  type,
           const std::vector<int> & dimensions)
{
  std::vector<int> own(dimensions.size());
  for (std::size_t i = 0; i < own.size(); ++i)
  {
    const auto [dimension, length] = NameAndLength(variable.group, dimensions[i]);
    if (nc_inq_dimid(file, dimension.c_str(), &own[i]) != NC_NOERR)
    {
      CheckNc(nc_def_dim(file, dimension.c_str(), length, &own[i]));
    }
  }
  int id = 0;
  CheckNc(nc_def_var(file, name.c_str(), type, static_cast<int>(own.size()), own.data(), &id));
  return id;
}

void
CopyAttributes(const NcVariable &                               from,
               const NcVariable &                               to,
               const std::function<bool(const std::string &)> & isWanted)
{
  for (const std::string & name : from.Attributes())
  {
    if (!isWanted || isWanted(name))
    {
      CheckNc(nc_copy_att(from.group, from.id, name.c_str(), to.group, to.id));
    }
  }
}

/** With the companions' companions, such as the bounds of a coordinate. */
void
CopyCompanions(const NcVariable & variable, int file)
{
  std::vector<NcVariable> due = variable.Companions();
  while (!due.empty())
  {
    const NcVariable own = due.back();
    due.pop_back();
    if (own == variable || own.Type() > NC_STRING || NcVariable::Find(file, own.Name()))
    {
      continue;
    }
    const NcVariable copy{ file, DefineLike(own, file, own.Name(), own.Type(), own.Dimensions()) };
    CopyAttributes(own, copy, {});
    const std::size_t          count = own.Count();
    std::vector<std::uint64_t> buffer(count); // No type is wider.
    CheckNc(nc_get_var(own.group, own.id, buffer.data()));
    const int status = nc_put_var(file, copy.id, buffer.data());
    nc_free_string(own.Type() == NC_STRING ? count : 0, reinterpret_cast<char **>(buffer.data()));
    CheckNc(status);
    const std::vector<NcVariable> more = own.Companions();
    due.insert(due.end(), more.begin(), more.end());
  }
}

/** A variable of another meaning or coding than the one that was read, with that one's coordinates. */
NcVariable
DefineDerived(const NcLayout & layout, const Raster & raster, int file)
{
  NcFile source;
  CheckNc(nc_open(layout.path.c_str(), NC_NOWRITE, &source.id));
  const NcVariable variable = NcVariable::Find(source.id, layout.variable).value();
  CopyAttributes({ source.id, NC_GLOBAL }, { file, NC_GLOBAL }, {});
  CopyCompanions(variable, file);

  // A single band made from many has only the image's own dimensions.
  std::vector<int>       dimensions;
  const std::vector<int> all = variable.Dimensions();
  std::ptrdiff_t         stride = 1;
  for (auto dimension = all.rbegin(); dimension != all.rend(); ++dimension)
  {
    const auto length = static_cast<std::ptrdiff_t>(NameAndLength(variable.group, *dimension).second);
    const auto isAxis = [&](unsigned axis) {
      return stride == std::abs(layout.strides.at(axis)) && length == layout.grid.size[axis];
    };
    if (raster.bands.size() == layout.bands || isAxis(0) || isAxis(1))
    {
      dimensions.insert(dimensions.begin(), *dimension);
    }
    stride *= length;
  }

  const Band &      band = raster.bands[0];
  const nc_type     type = NcTypes.at(static_cast<std::size_t>(raster.type));
  const std::string name = variable.Name() + (raster.quantity.empty() ? "" : '_' + raster.quantity);
  const NcVariable  derived{ file, DefineLike(variable, file, name, type, dimensions) };
  CheckNc(nc_def_var_deflate(file, derived.id, 1, 1, 1));
  const std::set<std::string> coding{ "_FillValue",  "missing_value", "scale_factor", "add_offset",
                                      "valid_range", "valid_min",     "valid_max",    "_Unsigned" };
  CopyAttributes(variable, derived, [&](const std::string & own) {
    return band.description == layout.band.description ? coding.count(own) == 0
                                                       : own == "coordinates" || own == "grid_mapping";
  });
  const auto put = [&](const char * attribute, const std::string & text) {
    CheckNc(text.empty() ? NC_NOERR : nc_put_att_text(file, derived.id, attribute, text.size(), text.data()));
  };
  put("units", band.unit);
  if (raster.quantity == "stddev")
  {
    const std::string standard = variable.Text("standard_name");
    put("long_name",
        "standard deviation of the error in " +
          (variable.Text("long_name").empty() ? variable.Name() : variable.Text("long_name")));
    put("standard_name",
        standard.empty() || standard.find(' ') != std::string::npos ? "" : standard + " standard_error");
  }
  if (const double fill = band.noData.value_or(NAN); band.noData || IsReal(raster.type))
  {
    CheckNc(nc_put_att_double(file, derived.id, "_FillValue", type, 1, &fill));
  }
  if (band.IsScaled())
  {
    CheckNc(nc_put_att_double(file, derived.id, "scale_factor", NC_DOUBLE, 1, &band.scale));
    CheckNc(nc_put_att_double(file, derived.id, "add_offset", NC_DOUBLE, 1, &band.offset));
  }
  return derived;
}

/** A filled value must not be taken for a gap by the attributes that stay. */
double
Recoded(double value, const NcLayout & layout)
{
  if (value != layout.band.noData && !std::isnan(value))
  {
    value = std::min(std::max(value, layout.valid[0]), layout.valid[1]);
    for (const double missing : layout.missing)
    {
      value = value == missing ? Storable(value, layout.type, missing) : value;
    }
  }
  return value - (value >= layout.wrap / 2 ? layout.wrap : 0);
}

} // namespace

const NcLayout *
NcLayoutOf(const Raster & raster)
{
  const auto * layout = dynamic_cast<const NcLayout *>(raster.layout.get());
  return layout != nullptr && layout->HasGrid(raster.grid) &&
             (raster.bands.size() == layout->bands || raster.bands.size() == 1)
           ? layout
           : nullptr;
}

void
WriteNetCdf(const std::string & path, const Raster & raster)
{
  namespace fs = std::filesystem;
  NcLayout     layout = *NcLayoutOf(raster);
  const Band & band = raster.bands[0];
  const Band & read = layout.band;
  const bool   sameGaps =
    band.noData == read.noData || (band.noData && read.noData && std::isnan(*band.noData) && std::isnan(*read.noData));
  const bool isSame = raster.quantity.empty() && raster.bands.size() == layout.bands && raster.type == layout.type &&
                      sameGaps && band.description == read.description && band.scale == read.scale &&
                      band.offset == read.offset;
  NcFile file;
  if (isSame) // The file's other variables, its groups and its storage all stay.
  {
    fs::copy_file(layout.path, path);
    fs::permissions(path, fs::perms::owner_write, fs::perm_options::add);
  }
  CheckRoom(path + ".room", raster);
  CheckNc(isSame ? nc_open(path.c_str(), NC_WRITE, &file.id) : nc_create(path.c_str(), NC_NETCDF4, &file.id));
  const NcVariable variable =
    isSame ? NcVariable::Find(file.id, layout.variable).value() : DefineDerived(layout, raster, file.id);

  if (raster.bands.size() != layout.bands)
  {
    const bool isFlipped = layout.strides[1] < 0;
    const bool rowsAreFastest = layout.strides[0] < std::abs(layout.strides[1]) || layout.grid.size[1] == 1;
    layout.strides = { rowsAreFastest ? 1 : layout.grid.size[1],
                       (isFlipped ? -1 : 1) * (rowsAreFastest ? layout.grid.size[0] : 1) };
    layout.bandStarts = { isFlipped ? (1 - layout.grid.size[1]) * layout.strides[1] : 0 };
  }
  std::vector<double> values(raster.bands.size() * PixelCount(raster.grid.size));
  layout.ForEachValue([&](std::size_t k, std::size_t pixel, std::size_t place) {
    values[place] = isSame ? Recoded(raster.bands[k].values[pixel], layout) : raster.bands[k].values[pixel];
  });
  CheckNc(nc_put_var_double(variable.group, variable.id, values.data()));
  CheckNc(nc_close(std::exchange(file.id, -1)));
}

} // namespace mstree::detail
