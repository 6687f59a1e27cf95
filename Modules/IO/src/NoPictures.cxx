// Plot.h in a build without Cairo.

#include "mstree/Error.h"
#include "mstree/Plot.h"

namespace mstree
{

std::string
DrawPlot(const std::vector<Panel> &, const std::string &)
{
  throw Error("pictures need a build with Cairo");
}

std::string
DrawLineCharts(const std::vector<LineChart> &)
{
  return DrawPlot({});
}

} // namespace mstree
