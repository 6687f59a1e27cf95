#include "mstree/Pieces.h"

#include "mstree/Error.h"

#include <utility>

namespace mstree::detail
{

std::ptrdiff_t
LatticeStep(const Index & image, std::size_t mostPoints)
{
  std::ptrdiff_t step = 1;
  while (PixelCount(CellsStartingIn({ {}, image }, step).size) > std::max<std::size_t>(mostPoints, 1))
  {
    step *= 2;
  }
  return step;
}

std::ptrdiff_t
SideOfPiece(const Index & image, std::size_t pixels)
{
  std::ptrdiff_t fits = 1;
  for (std::ptrdiff_t most = *std::max_element(image.begin(), image.end()); fits < most;)
  {
    const std::ptrdiff_t side = (fits + most + 1) / 2;
    if (PixelCount(Intersection({ {}, image }, { {}, { side, side, side } }).size) <= pixels)
    {
      fits = side;
    }
    else
    {
      most = side - 1;
    }
  }
  return fits;
}

std::vector<Box>
Pieces(const Box & box, std::ptrdiff_t side)
{
  std::vector<Box> pieces;
  ForEachPixel(CellsStartingIn({ {}, box.size }, side), [&](const Index & cell) {
    const Index start{ box.start[0] + cell[0] * side, box.start[1] + cell[1] * side, box.start[2] + cell[2] * side };
    pieces.push_back(Intersection(box, { start, { side, side, side } }));
  });
  return pieces;
}

const double *
ParcelReader::Take(std::size_t count)
{
  if (count > m_Left)
  {
    throw Error("a message between the pieces of an image belongs to another piece or model");
  }
  m_Left -= count;
  return std::exchange(m_Next, m_Next + count);
}

} // namespace mstree::detail
