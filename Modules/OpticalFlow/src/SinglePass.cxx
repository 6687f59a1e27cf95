#include "SinglePass.h"

#include "mstree/detail/IncrementTree.h"
#include "Resolution.h"
#include "mstree/LinearFlow.h"

#include <cmath>

namespace mstree::detail
{

void
SinglePass(const Grid &        grid,
           const RowReader &   fixed,
           const RowReader &   moving,
           const FlowOptions & options,
           bool                computeCovariance,
           const FlowWriter &  write,
           const Execution &   execution)
{
  constexpr double hornSchunckNoise = 2500;

  // Along its own axes, and counted in its least spacing.
  const Resolution resolution = ResolutionOf(grid);
  Grid             plain{ grid.size[2] > 1 ? 3U : 2U, grid.size };
  for (unsigned axis = 0; axis < plain.dimension; ++axis)
  {
    plain.step[axis][axis] = resolution.spacing[axis] / resolution.Unit();
  }
  const unsigned    dimension = plain.dimension;
  const unsigned    entries = computeCovariance ? NodeNumbers(dimension) - dimension : 0;
  const std::size_t pixels = PixelCount(grid.size);

  std::vector<double> gradient(dimension * pixels);
  std::vector<double> value(pixels);
  std::vector<double> noise(pixels);
  BrightnessConstraints(plain, fixed, moving, {}, { gradient.data(), value.data(), noise.data() }, execution);
  const FlowConstraints<const double> constraints{ gradient.data(), value.data(), noise.data() };

  std::vector<double> flow(dimension * pixels);
  std::vector<double> covariance(entries * pixels);
  if (options.variant != PaperVariant::HornSchunck)
  {
    const TreeFlow tree(plain, constraints, { 1 / std::sqrt(options.smoothness) }, computeCovariance, execution);
    tree.CopyFlow(tree.Scales() - 1, flow.data());
    if (computeCovariance)
    {
      tree.CopyCovariance(tree.Scales() - 1, covariance.data());
    }
  }
  if (options.variant == PaperVariant::Filtered)
  {
    SmoothBinomial(grid.size, dimension, flow.data(), execution);
  }
  else if (options.variant != PaperVariant::Tree)
  {
    const unsigned usual = options.variant == PaperVariant::Relaxed ? 10 : 100;
    RelaxHornSchunck(plain,
                     constraints,
                     hornSchunckNoise * options.smoothness,
                     options.iterations > 0 ? options.iterations : usual,
                     flow.data(),
                     Stage(execution, 0.5, 1));
  }

  ForEachRow(execution, grid.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
    const std::size_t  first = LinearIndex({ 0, y, z }, grid.size);
    const auto         width = static_cast<std::size_t>(grid.size[0]);
    std::vector<float> planes((dimension + entries) * width);
    FlowRow            row{ y, z, resolution.Unit() };
    for (unsigned k = 0; k < dimension + entries; ++k)
    {
      const bool isFlow = k < dimension;
      for (std::size_t x = 0; x < width; ++x)
      {
        planes[k * width + x] = static_cast<float>(isFlow ? flow[dimension * (first + x) + k]
                                                          : covariance[entries * (first + x) + k - dimension]);
      }
      (isFlow ? row.flow[k] : row.covariance[k - dimension]) = &planes[k * width];
    }
    write(row);
  });
}

} // namespace mstree::detail
