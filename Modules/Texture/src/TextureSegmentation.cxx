#include "Scorer.h"
#include "mstree/LabelTree.h"
#include "mstree/Pieces.h"

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

namespace mstree::detail
{
namespace
{
using Count = std::ptrdiff_t;

/** The leaves of the label tree: half a patch a side. */
struct Cells
{
  Cells(const Index & image, unsigned dimension, std::size_t labelCount)
    : labels(labelCount)
  {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      side[axis] = std::max<Count>(PatchSize(dimension)[axis] / 2, 1);
      count[axis] = (image[axis] + side[axis] - 1) / side[axis];
    }
    values.resize(labels * PixelCount(count));
  }

  Index       side{};
  Index       count{};
  std::size_t labels;

  /** Log-likelihoods, and in the end posteriors. */
  std::vector<float> values;
};

/** Two tilings, half a patch apart, so that no border is favoured. Patches at the edge move inwards to stay complete.
 */
std::vector<Patch>
Cover(const Layer & layer, const Index & size)
{
  std::set<Index> starts;
  for (const Count half : { 0, 1 })
  {
    Index counts{};
    std::transform(size.begin(), size.end(), layer.size.begin(), counts.begin(), [=](Count side, Count whole) {
      return (whole + half * side / 2 + side - 1) / side;
    });
    ForEachPixel({ {}, PixelCount(layer.size) > 0 ? counts : Index{} }, [&](const Index & place) {
      Index start{};
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        start[2 - axis] = std::clamp<Count>(
          place[axis] * size[axis] - half * size[axis] / 2, 0, std::max<Count>(layer.size[axis] - size[axis], 0));
      }
      starts.insert(start);
    });
  }
  std::vector<Patch> patches;
  std::transform(starts.begin(), starts.end(), std::back_inserter(patches), [&](const Index & zyx) {
    return Patch(layer, { zyx[2], zyx[1], zyx[0] }, size);
  });
  return patches;
}

/** Spreads each patch's evidence over its cells. A cell takes the mean of the patches that cover it. */
void
AddEvidence(const Scorer &    scorer,
            const Layer &     layer,
            unsigned          dimension,
            std::size_t       level,
            Cells &           cells,
            const Execution & stage)
{
  constexpr std::size_t patchesAtOnce = 1 << 15;

  const Index              size = PatchSize(dimension);
  const Index              factors = Reduction(dimension, level);
  const std::vector<Patch> patches = Cover(layer, size);
  std::vector<float>       sums(cells.values.size());
  std::vector<float>       covers(PixelCount(cells.count));
  const auto               cellsInPatch =
    static_cast<float>(PixelCount(size) * PixelCount(factors)) / static_cast<float>(PixelCount(cells.side));
  for (std::size_t begin = 0; begin < patches.size(); begin += patchesAtOnce)
  {
    stage.Report(static_cast<double>(begin) / static_cast<double>(patches.size()));
    const std::vector<Patch>  some(&patches[begin], patches.data() + std::min(begin + patchesAtOnce, patches.size()));
    const std::vector<double> evidence = scorer.Evidence(level, some);
    for (std::size_t p = 0; p < some.size(); ++p)
    {
      Box box;
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        box.start[axis] = (some[p].start[axis] * factors[axis] + cells.side[axis] / 2) / cells.side[axis];
        box.size[axis] = std::min(size[axis] * factors[axis] / cells.side[axis], cells.count[axis] - box.start[axis]);
      }
      const double * own = &evidence[p * cells.labels];
      const double   best = *std::max_element(own, own + cells.labels);
      ForEachPixel(box, [&](const Index & cell) {
        const std::size_t i = LinearIndex(cell, cells.count);
        covers[i] += cellsInPatch;
        for (std::size_t k = 0; k < cells.labels; ++k)
        {
          sums[i * cells.labels + k] += static_cast<float>(own[k] - best);
        }
      });
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i)
  {
    cells.values[i] += sums[i] / std::max(covers[i / cells.labels], 1.0F);
  }
}

/** The mean of the posteriors on trees of many shifts, none of whose blocks then shows. */
void
Fuse(const Scorer & scorer, const Index & origin, Cells & cells, const Execution & execution)
{
  constexpr std::size_t trees = 16;

  for (auto cell = cells.values.begin(); cell != cells.values.end(); cell += static_cast<Count>(cells.labels))
  {
    const float best = *std::max_element(cell, cell + static_cast<Count>(cells.labels));
    std::for_each_n(cell, cells.labels, [=](float & value) { value = std::exp(std::max(value - best, -30.0F)); });
  }
  const std::vector<float> likelihoods = std::exchange(cells.values, std::vector<float>(cells.values.size()));
  const auto               change = [](std::size_t level) {
    return std::exp(-std::min(3 * std::pow(1.15F, static_cast<float>(level) - 1), 12.0F));
  };
  for (std::size_t begin = 0; begin < trees; begin += execution.workers)
  {
    execution.Report(static_cast<double>(begin) / trees);
    std::vector<std::vector<float>> posteriors(std::min<std::size_t>(execution.workers, trees - begin));
    ParallelFor(execution, posteriors.size(), [&](std::size_t item, unsigned) {
      const auto      turn = static_cast<Count>(begin + item);
      const LabelTree tree{ cells.count,
                            { turn * 0x9E37 + origin[0] / cells.side[0],
                              turn * 0x6A09 + turn / 2 + origin[1] / cells.side[1],
                              turn * 0xBB67 + turn / 4 + origin[2] / cells.side[2] },
                            { scorer.Priors().begin(), scorer.Priors().end() },
                            change };
      posteriors[item] = LabelPosterior(tree, likelihoods);
    });
    for (const std::vector<float> & posterior : posteriors)
    {
      std::transform(
        posterior.begin(), posterior.end(), cells.values.begin(), cells.values.begin(), [](float value, float sum) {
          return sum + value / trees;
        });
    }
  }
}

/** The cell before a pixel along an axis, the one after it, and the weight of the latter. */
std::tuple<Count, Count, float>
Between(const Cells & cells, unsigned axis, Count pixel)
{
  const float position = std::clamp((static_cast<float>(pixel) + 0.5F) / static_cast<float>(cells.side[axis]) - 0.5F,
                                    0.0F,
                                    static_cast<float>(cells.count[axis] - 1));
  const auto  before = static_cast<Count>(position);
  return { before, std::min(before + 1, cells.count[axis] - 1), position - static_cast<float>(before) };
}

/** Interpolates the cells' posteriors to a row of pixels. */
void
LabelRow(const Scorer &  scorer,
         const Cells &   cells,
         const Layer &   pixels,
         const Index &   row,
         unsigned char * labels,
         float *         confidences)
{
  std::vector<float> line(cells.count[0] * cells.labels);
  const auto [y0, y1, down] = Between(cells, 1, row[1]);
  const auto [z0, z1, back] = Between(cells, 2, row[2]);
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
  for (Count x = 0; x < pixels.size[0]; ++x)
  {
    const auto [before, after, right] = Between(cells, 0, x);
    const std::size_t i = LinearIndex({ x, row[1], row[2] }, pixels.size);
    labels[i] = UnknownLabel;
    confidences[i] = 0;
    for (std::size_t k = 0; k < cells.labels && !std::isnan(pixels.cells[i].value); ++k)
    {
      const float posterior =
        std::min((1 - right) * line[before * cells.labels + k] + right * line[after * cells.labels + k], 1.0F);
      labels[i] = posterior > confidences[i] ? scorer.LabelOf(k) : labels[i];
      confidences[i] = std::max(confidences[i], posterior);
    }
  }
}

} // namespace

Box
SegmentationReach(const Box & region, const Index & image)
{
  // The side of the coarsest patches.
  constexpr Count side = 32;

  const Box grown = Grown(region, SegmentationMargin(image), image);
  return Intersection({ Scaled(CellsStartingIn(grown, side).start, side), image }, grown);
}

void
SegmentTextures(const TextureModel &   model,
                const TextureImage &   image,
                const TextureOptions & options,
                unsigned char *        labels,
                float *                confidences,
                const Execution &      execution)
{
  constexpr std::array progress{ 0.0, 0.6, 0.75, 0.8 };

  const Scorer scorer(model, options, execution);
  const Layer  pixels = ReadLayer(image, { 0, { {}, image.size } }, {});
  Cells        cells(image.size, model.dimension, scorer.Priors().size());
  AddEvidence(scorer, pixels, model.dimension, 0, cells, Stage(execution, 0, progress[1]));
  for (std::size_t level = 1; level < scorer.Resolutions(); ++level)
  {
    AddEvidence(scorer,
                Reduce(pixels, Reduction(model.dimension, level)),
                model.dimension,
                level,
                cells,
                Stage(execution, progress.at(level), progress.at(level + 1)));
  }
  Fuse(scorer, image.origin, cells, Stage(execution, progress.back(), 1));
  ParallelFor(execution, image.size[1] * image.size[2], [&](std::size_t item, unsigned) {
    const auto row = static_cast<Count>(item);
    LabelRow(scorer, cells, pixels, { 0, row % image.size[1], row / image.size[1] }, labels, confidences);
  });
}

} // namespace mstree::detail
