#include "LayerPyramids.h"

#include <map>
#include <utility>

namespace mstree::detail
{
namespace
{

/** Gives an axis another length. Place i becomes the weighted sum of the places from first(i) on; the ends repeat. */
template <std::size_t VTaps, typename TTaps>
Eigen::ArrayXf
Resampled(const Eigen::ArrayXf & in, Index & size, unsigned axis, std::ptrdiff_t length, const TTaps & tapsOf)
{
  const std::ptrdiff_t before = std::exchange(size[axis], length);
  const std::ptrdiff_t inner = axis == 0 ? 1 : size[0] * (axis == 2 ? size[1] : 1);
  Eigen::ArrayXf       out(PixelCount(size));
  float *              to = out.data();
  for (const float * from = in.data(); from < in.data() + in.size(); from += before * inner)
  {
    for (std::ptrdiff_t i = 0; i < length; ++i, to += inner)
    {
      const auto [first, weights] = tapsOf(i);
      const auto at = [&, first = first](std::size_t k) {
        return from + inner * std::clamp<std::ptrdiff_t>(first + k, 0, before - 1);
      };
      if (inner == 1)
      {
        const bool isInside = first >= 0 && first + std::ptrdiff_t{ VTaps } <= before;
        float      sum = 0;
        for (std::size_t k = 0; k < VTaps; ++k)
        {
          sum += weights[k] * (isInside ? from[first + k] : *at(k));
        }
        *to = sum;
        continue;
      }
      Eigen::ArrayXf::Map(to, inner) = weights[0] * Eigen::ArrayXf::Map(at(0), inner);
      for (std::size_t k = 1; k < VTaps; ++k)
      {
        Eigen::ArrayXf::Map(to, inner) += weights[k] * Eigen::ArrayXf::Map(at(k), inner);
      }
    }
  }
  return out;
}

/** Both directions use the weights of the cubic B-spline. Axis 0 is the slow one, so it is taken where the image is
 * small. */
Eigen::ArrayXf
Reduced(Eigen::ArrayXf values, Index size)
{
  static constexpr std::array<float, 5> weights{ 0.0625F, 0.25F, 0.375F, 0.25F, 0.0625F };
  for (const unsigned axis : { 2, 1, 0 })
  {
    if (size[axis] > 1)
    {
      values = Resampled<5>(values, size, axis, (size[axis] + 1) / 2, [](std::ptrdiff_t i) {
        return std::pair(2 * i - 2, weights.data());
      });
    }
  }
  return values;
}

Eigen::ArrayXf
Expanded(Eigen::ArrayXf values, Index size, const Index & finer)
{
  static constexpr std::array<float, 6> weights{ 0.125F, 0.75F, 0.125F, 0, 0.5F, 0.5F };
  for (const unsigned axis : { 0, 1, 2 })
  {
    if (finer[axis] > 1)
    {
      values = Resampled<3>(
        values, size, axis, finer[axis], [](std::ptrdiff_t i) { return std::pair(i / 2 - 1, &weights[i % 2 * 3]); });
    }
  }
  return values;
}

} // namespace

LayerPyramids::LayerPyramids(const StackModel &                              model,
                             const StackModel::Block &                       block,
                             const Index &                                   size,
                             const std::function<FilledLayer(std::size_t)> & filled,
                             const Execution &                               execution)
  : sizes()
{
  // Deeper in a hole that all layers share, no cover counts.
  constexpr float leastOfAny = 0.3F;

  const std::size_t count = block.layers.size();
  for (std::size_t scale = 0; scale < sizes.size(); ++scale)
  {
    sizes[scale] = CellsStartingIn({ {}, size }, std::ptrdiff_t{ 1 } << scale).size;
    details[scale].resize(PixelCount(sizes[scale]), count);
    covers[scale].resize(PixelCount(sizes[scale]), count);
  }
  std::map<std::size_t, std::size_t> numbers;
  Eigen::ArrayXf                     any = Eigen::ArrayXf::Zero(PixelCount(size));
  for (std::size_t k = 0; k < count; ++k)
  {
    const FilledLayer layer = filled(block.layers[k]);
    details[0].col(k) = layer.values;
    covers[0].col(k) = layer.cover;
    any = any.max(layer.cover);
    const std::size_t number = numbers.try_emplace(model.layers[block.layers[k]].group, numbers.size()).first->second;
    groups.resize(numbers.size());
    groups[number].push_back(k);
  }
  ParallelFor(execution, count, [&](std::size_t k, unsigned) {
    for (std::size_t scale = 1; scale < sizes.size(); ++scale)
    {
      details[scale].col(k) = Reduced(details[scale - 1].col(k), sizes[scale - 1]);
      details[scale - 1].col(k) -= Expanded(details[scale].col(k), sizes[scale], sizes[scale - 1]);
      covers[scale].col(k) = Reduced(covers[scale - 1].col(k), sizes[scale - 1]);
    }
  });
  for (std::size_t scale = 1; scale < sizes.size(); ++scale)
  {
    any = Reduced(std::move(any), sizes[scale - 1]);
    covers[scale].colwise() *= (any > leastOfAny).select(any.inverse(), 0).eval();
  }
}

Pattern
LayerPyramids::MissingAt(std::size_t scale, Eigen::Index cell) const
{
  constexpr float leastCover = 0.5F;

  Pattern pattern = 0;
  for (const std::vector<Eigen::Index> & group : groups)
  {
    Pattern all = 0;
    bool    isMissing = false;
    for (const Eigen::Index k : group)
    {
      all |= Pattern{ 1 } << k;
      isMissing |= covers[scale](cell, k) < leastCover;
    }
    pattern |= isMissing ? all : 0;
  }
  return pattern;
}

Eigen::ArrayXf
LayerPyramids::Collapse(const std::function<Eigen::ArrayXf(std::size_t scale)> & level) const
{
  Eigen::ArrayXf sum = level(sizes.size() - 1);
  for (std::size_t scale = sizes.size() - 1; scale > 0; --scale)
  {
    sum = Expanded(std::move(sum), sizes[scale], sizes[scale - 1]);
    if (const Eigen::ArrayXf own = level(scale - 1); own.size() > 0)
    {
      sum += own;
    }
  }
  return sum;
}

} // namespace mstree::detail
