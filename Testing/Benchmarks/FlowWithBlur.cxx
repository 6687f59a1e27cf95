// The default flow with a plain blur in the tree's place: each pixel solves the constraints that are blurred around it.
// Usage: FlowWithBlur WIDTH HEIGHT PASSES FIXED MOVING FLOW, with raw floats in the files. 0 passes keeps the tree.

#include "CoarseToFine.h"
#include "Planes.h"

#include <fstream>
#include <string>

namespace
{
using namespace mstree;
using namespace mstree::detail;

/** Each pass is the filter 1 2 1. Where there are no data, the flow stays as it is. */
void
SolveByBlur(int                       passes,
            Workspace &               work,
            const Resolution &        level,
            const InformationPlanes & nodes,
            const FlowPlanes &        flow)
{
  constexpr float damping = 0.01F;

  for (unsigned k = 0; k < NodeNumbers(2); ++k)
  {
    Assign(work, nodes[k], [&](auto y, auto z) { return RowOf(nodes[k], y, z); });
    for (int pass = 0; pass < passes; ++pass)
    {
      Blur(work, level, nodes[k], 0.25F);
    }
  }
  for (std::ptrdiff_t y = 0; y < level.size[1]; ++y)
  {
    const auto           row = [&](unsigned k) { return RowOf(nodes[k], y, 0); };
    const Eigen::ArrayXf h0 = row(0) + damping * (1 - tuned::Kept) * RowOf(flow[0], y, 0);
    const Eigen::ArrayXf h1 = row(1) + damping * (1 - tuned::Kept) * RowOf(flow[1], y, 0);
    const Eigen::ArrayXf determinant = (row(2) + damping) * (row(4) + damping) - row(3).square();
    row(0) = ((row(4) + damping) * h0 - row(3) * h1) / determinant;
    row(1) = ((row(2) + damping) * h1 - row(3) * h0) / determinant;
  }
}

} // namespace

int
main(int argc, char * argv[])
try
{
  const std::vector<std::string> arguments(argv, argv + argc);
  const Grid                     grid{ 2, { std::stol(arguments.at(1)), std::stol(arguments.at(2)), 1 } };
  const std::ptrdiff_t           width = grid.size[0];
  const auto                     open = [&](const std::string & path) -> RowReader {
    std::vector<float> values(PixelCount(grid.size));
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(values.data()), values.size() * sizeof(float));
    return [=](std::ptrdiff_t y, std::ptrdiff_t, double * row) { std::copy_n(&values[y * width], width, row); };
  };
  Recipe recipe = RecipeOf(FlowPreset::Default);
  if (const int passes = std::stoi(arguments.at(3)); passes > 0)
  {
    recipe.standIn = [=](auto &... all) { SolveByBlur(passes, all...); };
  }
  std::vector<float> flow(2 * PixelCount(grid.size));
  const auto         write = [&](const FlowRow & row) {
    for (std::ptrdiff_t i = 0; i < 2 * width; ++i)
    {
      flow[2 * row.y * width + i] = row.flow[i % 2][i / 2];
    }
  };
  CoarseToFine(grid, open(arguments.at(4)), open(arguments.at(5)), recipe, false, write, {});
  std::ofstream(arguments.at(6), std::ios::binary)
    .write(reinterpret_cast<char *>(flow.data()), flow.size() * sizeof(float));
  return 0;
}
catch (...)
{
  return 1;
}
