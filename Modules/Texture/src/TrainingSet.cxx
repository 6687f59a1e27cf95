#include "TrainingSet.h"

#include "mstree/Error.h"
#include "mstree/Pieces.h"

#include <numeric>

namespace mstree::detail
{
namespace
{

/** The class of each value of a label map. */
using ClassTable = std::array<unsigned char, 256>;

/** Those of a label map are at most a tile, and those of a class at least the largest window. A small image is halved
 *  until there are as many as asked for. */
std::vector<Box>
EqualParts(const Index & size, unsigned dimension, std::size_t fewest, bool isMap)
{
  constexpr std::ptrdiff_t leastSide = 16;

  Index counts = CountsOf(size, CubeOf(TileSideFor(dimension), dimension));
  if (!isMap && dimension == 2)
  {
    counts = PlaceOf(size, CubeOf(TextureDiscriminant::MostSide, dimension));
    std::replace(counts.begin(), counts.end(), 0, 1);
  }
  while (PixelCount(counts) < fewest)
  {
    const Index sides = PlaceOf(size, counts);
    const auto  longest = std::max_element(sides.begin(), sides.end());
    if (*longest < 2 * leastSide)
    {
      break;
    }
    counts[longest - sides.begin()] *= 2;
  }
  std::vector<Box> parts;
  ForEachPixel({ {}, counts }, [&](const Index & place) {
    const Index start = PlaceOf(StartOf(place, size), counts);
    parts.push_back({ start, LagOf(PlaceOf(StartOf(Moved(place, { 1, 1, 1 }), size), counts), start) });
  });
  return parts;
}

TrainingTile
MarkedTile(const TextureExample & example, const Box & core, const ClassTable & table, std::size_t classes)
{
  constexpr std::ptrdiff_t margin = 16;

  const Index & size = example.image.size;
  TrainingTile  tile{ &example, example.labels != nullptr ? Grown(core, margin, size) : core, {}, {} };
  tile.marks.resize(PixelCount(tile.box.size));
  tile.counts.resize(classes);
  if (example.labels == nullptr)
  {
    std::fill(tile.marks.begin(), tile.marks.end(), Mark{ table[example.code] });
    tile.counts[table[example.code]] = tile.marks.size();
    return tile;
  }
  ForEachPixel(core, [&](const Index & pixel) {
    const unsigned char label = table[example.labels[LinearIndex(pixel, size)]];
    if (label != UnknownLabel)
    {
      tile.marks[PlaceIn(tile.box, pixel)].label = label;
      ++tile.counts[label];
    }
  });
  return tile;
}

void
KeepEvenSpread(TrainingSet & set)
{
  const std::size_t budget = std::clamp<std::size_t>((1U << 25U) / set.codes.size(), 1U << 19U, 1U << 22U);

  std::vector<bool> isKept(set.tiles.size());
  for (unsigned label = 0; label < set.codes.size(); ++label)
  {
    const std::vector<const TrainingTile *> all = set.TilesOf(label);
    const std::size_t                       pixels =
      std::accumulate(all.begin(), all.end(), std::size_t{}, [](std::size_t sum, const auto * tile) {
        return sum + tile->marks.size();
      });
    for (const TrainingTile * tile : set.TilesOf(label, std::max(all.size() * budget / pixels, Folds)))
    {
      isKept[tile - set.tiles.data()] = true;
    }
  }
  std::vector<TrainingTile> kept;
  set.counts.resize(set.codes.size());
  for (std::size_t i = 0; i < set.tiles.size(); ++i)
  {
    if (isKept[i])
    {
      const std::vector<std::size_t> & counts = kept.emplace_back(std::move(set.tiles[i])).counts;
      std::transform(counts.begin(), counts.end(), set.counts.begin(), set.counts.begin(), std::plus<>());
    }
  }
  set.tiles = std::move(kept);
}

/** A class's pixels in a whole tile of its own image, or in a small block of a label map, stay together. */
void
AssignFolds(TrainingSet & set)
{
  // A class of a label map lies in a few places that differ, of which no fold should take a whole one.
  constexpr std::size_t runsInMaps = 16 * Folds;

  std::vector<std::size_t> before(set.codes.size());
  for (TrainingTile & tile : set.tiles)
  {
    const bool        isMap = tile.example->labels != nullptr;
    const std::size_t runs = isMap ? runsInMaps : Folds;
    for (const Box & block :
         Pieces({ {}, tile.box.size }, isMap ? TileSideFor(set.dimension) / 8 : TileSideFor(set.dimension)))
    {
      const auto forEachMark = [&](const auto & visit) {
        ForEachPixel(block, [&](const Index & pixel) {
          if (Mark & mark = tile.marks[LinearIndex(pixel, tile.box.size)]; mark.label != UnknownLabel)
          {
            visit(mark);
          }
        });
      };
      std::vector<std::size_t> after = before;
      forEachMark([&](const Mark & mark) { ++after[mark.label]; });
      std::vector<unsigned char> folds(before.size());
      for (std::size_t k = 0; k < folds.size(); ++k)
      {
        folds[k] = (before[k] + after[k]) * runs / (2 * set.counts[k]) % Folds;
      }
      forEachMark([&](Mark & mark) { mark.fold = folds[mark.label]; });
      before = after;
    }
  }
}

} // namespace

std::vector<bool>
TrainingTile::Near(unsigned label, std::ptrdiff_t reach) const
{
  std::vector<bool> isNear(marks.size());
  for (std::size_t i = 0; i < marks.size(); ++i)
  {
    if (marks[i].label == label && !isNear[i])
    {
      const Index side = CubeOf(reach, 3);
      const Box   around{ StartOf(PlaceOf(PixelAt(i, box.size), side), side), side };
      ForEachPixel(Intersection(around, { {}, box.size }),
                   [&](const Index & pixel) { isNear[LinearIndex(pixel, box.size)] = true; });
    }
  }
  return isNear;
}

TrainingSet::TrainingSet(const std::vector<TextureExample> & examples, std::optional<unsigned char> unlabelled)
  : dimension(!examples.empty() && examples[0].image.size[2] > 1 ? 3 : 2)
{
  std::array<std::size_t, 256> images{};
  std::array<bool, 256>        isMapped{};
  for (const auto & [image, code, labels] : examples)
  {
    if ((image.size[2] > 1) != (dimension == 3))
    {
      throw Error("the training images must be all flat or all volumes");
    }
    if (image.bands.size() != examples[0].image.bands.size() || image.bands.size() > TextureMeasure::MostBands)
    {
      throw Error("the training images need the same number of bands, up to " +
                  std::to_string(TextureMeasure::MostBands) + ", but one has " + std::to_string(image.bands.size()) +
                  " and the first " + std::to_string(examples[0].image.bands.size()));
    }
    images[code] += labels == nullptr ? 1 : 0;
    std::for_each_n(labels, labels != nullptr ? PixelCount(image.size) : 0, [&](unsigned char own) {
      isMapped[own] = own != unlabelled;
    });
  }
  ClassTable table{};
  for (unsigned code = 0; code < table.size(); ++code)
  {
    table[code] = UnknownLabel;
    if (images[code] > 0 || isMapped[code])
    {
      table[code] = static_cast<unsigned char>(codes.size());
      codes.push_back(static_cast<unsigned char>(code));
    }
  }
  if (codes.empty() || codes.size() > TextureModel::MostClasses)
  {
    throw Error("training needs 1 to " + std::to_string(TextureModel::MostClasses) + " classes, but has " +
                std::to_string(codes.size()));
  }

  ClassTable mapTable = table;
  if (unlabelled)
  {
    mapTable[*unlabelled] = UnknownLabel;
  }
  for (const TextureExample & example : examples)
  {
    const bool isMap = example.labels != nullptr;
    for (const Box & core :
         EqualParts(example.image.size, dimension, isMap || images[example.code] >= Folds ? 1 : Folds, isMap))
    {
      TrainingTile tile = MarkedTile(example, core, isMap ? mapTable : table, codes.size());
      if (*std::max_element(tile.counts.begin(), tile.counts.end()) > 0)
      {
        tiles.push_back(std::move(tile));
      }
    }
  }
  KeepEvenSpread(*this);
  AssignFolds(*this);
}

std::vector<const TrainingTile *>
TrainingSet::TilesOf(unsigned label, std::size_t most) const
{
  std::vector<const TrainingTile *> all;
  for (const TrainingTile & tile : tiles)
  {
    if (tile.counts[label] > 0)
    {
      all.push_back(&tile);
    }
  }
  std::vector<const TrainingTile *> some(std::min(all.size(), most));
  for (std::size_t i = 0; i < some.size(); ++i)
  {
    some[i] = all[i * all.size() / some.size()];
  }
  return some;
}

} // namespace mstree::detail
