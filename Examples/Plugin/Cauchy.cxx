// A plugin that adds the term type "cauchy" and the command `mstree variogram`.

#include "mstree/Extensions.h"
#include "mstree/RasterFile.h"
#include "mstree/TableOutput.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/Values.h"

#include <cmath>
#include <iostream>

namespace
{
using namespace mstree;

/** Half the mean squared difference between pixels so many steps apart along an axis. */
double
Semivariance(const Raster & image, unsigned axis, std::ptrdiff_t steps)
{
  const Band & band = image.bands[0];
  Box          firsts{ {}, image.grid.size };
  firsts.size[axis] -= steps;
  double squares = 0;
  double pairs = 0;
  ForEachPixel(firsts, [&](const Index & first) {
    Index second = first;
    second[axis] += steps;
    const double difference = band.ToPhysical(band.values[LinearIndex(first, image.grid.size)]) -
                              band.ToPhysical(band.values[LinearIndex(second, image.grid.size)]);
    if (!std::isnan(difference))
    {
      squares += difference * difference;
      ++pairs;
    }
  });
  return squares / pairs / 2;
}

class VariogramCommand : public cli::Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "variogram",
             "Print the first band's variogram along each axis as CSV, to choose a prior by",
             "mstree variogram gappy.tif --plot variogram.png" };
  }

  void
  AddOptions(std::vector<cli::Option> & options) override
  {
    options.push_back({ "IN", "FILE", "An image, which may have gaps", cli::TakePath(m_Path), true });
  }

  void
  Execute(cli::Run & run) override
  {
    const Raster image = ReadRaster(m_Path);
    OutputTable  table{ { "axis", "distance", "semivariance" }, {} };
    LineChart    chart{ "semivariance", "distance", {} };
    for (unsigned axis = 0; axis < image.grid.dimension; ++axis)
    {
      LineChart::Line & line = chart.lines.emplace_back(LineChart::Line{ "axis " + std::to_string(axis), {} });
      for (std::ptrdiff_t steps = 1; 2 * steps <= image.grid.size[axis]; steps += 1 + steps / 4)
      {
        const double distance = static_cast<double>(steps) * image.grid.Spacing(axis);
        line.points.push_back({ distance, Semivariance(image, axis, steps) });
        table.rows.push_back({ static_cast<double>(axis), distance, line.points.back()[1] });
      }
    }
    std::cout << ToCsv(table);
    if (run.WantsPlot())
    {
      run.PlotLines({ chart });
    }
  }

private:
  std::string m_Path;
};

} // namespace

MSTREE_PLUGIN("Cauchy", plugin)
{
  plugin.Add(CovarianceFamily{ "cauchy", [](double r, double) { return 1 / (1 + r * r); } });
  cli::AddCommand<VariogramCommand>(plugin);
}
