#ifndef mstree_OutputFiles_h
#define mstree_OutputFiles_h

#include "mstree/Error.h"

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace mstree
{

/** Two outputs would end up as one file. */
class OutputClash : public Error
{
public:
  using Error::Error;
};

/** Files that appear whole and together, or not at all.
 *
 * Each is written into a hidden folder beside its destination, along with any companions that its format brings, such
 * as the .raw of a .mhd. Commit() renames them into place; until then no destination is touched, so an output may
 * replace an input. Every method throws Error, naming the file. */
class OutputFiles
{
public:
  OutputFiles() = default;
  OutputFiles(const OutputFiles &) = delete;
  OutputFiles(OutputFiles &&) = delete;
  OutputFiles &
  operator=(const OutputFiles &) = delete;
  OutputFiles &
  operator=(OutputFiles &&) = delete;
  ~OutputFiles();

  /** Checks, before the work is done, that the file can be written and that no other output has its name. */
  void
  Reserve(const std::string & path);

  /** Calls `write` with the empty folder in which it must make the file, under the file's own name. */
  void
  Write(const std::string & path, const std::function<void(const std::filesystem::path & folder)> & write);

  void
  WriteBytes(const std::string & path, const std::string & bytes);

  void
  Commit();

private:
  struct Staged
  {
    std::filesystem::path folder;
    std::filesystem::path name;
    std::filesystem::path destination;
  };

  std::vector<std::filesystem::path> m_Reserved;
  std::vector<Staged>                m_Staged;
};

} // namespace mstree

#endif
