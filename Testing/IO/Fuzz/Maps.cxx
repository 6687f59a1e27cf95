// netCDF's and GDAL's own parsers get only well-formed files here. What those files say is ours to interpret.

#include "GDAL/module/GdalSupport.h"
#include "GDAL/module/NetCdf.h"
#include "Stack/commands/StackTimes.h"
#include "Target.h"
#include "mstree/detail/Text.h"

#include <cmath>
#include <iterator>
#include <map>

namespace mstree::fuzz
{
namespace
{
using namespace detail;

std::vector<double>
AnyNumbers(const std::vector<std::string> & words)
{
  std::vector<double> numbers(words.size());
  std::transform(
    words.begin(), words.end(), numbers.begin(), [](const std::string & word) { return CPLAtof(word.c_str()); });
  return numbers;
}

/** The lines are "dim NAME LENGTH", "var NAME TYPE DIMENSION...", and for the last variable "text NAME TEXT",
 *  "att NAME TYPE NUMBER..." and "values NAME TYPE NUMBER...". A line that the library refuses does nothing. */
void
WriteByRecipe(const std::string & path, const std::string & recipe)
{
  NcFile file;
  CheckNc(nc_create(path.c_str(), NC_64BIT_DATA, &file.id));
  std::map<int, std::vector<double>> values;
  int                                variable = NC_GLOBAL;
  std::istringstream                 lines(recipe);
  for (std::string line; std::getline(lines, line);)
  {
    std::istringstream words(line);
    std::string        verb, name, text;
    unsigned           number = 0;
    words >> verb >> name;
    verb == "text" ? std::getline(words >> std::ws, text) : words >> number;
    const std::vector<std::string> rest(std::istream_iterator<std::string>(words), {});
    const std::vector<double>      numbers = AnyNumbers(rest);
    std::vector<int>               dimensions(std::min<std::size_t>(rest.size(), 4));
    if (verb == "dim")
    {
      nc_def_dim(file.id, name.c_str(), number % 7, nullptr);
    }
    else if (verb == "var")
    {
      for (std::size_t i = 0; i < dimensions.size(); ++i)
      {
        nc_inq_dimid(file.id, rest[i].c_str(), &dimensions[i]);
      }
      nc_def_var(file.id,
                 name.c_str(),
                 static_cast<int>(number % 12),
                 static_cast<int>(dimensions.size()),
                 dimensions.data(),
                 &variable);
    }
    else if (verb == "text")
    {
      nc_put_att_text(file.id, variable, name.c_str(), text.size(), text.data());
    }
    else if (verb == "att")
    {
      nc_put_att_double(file.id, variable, name.c_str(), static_cast<int>(number % 12), numbers.size(), numbers.data());
    }
    else if (variable != NC_GLOBAL)
    {
      values[variable] = numbers;
    }
  }
  CheckNc(nc_enddef(file.id));
  for (auto & [id, numbers] : values)
  {
    numbers.resize(NcVariable{ file.id, id }.Count() + 1);
    nc_put_var_double(file.id, id, numbers.data());
  }
}

void
ParseNetCdf(const std::string & recipe)
{
  const std::string path = std::filesystem::absolute("a.nc").string();
  WriteByRecipe(path, recipe);
  const std::optional<Raster> raster =
    ReadNetCdf(path, RasterPart::All, { StartsWith(recipe, "dim") ? "" : "v", {}, true });
  RequireSound(raster ? *raster : throw Error("it is no netCDF file"));
  std::vector<Raster> stack{ *raster, RasterLike({}, SampleType::UInt8, 1) };
  stack[1].bands[0].time = 0;
  stack[1].metadata = { "time#units=days since 2000-1-1" };
  cli::UnifyTimes(stack, { "a.nc", "b.nc" });
}

void
ParseSicd(const std::string & xml)
{
  GdalStream stream;
  stream.dataset.reset(GDALCreate(LoadDriver("MEM"), "", 3, 2, 0, GDT_Byte, nullptr));
  stream.header = RasterLike({ { 2, { 3, 2, 1 } } }, SampleType::UInt8, 2);
  stream.header.bands[0].metadata = { "NITF_ISUBCAT=M" };
  stream.header.bands[1].metadata = { "NITF_ISUBCAT=P" };
  const std::unique_ptr<char, void (*)(void *)> packed(
    CPLBase64Encode(static_cast<int>(xml.size()), reinterpret_cast<const GByte *>(xml.data())), VSIFree);
  const std::string segments =
    R"(<des_list><des><field name="DESDATA" value=")" + std::string(packed.get()) + R"("/></des></des_list>)";
  GDALSetMetadata(stream.dataset.get(), CPLStringList().AddString(segments.c_str()).List(), "xml:DES");
  DescribeNitf(stream);
  Require(stream.amplitudes.size() % 256 == 0, "each byte has an amplitude");
  for (const auto & point : stream.header.controlPoints)
  {
    Require(std::isfinite(point[2]) && std::isfinite(point[3]), "the corners are finite");
  }
}

/** The numbers are the kind of shape, the image's origin and spacing, and then the shape's points. */
void
ParseShape(const std::string & text)
{
  const std::vector<double> numbers = NumbersIn(text);
  if (numbers.size() < 7)
  {
    throw Error("it has no shape");
  }
  Raster image = RasterLike({ { 2, { 9, 7, 1 } } }, SampleType::UInt8, 1);
  image.grid.origin = { numbers[1], numbers[2], 0 };
  image.grid.step = { { { numbers[3], 0, 0 }, { 0, numbers[4], 0 }, { 0, 0, 1 } } };
  image.grid.Validate();
  std::string points;
  for (std::size_t i = 5; i + 1 < numbers.size(); i += 2)
  {
    points += CPLSPrintf("%s[%.17g, %.17g]", i > 5 ? ", " : "", numbers[i], numbers[i + 1]);
  }
  const std::string   shape = numbers[0] > 1 ? R"("Polygon", "coordinates": [[)" + points + "]]"
                                             : (numbers[0] > 0 ? R"("LineString")" : R"("MultiPoint")") +
                                               (R"(, "coordinates": [)" + points + ']');
  std::vector<double> values(PixelCount(image.grid.size));
  for (const Polygon & polygon : ReadPolygonsWithGdal(Save("a.geojson", R"({"type": )" + shape + '}'), "", image, ""))
  {
    Paint(polygon, { {}, image.grid.size }, 1, values.data());
  }
}

} // namespace

Target
NetCdf()
{
  const std::string map =
    "dim lon 4\ndim lat 2\nvar lon 6 lon\ntext units degrees_east\nvalues lon 6 170 179 -172 -163\n"
    "var lat 5 lat\ntext axis Y\nvalues lat 5 1 2\n";
  return {
    ParseNetCdf,
    { map +
        "dim time 2\nvar time 4 time\ntext units hours since 1900-1-1 0:0:0 +0:0\ntext calendar standard\nvalues time "
        "4 1 25\n"
        "var v 3 time lat lon\natt scale_factor 5 0.5\natt add_offset 5 1\natt _FillValue 3 -9\natt valid_range 5 0 9\n"
        "values v 3 1 -9 3\n",
      "\n" + map +
        "var t 6\ntext standard_name time\ntext units days since 2001-02-03\nvalues t 6 1\nvar v 1 lon lat\n"
        "text _Unsigned true\ntext missing_value 1,2\natt valid_max 1 -2\ntext coordinates t\nvalues v 1 -1 1\n",
      "dim y 2\ndim x 2\nvar lon 5 y x\nvar v 10 y x\ntext coordinates lon\ntext bounds x\n" }
  };
}

Target
Map()
{
  std::string table;
  std::string corners;
  for (int i = 0; i < 256; ++i)
  {
    table += "<Amplitude index=\"" + std::to_string(i) + "\">1</Amplitude>";
    corners += i < 4 ? "<ICP index=\"" + std::to_string(i + 1) + ":FR\"><Lat>1</Lat><Lon>2.5</Lon></ICP>" : "";
  }
  return { [](const std::string & text) { StartsWith(text, "<") ? ParseSicd(text) : ParseShape(text); },
           { "<SICD><ImageData><AmpTable>" + table + "</AmpTable></ImageData></SICD>",
             "<SICD xmlns=\"urn:SICD\"><ImageData><NumRows>2</NumRows></ImageData><GeoData><ImageCorners>" + corners +
               "</ImageCorners></GeoData></SICD>",
             "2 10 20 1 -1 11 19 40 18 12 -5 11 19",
             "1 0 0 1 1 -3 2 20 5" } };
}

} // namespace mstree::fuzz
