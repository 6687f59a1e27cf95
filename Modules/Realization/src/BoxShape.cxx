#include "mstree/detail/BoxShape.h"

#include "mstree/detail/TreeShape.h"

#include <optional>

namespace mstree::detail
{
namespace
{

/** Nothing for a leaf. */
std::optional<std::array<Box, 2>>
Halves(const Box &                box,
       const std::vector<Index> & cells,
       const Point &              pixelLengths,
       const RealizationOptions & options)
{
  // The largest cells of which the box has several.
  auto tier = std::find_if(
    cells.rbegin(), cells.rend(), [&](const Index & cell) { return PixelCount(cell) < PixelCount(box.size); });
  if (tier == cells.rend() && PixelCount(box.size) <= LeafLimit(options))
  {
    return std::nullopt;
  }
  const Index cell = tier == cells.rend() ? Index{ 1, 1, 1 } : *tier;
  const auto  length = [&](unsigned axis) {
    return box.size[axis] > cell[axis] ? static_cast<double>(box.size[axis]) * pixelLengths[axis] : 0;
  };
  const unsigned axis = std::max({ 0U, 1U, 2U }, [&](unsigned a, unsigned b) { return length(a) < length(b); });

  const std::ptrdiff_t count = box.size[axis] / cell[axis];
  const std::ptrdiff_t wanted = tier == cells.rbegin() ? OverlapOf(options.overlap[axis], box.size[axis] / 2) : 0;
  const std::ptrdiff_t shared = std::min((wanted + cell[axis] / 2) / cell[axis], count / 3);
  std::array           halves{ box, box };
  halves[0].size[axis] = (count + shared + 1) / 2 * cell[axis];
  halves[1].size[axis] = (count + shared) / 2 * cell[axis];
  halves[1].start[axis] += box.size[axis] - halves[1].size[axis];
  return halves;
}

} // namespace

BoxModel
ShapeBoxes(const Index &              size,
           const std::vector<Index> & cells,
           const Point &              pixelLengths,
           const RealizationOptions & options)
{
  BoxModel model{ size, { { { {}, size } } } };
  if (cells.empty() && PixelCount(size) <= options.order)
  {
    return model;
  }
  std::size_t copies = 0;
  for (std::size_t node = 0; node < model.nodes.size(); ++node)
  {
    const auto halves = Halves(model.nodes[node].box, cells, pixelLengths, options);
    for (std::size_t side = 0; side < 2 && halves; ++side)
    {
      model.nodes[node].children[side] = model.nodes.size();
      model.nodes.push_back({ (*halves)[side], node });
    }
    copies += halves ? 0 : PixelCount(model.nodes[node].box.size);
    RefuseExcessiveOverlap(
      static_cast<double>(std::max(copies, model.nodes.size())) / static_cast<double>(PixelCount(size)), size);
  }
  return model;
}

} // namespace mstree::detail
