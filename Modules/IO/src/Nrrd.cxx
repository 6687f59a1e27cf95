#include "BuiltInFormats.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include "itkNrrdImageIO.h"

#include <fstream>
#include <iterator>
#include <random>

namespace mstree::detail
{
namespace
{

/** ITK refuses an axis that has no direction in space unless its kind is that of components, which time's is not.
 *  For such a file, this gives a detached header that calls the axis a list. Otherwise it gives nothing. */
std::string
HeaderWithList(const std::filesystem::path & path)
{
  std::ifstream            file(path, std::ios::binary);
  std::string              header;
  std::string              data;
  std::vector<std::string> directions;
  bool                     hasComponents = false;
  std::size_t              lines = 1;
  for (std::string line; std::getline(file, line) && line.size() > 1 && (lines > 1 || line.rfind("NRRD", 0) == 0);
       ++lines)
  {
    line.erase(line.find_last_not_of('\r') + 1);
    const std::string  key = line.substr(0, line.find(':'));
    std::istringstream value(line.substr(std::min(key.size() + 2, line.size())));
    if (key == "kinds")
    {
      hasComponents = std::any_of(std::istream_iterator<std::string>(value), {}, [](const std::string & kind) {
        return kind != "domain" && kind != "space" && kind != "time" && kind != "???" && kind != "none";
      });
      continue;
    }
    if (key == "data file" || key == "datafile")
    {
      data = (path.parent_path() / value.str()).string();
      continue;
    }
    for (char c = 0; key == "space directions" && value.get(c);)
    {
      if (c == '(' || c == 'o') // A vector, or "none".
      {
        directions.emplace_back(c == '(' ? " domain" : " list");
      }
    }
    header += line + '\n';
  }
  if (hasComponents || std::count(directions.begin(), directions.end(), " list") != 1)
  {
    return "";
  }
  header += "kinds:";
  for (const std::string & kind : directions)
  {
    header += kind;
  }
  return header + "\ndata file: " + (data.empty() ? path.string() + "\nline skip: " + std::to_string(lines) : data) +
         '\n';
}

} // namespace

void
AddNrrd(Plugin & plugin)
{
  RasterFormat format = ImageIOFormat("NRRD", { ".nrrd", ".nhdr" }, MakeImageIO<itk::NrrdImageIO>, { 4 });
  format.read = [read = format.read](const std::string & path, RasterPart part, const ReadOptions & options) {
    const std::string header = HeaderWithList(path);
    if (header.empty())
    {
      return read(path, part, options);
    }
    namespace fs = std::filesystem;
    fs::path folder = fs::temp_directory_path() / ("mstree-" + std::to_string(std::random_device()()));
    if (!fs::create_directory(folder))
    {
      throw Error(folder.string() + " is in the way");
    }
    const std::unique_ptr<fs::path, void (*)(fs::path *)> removal(&folder, [](fs::path * own) {
      std::error_code ignored;
      fs::remove_all(*own, ignored);
    });
    std::ofstream(folder / "series.nhdr", std::ios::binary) << header;
    std::optional<Raster> raster = read((folder / "series.nhdr").string(), part, options);
    raster->bandAxes = { { raster->bands.size() } };
    return raster;
  };
  plugin.Add(format);
}

} // namespace mstree::detail
