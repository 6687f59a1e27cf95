#ifndef mstree_Plot_h
#define mstree_Plot_h

#include "mstree/Raster.h"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace mstree
{

/** As much of an image as a picture shows, so that the image itself can be changed or freed before the drawing.
 *  An image with two long axes is sampled at the picture's resolution, and a volume on its middle slice. One with a
 *  single long axis is a curve, of which each column keeps the least and the greatest value. */
struct Preview
{
  int  width = 0;
  int  height = 0;
  bool isCurve = false;

  /** Row by row; NaN in gaps. For a curve, the columns' least values. */
  std::vector<double> values;

  /** For a curve only. */
  std::vector<double> greatest;

  /** The image's size, and the slice if there is a choice. */
  std::string caption;
};

/** `value` gives the pixel at a position in memory order. */
Preview
MakePreview(const Grid & grid, const std::function<double(std::size_t)> & value);

enum class PanelScale
{
  /** All such panels of a picture have one scale. */
  Shared,
  /** For standard deviations. */
  FromZero,
  /** For residuals. */
  AroundZero,
  /** For deviations that span decades. */
  Logarithmic,
  /** For whole numbers from 0: a colour for each. */
  Labels,
  /** For vectors: the hue is the direction, and the saturation the length. */
  ColorWheel
};

struct Panel
{
  std::string title;
  Preview     preview;
  PanelScale  scale = PanelScale::Shared;

  /** Standard deviations, drawn on a curve as a band of two on either side. */
  std::optional<Preview> deviation{};

  /** On a colour wheel, `preview` is the component to the right, and this the other. */
  std::optional<Preview> downward{};

  /** A frame on an image. All four numbers are fractions of the image's width or height. On a curve it is a dot at x.
   */
  struct Mark
  {
    double x;
    double y;
    double halfWidth;
    double halfHeight;
  };
  std::vector<Mark> marks{};

  /** Of the values. It follows the title. */
  std::string unit{};

  /** Values in grey, as for anatomy and photographs. Gaps are then blue. */
  bool isGrey = false;

  /** The names and colours of labels. */
  std::vector<Category> categories{};

  /** Off for shades that stand for no values. */
  bool hasColorBar = true;
};

/** The bytes of a PNG file with the labelled panels, whose images must come from one grid, and before any curves. Gaps
 * are grey. Colour scales leave out the extreme thousandths of the values, so that an outlier does not flatten the
 * picture. Both functions throw Error in a build without Cairo. */
std::string
DrawPlot(const std::vector<Panel> & panels, const std::string & note = {});

/** Lines through points, on axes from 0. */
struct LineChart
{
  struct Line
  {
    std::string                        name;
    std::vector<std::array<double, 2>> points;
  };

  std::string       title;
  std::string       across;
  std::vector<Line> lines;
};

/** The bytes of a PNG file with the charts side by side. */
std::string
DrawLineCharts(const std::vector<LineChart> & charts);

} // namespace mstree

#endif
