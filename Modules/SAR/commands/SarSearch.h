#ifndef mstree_SarSearch_h
#define mstree_SarSearch_h

#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/WindowedImage.h"
#include "mstree/cli/Run.h"
#include "mstree/SarImage.h"
#include "mstree/TableOutput.h"

namespace mstree::cli
{

/** What the commands that search a scene share: their files, the mask, and the tables of what they find. */
class SarSearch
{
public:
  struct Object
  {
    double    column;
    double    row;
    SarSpread spread;

    /** The command's own columns. */
    std::vector<OutputTable::Cell> cells;
  };

  /** SCENE, OUT and the options of the outputs, the mask and the memory. */
  void
  AddOptions(std::vector<Option> & options, const std::string & sceneHelp, const std::string & mapHelp);

  /** Reserves the outputs, and says whether a job of so many bytes a pixel must go by windows. */
  [[nodiscard]] bool
  Start(Run & run, double bytesPerPixel);

  /** Prepares the scene for the largest pieces that fit in memory with their margins, and gives their pixels. Their
   * sides are multiples of `step`. */
  [[nodiscard]] std::size_t
  PlanPieces(Run &                 run,
             const WindowedImage & scene,
             std::ptrdiff_t        step,
             std::ptrdiff_t        margin,
             double                bytesPerPixel,
             double                bytesPerThread) const;

  /** Throws Error if the outputs cannot be made for this scene. */
  void
  CheckPlace(const Raster & place) const;

  /** Lengths are in metres if the scene is georeferenced, and otherwise as detail::ShapeOn has them. */
  void
  Write(Run &                            run,
        const Raster &                   place,
        const std::vector<std::string> & columns,
        const std::vector<Object> &      objects,
        const std::optional<PixelSize> & pixelSize = {}) const;

  static constexpr double BytesPerThread = 4 * 0x1p20;

  std::string scenePath;
  std::string maskPath;
  std::string mapPath;
  MemoryLimit memory;

private:
  std::string m_TablePath;
  std::string m_PointsPath;
};

/** The grid with its steps in metres, if it is georeferenced in any way. */
Grid
OnTheGround(const Raster & place);

/** A frame for a picture, `reach` pixels to each side. */
Panel::Mark
MarkAt(const Grid & grid, double column, double row, const std::array<double, 2> & reach);

} // namespace mstree::cli

#endif
