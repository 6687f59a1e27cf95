#include "MixtureFit.h"
#include "TrainingSet.h"
#include "mstree/Pieces.h"
#include "mstree/PriorFit.h"

#include <algorithm>

namespace mstree::detail
{
namespace
{

/** The class's pixels in a tile, or those near them, within the smallest box around them. */
Layer
ReadNear(const TrainingTile & tile, unsigned label, std::ptrdiff_t reach)
{
  const std::vector<bool>     isNear = tile.Near(label, reach);
  const std::vector<unsigned> numbers(isNear.begin(), isNear.end());
  NumberedBox                 region = NumberedRegions(tile.box.size, numbers.data()).at(0);
  region.box.start = Moved(region.box.start, tile.box.start);
  return ReadLayer(tile.example->image, region, [&](const NumberedBox &, const Index & pixel) {
    return isNear[PlaceIn(tile.box, pixel)];
  });
}

/** Up to so many pixels along each axis of a class's own image, around a tile. */
Layer
ReadAround(const TrainingTile & tile, std::ptrdiff_t side)
{
  const Index & size = tile.example->image.size;
  Box           box;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.size[axis] = std::min(size[axis], side);
    box.start[axis] = std::clamp<std::ptrdiff_t>(
      tile.box.start[axis] + (tile.box.size[axis] - side) / 2, 0, size[axis] - box.size[axis]);
  }
  return ReadLayer(tile.example->image, { 0, box }, {});
}

Texture
WhiteNoise(const Layer & pixels, double leastVariance)
{
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (const Layer::Cell & cell : pixels.cells)
  {
    if (const double step = cell.value - mean; !std::isnan(step))
    {
      mean += step / ++count;
      squares += step * (cell.value - mean);
    }
  }
  const double     variance = squares / std::max(count, 1.0) + leastVariance;
  const PatchModel patch{ 1, { { {}, 1 } }, variance, 4, mean, std::sqrt(variance) };
  return { { MarkovField{ {}, variance }, { mean } }, { TextureModel::MostResolutions, { patch } } };
}

std::vector<std::vector<PatchModel>>
FitResolutions(const Layer & pixels, unsigned dimension)
{
  std::vector<std::vector<PatchModel>> resolutions;
  for (std::size_t level = 0; level < TextureModel::MostResolutions && level == resolutions.size(); ++level)
  {
    auto mixture = FitMixture(level == 0 ? pixels : Reduce(pixels, Reduction(dimension, level)), dimension);
    if (!mixture.empty())
    {
      resolutions.push_back(std::move(mixture));
    }
  }
  return resolutions;
}

} // namespace

Texture
FitClass(const TrainingSet & set, unsigned label, unsigned markovOrder, double leastVariance)
{
  // Patches cost more for each pixel than the field does.
  const std::ptrdiff_t     patchesSide = set.dimension == 3 ? 40 : 160;
  const std::ptrdiff_t     fieldSide = set.dimension == 3 ? 64 : 512;
  constexpr std::ptrdiff_t surroundings = 16;

  const std::vector<const TrainingTile *> tiles = set.TilesOf(label);
  const TrainingTile &                    tile = **std::max_element(
    tiles.begin(), tiles.end(), [&](const auto * a, const auto * b) { return a->counts[label] < b->counts[label]; });
  const bool isMap = tile.example->labels != nullptr;

  Layer pixels = isMap ? ReadNear(tile, label, 1) : ReadAround(tile, fieldSide);
  auto  resolutions = FitResolutions(isMap ? pixels : ReadAround(tile, patchesSide), set.dimension);
  if (resolutions.empty())
  {
    Layer wider = isMap ? ReadNear(tile, label, surroundings) : pixels;
    resolutions = FitResolutions(wider, set.dimension);
    if (resolutions.empty())
    {
      return WhiteNoise(pixels, leastVariance);
    }
    pixels = std::move(wider);
  }
  const auto read = [&](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = { pixels.At(pixel).value }; });
  };
  FitOptions options{ MeanModel::Constant, {}, false, markovOrder };
  options.checksItself = false;
  try
  {
    return { FitPrior({ set.dimension, pixels.size }, read, options), resolutions };
  }
  catch (const Error &)
  {
    return { WhiteNoise(pixels, leastVariance).prior, resolutions }; // Too few pixels have their neighbours.
  }
}

} // namespace mstree::detail
