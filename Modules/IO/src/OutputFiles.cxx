#include "mstree/OutputFiles.h"

#include "mstree/RasterFile.h"
#include "mstree/detail/Formats.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <random>
#include <set>
#include <utility>

namespace mstree
{
namespace
{
namespace fs = std::filesystem;

[[noreturn]] void
Fail(const fs::path & path, const std::string & reason)
{
  throw Error("cannot write " + path.string() + ": " + reason);
}

/** Links are followed, so that a link stays one and two names for one file are seen to be the same. */
fs::path
Destination(const fs::path & path)
{
  std::error_code error;
  const auto      status = fs::status(path, error);
  if (!path.has_filename() || (fs::exists(status) && !fs::is_regular_file(status)))
  {
    Fail(path, fs::is_directory(status) ? "it is a folder" : "it is not the name of an ordinary file");
  }
  fs::path destination = fs::weakly_canonical(fs::absolute(path), error);
  if (error)
  {
    Fail(path, error.message());
  }
  if (!fs::is_directory(destination.parent_path(), error))
  {
    Fail(path, "there is no folder " + destination.parent_path().string());
  }
  return destination;
}

fs::path
MakeFolderBeside(const fs::path & destination)
{
  std::random_device random;
  for (;;)
  {
    fs::path        folder = destination.parent_path() / (".mstree-" + std::to_string(random()));
    std::error_code error;
    if (fs::create_directory(folder, error))
    {
      return folder;
    }
    if (error)
    {
      Fail(destination, error.message());
    }
  }
}

/** What GDAL would lay over a new image of this name: the old one's mask, overviews, statistics and place. */
std::vector<fs::path>
StaleSidecars(const fs::path & image)
{
  std::vector<fs::path> sidecars;
  const std::string     extension = RasterExtension(image.string());
  if (extension.empty())
  {
    return {};
  }
  for (const char * suffix :
       { ".aux.xml", ".aux", ".msk", ".MSK", ".ovr", ".OVR", ".msk.ovr", ".msk.aux.xml", ".ovr.aux.xml", ".ovr.msk" })
  {
    sidecars.emplace_back(image.string() + suffix);
  }
  if (!fs::exists(image))
  {
    return sidecars;
  }
  const std::vector<fs::path> worlds = detail::WorldFiles(image);
  sidecars.insert(sidecars.end(),
                  worlds.begin(),
                  worlds.begin() + std::min<std::ptrdiff_t>(2, static_cast<std::ptrdiff_t>(worlds.size())));

  // These go by the stem alone, so they may be another data set's.
  const std::set<std::string> shared{ ".wld", ".prj", ".aux", ".rrd", ".stx", ".clr", ".rpb" };
  std::vector<fs::path>       byStem;
  std::error_code             error;
  for (const fs::path & other : fs::directory_iterator(image.parent_path(), error))
  {
    const std::string own =
      other.stem() == image.stem() && other != image ? detail::LowerCase(other.extension().string()) : "";
    if (shared.count(own) > 0)
    {
      byStem.push_back(other);
    }
    else if (own == ".shp" || own == ".csv" || (own != ".hdr" && !RasterExtension(own).empty()))
    {
      return sidecars;
    }
  }
  sidecars.insert(sidecars.end(), byStem.begin(), byStem.end());
  return sidecars;
}

} // namespace

OutputFiles::~OutputFiles()
{
  for (const Staged & staged : m_Staged)
  {
    std::error_code ignored;
    fs::remove_all(staged.folder, ignored);
  }
}

void
OutputFiles::Reserve(const std::string & path)
{
  const fs::path destination = Destination(path);
  if (std::find(m_Reserved.begin(), m_Reserved.end(), destination) != m_Reserved.end())
  {
    throw OutputClash("two outputs have the name " + path);
  }
  // A rename would get past a write-protected file.
  if (fs::exists(destination) && !std::ofstream(destination, std::ios::app))
  {
    Fail(path, std::generic_category().message(errno));
  }
  fs::remove(MakeFolderBeside(destination));
  m_Reserved.push_back(destination);
}

void
OutputFiles::Write(const std::string & path, const std::function<void(const fs::path & folder)> & write)
{
  const fs::path destination = Destination(path);
  m_Staged.push_back({ MakeFolderBeside(destination), fs::path(path).filename(), destination });
  try
  {
    write(m_Staged.back().folder);
  }
  catch (const std::exception & error)
  {
    fs::remove_all(m_Staged.back().folder);
    m_Staged.pop_back();
    Fail(path, error.what());
  }
}

void
OutputFiles::WriteBytes(const std::string & path, const std::string & bytes)
{
  Write(path, [&](const fs::path & folder) {
    std::ofstream file(folder / fs::path(path).filename(), std::ios::binary);
    file << bytes;
    file.close();
    if (!file)
    {
      throw Error(std::generic_category().message(errno));
    }
  });
}

void
OutputFiles::Commit()
{
  // Companions go first, so that a header never appears without its data.
  std::vector<std::pair<fs::path, fs::path>> moves;
  for (const Staged & staged : m_Staged)
  {
    for (const auto & entry : fs::directory_iterator(staged.folder))
    {
      if (entry.path().filename() != staged.name)
      {
        moves.emplace_back(entry.path(), Destination(staged.destination.parent_path() / entry.path().filename()));
      }
    }
    moves.emplace_back(staged.folder / staged.name, staged.destination);
  }

  std::set<fs::path> destinations;
  for (const auto & move : moves)
  {
    if (!destinations.insert(move.second).second)
    {
      throw OutputClash("two outputs need the file " + move.second.string() + "; give them different stems");
    }
  }

  for (const auto & [from, to] : moves)
  {
    const std::vector<fs::path> sidecars = StaleSidecars(to);
    std::error_code             error;
    if (const auto old = fs::status(to, error); fs::exists(old))
    {
      fs::permissions(from, old.permissions(), error);
    }
    fs::rename(from, to, error);
    if (error)
    {
      Fail(to, error.message());
    }
    for (const fs::path & sidecar : sidecars)
    {
      if (destinations.count(sidecar) == 0 && fs::is_regular_file(sidecar, error))
      {
        fs::remove(sidecar, error);
      }
    }
  }

  for (const Staged & staged : std::exchange(m_Staged, {}))
  {
    fs::remove(staged.folder);
  }
}

} // namespace mstree
