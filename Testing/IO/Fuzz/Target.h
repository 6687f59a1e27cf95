#ifndef mstree_Target_h
#define mstree_Target_h

#include "mstree/Raster.h"

#include <algorithm>
#include <fstream>
#include <stdexcept>

namespace mstree::fuzz
{

/** Each runs in an empty folder. */
struct Target
{
  /** Returns if the bytes are taken, and throws Error, UsageError or ITK's exception if they are refused. Whatever else
   *  happens is a finding. */
  void (*parse)(const std::string & bytes);

  /** Inputs that must be taken. */
  std::vector<std::string> seeds;
};

// run.sh says what each covers.
Target
Dicom();
Target
Header();
Target
Map();
Target
Model();
Target
NetCdf();
Target
Nifti();
Target
Option();
Target
Table();

inline void
Require(bool holds, const char * what)
{
  if (!holds)
  {
    throw std::logic_error(std::string("it is not true that ") + what);
  }
}

inline void
RequireSound(const Raster & raster)
{
  const auto isWhole = [&](const Band & band) { return band.values.size() == PixelCount(raster.grid.size); };
  Require(!raster.bands.empty() && std::all_of(raster.bands.begin(), raster.bands.end(), isWhole),
          "the bands fill the grid");
}

inline std::string
Save(const std::string & path, const std::string & bytes)
{
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

inline std::string
Load(const std::string & path)
{
  std::ifstream file(path, std::ios::binary);
  return { std::istreambuf_iterator<char>(file), {} };
}

inline bool
StartsWith(const std::string & text, const char * start)
{
  return text.rfind(start, 0) == 0;
}

} // namespace mstree::fuzz

#endif
