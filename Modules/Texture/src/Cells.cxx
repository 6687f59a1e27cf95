#include "Cells.h"

#include "mstree/LabelTree.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mstree::detail
{

void
Fuse(const std::vector<double> & priors,
     const Index &               origin,
     std::size_t                 trees,
     Cells &                     cells,
     const Execution &           execution)
{

  for (auto cell = cells.values.begin(); cell != cells.values.end(); cell += static_cast<std::ptrdiff_t>(cells.labels))
  {
    const float best = *std::max_element(cell, cell + static_cast<std::ptrdiff_t>(cells.labels));
    std::for_each_n(cell, cells.labels, [=](float & value) { value = std::exp(std::max(value - best, -30.0F)); });
  }
  const std::vector<float> likelihoods = std::exchange(cells.values, std::vector<float>(cells.values.size()));
  const auto               change = [](std::size_t level) {
    return std::exp(-std::min(3 * std::pow(1.15F, static_cast<float>(level) - 1), 12.0F));
  };
  for (std::size_t begin = 0; begin < trees; begin += execution.workers)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(trees));
    std::vector<std::vector<float>> posteriors(std::min<std::size_t>(execution.workers, trees - begin));
    ParallelFor(execution, posteriors.size(), [&](std::size_t item, unsigned) {
      const auto      turn = static_cast<std::ptrdiff_t>(begin + item);
      const LabelTree tree{ cells.count,
                            { turn * 0x9E37 + origin[0] / cells.side[0],
                              turn * 0x6A09 + turn / 2 + origin[1] / cells.side[1],
                              turn * 0xBB67 + turn / 4 + origin[2] / cells.side[2] },
                            { priors.begin(), priors.end() },
                            change };
      posteriors[item] = LabelPosterior(tree, likelihoods);
    });
    for (const std::vector<float> & posterior : posteriors)
    {
      std::transform(
        posterior.begin(), posterior.end(), cells.values.begin(), cells.values.begin(), [=](float value, float sum) {
          return sum + value / static_cast<float>(trees);
        });
    }
  }
}

std::tuple<std::ptrdiff_t, std::ptrdiff_t, float>
Between(float position, std::ptrdiff_t count)
{
  position = std::clamp(position, 0.0F, static_cast<float>(count - 1));
  const auto before = static_cast<std::ptrdiff_t>(position);
  return { before, std::min(before + 1, count - 1), position - static_cast<float>(before) };
}

void
ForEachLabel(const Cells &                                                                        cells,
             const Index &                                                                        size,
             const Execution &                                                                    execution,
             const std::function<void(const Index & pixel, std::size_t label, float posterior)> & visit)
{
  const auto around = [&](unsigned axis, std::ptrdiff_t pixel) {
    return Between((static_cast<float>(pixel) + 0.5F) / static_cast<float>(cells.side[axis]) - 0.5F, cells.count[axis]);
  };
  ParallelFor(execution, size[1] * size[2], [&](std::size_t row, unsigned) {
    Index              pixel = PixelAt(row * size[0], size);
    std::vector<float> line(cells.count[0] * cells.labels);
    const auto [y0, y1, down] = around(1, pixel[1]);
    const auto [z0, z1, back] = around(2, pixel[2]);
    for (const auto & [y, z, weight] : { std::tuple{ y0, z0, (1 - down) * (1 - back) },
                                         { y1, z0, down * (1 - back) },
                                         { y0, z1, (1 - down) * back },
                                         { y1, z1, down * back } })
    {
      const float * from = &cells.values[cells.labels * LinearIndex({ 0, y, z }, cells.count)];
      for (std::size_t i = 0; i < line.size(); ++i)
      {
        line[i] += weight * from[i];
      }
    }
    for (; pixel[0] < size[0]; ++pixel[0])
    {
      const auto [before, after, right] = around(0, pixel[0]);
      std::size_t label = 0;
      float       best = 0;
      for (std::size_t k = 0; k < cells.labels; ++k)
      {
        const float posterior =
          std::min((1 - right) * line[before * cells.labels + k] + right * line[after * cells.labels + k], 1.0F);
        label = posterior > best ? k : label;
        best = std::max(best, posterior);
      }
      visit(pixel, best > 0 ? label : cells.labels, best);
    }
  });
}

} // namespace mstree::detail
