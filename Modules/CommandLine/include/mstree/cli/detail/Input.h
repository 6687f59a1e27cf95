#ifndef mstree_Input_h
#define mstree_Input_h

#include "mstree/cli/detail/WindowedImage.h"

namespace mstree::cli
{

/** IN and --mask. */
class InputSettings
{
public:
  void
  AddOptions(std::vector<Option> & options);

  /** The image with its mask applied. The report gets its size. */
  [[nodiscard]] Raster
  Read(Run & run) const;

  /** Without the values. */
  [[nodiscard]] Raster
  ReadHeader() const;

  /** Throws Error if a file cannot stream. */
  [[nodiscard]] WindowedImage
  OpenWindows(Run & run) const
  {
    return { run, m_Path, m_MaskPath };
  }

private:
  std::string m_Path;
  std::string m_MaskPath;
};

} // namespace mstree::cli

#endif
