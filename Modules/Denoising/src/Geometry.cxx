// The shape of an image's leaves, and the boxes that the adaptive estimator reads.

#include "Model.h"

namespace mstree
{

std::optional<Index>
denoising::LeafOf(const Grid & grid)
{
  constexpr double         thick = 3;
  constexpr std::ptrdiff_t cube = 4;
  constexpr std::ptrdiff_t square = 8;
  constexpr std::size_t    fewestPixels = 1024;

  if (PixelCount(grid.size) < fewestPixels)
  {
    return std::nullopt;
  }
  const auto isThin = [&](unsigned axis, std::ptrdiff_t side) { return grid.size[axis] < 2 * side; };
  unsigned   across = 2;
  for (const unsigned axis : { 1, 0 })
  {
    if (!isThin(across, cube) && (isThin(axis, cube) || grid.Spacing(axis) > grid.Spacing(across)))
    {
      across = axis;
    }
  }
  const unsigned a = (across + 1) % MaximumDimension;
  const unsigned b = (across + 2) % MaximumDimension;
  const bool     fitsSquare = !isThin(a, square) && !isThin(b, square);
  if (!isThin(across, cube) &&
      !(fitsSquare && grid.Spacing(across) >= thick * std::max(grid.Spacing(a), grid.Spacing(b))))
  {
    return Index{ cube, cube, cube };
  }
  Index leaf{ square, square, square };
  leaf[across] = 1;
  return fitsSquare ? std::optional(leaf) : std::nullopt;
}

std::vector<Box>
AdaptiveDenoiser::SampleBoxes(const Grid & grid, std::size_t bands)
{
  constexpr std::size_t mostValues = 1U << 20U;
  constexpr std::size_t fewestPixels = 1U << 16U;

  // Each holds some leaves of the coarsest level.
  constexpr std::ptrdiff_t cubeSide = 24;
  constexpr std::ptrdiff_t squareSide = 64;

  const auto leaf = denoising::LeafOf(grid);
  if (!leaf)
  {
    return {};
  }
  const std::size_t most = std::max(mostValues / std::max<std::size_t>(bands, 1), fewestPixels);
  if (PixelCount(grid.size) <= most)
  {
    return { { {}, grid.size } };
  }

  // Boxes at the centres of equal cells. The axis with the widest cells is divided further while that is affordable.
  const std::ptrdiff_t side = denoising::IsVolume(*leaf) ? cubeSide : squareSide;
  Index                size{};
  Index                counts{ 1, 1, 1 };
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    size[axis] = (*leaf)[axis] > 1 ? std::min(grid.size[axis], side) : 1;
  }
  const auto room = [&](unsigned axis) {
    return static_cast<double>(grid.size[axis]) / static_cast<double>((counts[axis] + 1) * size[axis]);
  };
  for (;;)
  {
    unsigned widest = 0;
    for (unsigned axis = 1; axis < MaximumDimension; ++axis)
    {
      widest = room(axis) > room(widest) ? axis : widest;
    }
    Index more = counts;
    ++more[widest];
    if (room(widest) < 1 || PixelCount(more) * PixelCount(size) > most)
    {
      break;
    }
    counts = more;
  }
  std::vector<Box> boxes;
  ForEachPixel({ {}, counts }, [&](const Index & cell) {
    Box & box = boxes.emplace_back(Box{ {}, size });
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      box.start[axis] = ((2 * cell[axis] + 1) * grid.size[axis] / counts[axis] - size[axis] + 1) / 2;
    }
  });
  return boxes;
}

std::ptrdiff_t
AdaptiveDenoiser::Margin(const Grid & grid)
{
  using namespace denoising;
  const auto leaf = LeafOf(grid);
  if (!leaf)
  {
    return 0;
  }
  const Index cell = Pyramid::Alignment(*leaf);
  return Pyramid::Margin(*leaf) + PaddingSide + *std::max_element(cell.begin(), cell.end()) - 1;
}

Box
AdaptiveDenoiser::Window(const Box & box) const
{
  using namespace denoising;
  const Index cell = Pyramid::Alignment(m_Model->leaf);
  const Box   image{ {}, m_Model->image };
  const Box   wide = Widened(box, Reach(m_Model->leaf), Pyramid::Margin(m_Model->leaf) + PaddingSide);
  return Intersection(PixelsOf(CellsOf(Intersection(wide, image), cell), cell), image);
}

} // namespace mstree
