#include "Layer.h"

#include <cmath>

namespace mstree::denoising
{
namespace
{

/** The sum and the count of those numbers of a box that lie in a part and are not NaN. */
inline std::pair<float, float>
SumWithin(const std::vector<float> & numbers, const Box & box, const Box & part)
{
  float sum = 0;
  float count = 0;
  ForEachPixel(Intersection(part, box), [&](const Index & pixel) {
    if (const float number = numbers[PlaceIn(box, pixel)]; !std::isnan(number))
    {
      sum += number;
      ++count;
    }
  });
  return { sum, count };
}

} // namespace

std::vector<std::ptrdiff_t>
Offsets(const Index & block, const Index & buffer)
{
  std::vector<std::ptrdiff_t> offsets;
  ForEachPixel({ {}, block }, [&](const Index & pixel) { offsets.push_back(LinearIndex(pixel, buffer)); });
  return offsets;
}

CellMeans::CellMeans(const std::vector<float> & numbers, const Box & box, const Box & cells, const Index & factors)
{
  means.reserve(PixelCount(cells.size));
  counts.reserve(PixelCount(cells.size));
  ForEachPixel(cells, [&](const Index & cell) {
    const auto [sum, count] = SumWithin(numbers, box, PixelsOf({ cell }, factors));
    means.push_back(count > 0 ? sum / count : NAN);
    counts.push_back(count);
  });
}

Layer
Reduce(const Layer & layer, const Index & factors)
{
  const Box cells = CellsOf(layer.box, factors);
  CellMeans values(layer.values, layer.box, cells, factors);
  Layer     coarse{ cells, std::move(values.means), CellMeans(layer.noise, layer.box, cells, factors).means };
  for (std::size_t i = 0; i < coarse.noise.size(); ++i)
  {
    coarse.noise[i] *= static_cast<float>(PixelCount(factors)) / std::max(values.counts[i], 1.0F);
  }
  return coarse;
}

std::vector<float>
LocalMeans(const Layer & layer, const Index & reach)
{
  std::vector<float> means;
  means.reserve(layer.values.size());
  ForEachPixel(layer.box, [&](const Index & centre) {
    const auto [sum, count] = SumWithin(layer.values, layer.box, Widened({ centre }, reach));
    means.push_back(sum / std::max(count, 1.0F));
  });
  return means;
}

std::vector<bool>
FindPadding(const Layer & layer, const Index & leaf)
{
  Index square{ 1, 1, 1 };
  for (unsigned axis = 0, found = 0; axis < MaximumDimension && found < 2; ++axis)
  {
    if (leaf[axis] > 1)
    {
      square[axis] = PaddingSide;
      ++found;
    }
  }
  const auto        offsets = Offsets(square, layer.box.size);
  std::vector<bool> isPadding(layer.values.size());
  ForEachPixel(Starts(layer.box, square), [&](const Index & start) {
    const std::size_t first = PlaceIn(layer.box, start);
    const float *     values = &layer.values[first];
    if (std::all_of(offsets.rbegin(), offsets.rend(), [&](std::ptrdiff_t offset) { return values[offset] == *values; }))
    {
      for (const std::ptrdiff_t offset : offsets)
      {
        isPadding[first + offset] = true;
      }
    }
  });
  return isPadding;
}

} // namespace mstree::denoising
