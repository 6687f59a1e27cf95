#include "BuiltInFormats.h"
#include "mstree/RasterFormat.h"
#include "mstree/detail/Limits.h"

#include "itkNrrdImageIO.h"

#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>

namespace mstree::detail
{
namespace
{

constexpr std::uint64_t MostNrrdHeaderBytes = 16 << 20;

/** The lines before the first empty one, without carriage returns. Nothing if it is no NRRD file. */
std::string
NrrdHeader(const std::string & path)
{
  std::ifstream file(path, std::ios::binary);
  std::string   header(4, ' ');
  if (!file.read(header.data(), 4) || header != "NRRD")
  {
    return "";
  }
  const std::string subject = "a NRRD header";
  double            bytes = 4;
  for (char c = 0; file.get(c) && !(c == '\n' && header.back() == '\n');)
  {
    CheckBytes(subject, ++bytes, MostNrrdHeaderBytes);
    if (c != '\r')
    {
      header += c;
    }
  }
  return header;
}

} // namespace

std::string
NrrdHeaderWithList(const std::string & path)
{
  std::istringstream       lines(NrrdHeader(path));
  std::size_t              count = 0;
  std::string              header;
  std::string              data;
  std::vector<std::string> directions;
  bool                     hasComponents = false;
  for (std::string line; std::getline(lines, line); ++count)
  {
    const std::string  key = line.substr(0, line.find(": "));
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
      data = (std::filesystem::path(path).parent_path() / value.str()).string();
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
  return header + "\ndata file: " + (data.empty() ? path + "\nline skip: " + std::to_string(count + 1) : data) + '\n';
}

void
AddNrrd(Plugin & plugin)
{
  RasterFormat format = ImageIOFormat("NRRD", { ".nrrd", ".nhdr" }, MakeImageIO<itk::NrrdImageIO>, { 4 });
  format.read = [read = format.read](const std::string & path, RasterPart part, const ReadOptions & options) {
    const std::string header = NrrdHeaderWithList(path);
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
