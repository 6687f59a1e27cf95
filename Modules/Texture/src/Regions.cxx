#include "Lattice.h"
#include "mstree/Pieces.h"
#include "mstree/Texture.h"

#include <algorithm>
#include <map>

namespace mstree::detail
{

std::vector<NumberedBox>
Blocks(const Index & size, const Index & side)
{
  std::vector<NumberedBox> blocks;
  ForEachPixel({ {}, CountsOf(size, side) }, [&](const Index & place) {
    blocks.push_back({ blocks.size(), Intersection({ StartOf(place, side), side }, { {}, size }) });
  });
  return blocks;
}

std::vector<NumberedBox>
NumberedRegions(const Index & size, const unsigned * numbers)
{
  std::map<unsigned, Box> boxes;
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    if (const unsigned number = *numbers++; number != 0)
    {
      Box & box = boxes.try_emplace(number, Box{ pixel }).first->second;
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        const std::ptrdiff_t end = std::max(box.start[axis] + box.size[axis], pixel[axis] + 1);
        box.start[axis] = std::min(box.start[axis], pixel[axis]);
        box.size[axis] = end - box.start[axis];
      }
    }
  });
  std::vector<NumberedBox> regions;
  std::transform(boxes.begin(), boxes.end(), std::back_inserter(regions), [](const auto & entry) {
    return NumberedBox{ entry.first, entry.second };
  });
  return regions;
}

} // namespace mstree::detail
