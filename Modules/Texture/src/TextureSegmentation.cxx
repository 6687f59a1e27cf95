#include "PixelLabels.h"
#include "Scorer.h"
#include "mstree/Pieces.h"

#include <algorithm>
#include <set>

namespace mstree::detail
{
namespace
{
using Count = std::ptrdiff_t;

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

void
SegmentByPatches(const TextureModel & model,
                 const Scorer &       scorer,
                 const TextureImage & image,
                 unsigned char *      labels,
                 float *              confidences,
                 const Execution &    execution)
{
  constexpr std::array  progress{ 0.0, 0.6, 0.75, 0.8 };
  constexpr std::size_t trees = 16;

  // The leaves of the label tree are half a patch a side.
  const Layer pixels = ReadLayer(image, { 0, { {}, image.size } }, {});
  Cells       cells(image.size, CubeOf(PatchSize(model.dimension)[0] / 2, model.dimension), scorer.Priors().size());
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
  Fuse(scorer.Priors(), image.origin, trees, cells, Stage(execution, progress.back(), 1));
  ForEachLabel(cells, image.size, execution, [&](const Index & pixel, std::size_t label, float posterior) {
    const std::size_t i = LinearIndex(pixel, image.size);
    const bool        isMeasured = !std::isnan(pixels.cells[i].value);
    labels[i] = isMeasured ? scorer.LabelOf(label) : UnknownLabel;
    confidences[i] = isMeasured ? posterior : 0;
  });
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

TextureFit
SegmentTextures(const TextureModel &   model,
                const TextureImage &   image,
                const TextureOptions & options,
                unsigned char *        labels,
                float *                confidences,
                const Execution &      execution)
{
  const Scorer scorer(model, options, execution);
  RequireBands(model, image);
  if (!UsesWeights(model, options, image.hasNoise))
  {
    SegmentByPatches(model, scorer, image, labels, confidences, execution);
    return { 0, 0, image.hasNoise };
  }
  std::fill_n(labels, PixelCount(image.size), UnknownLabel);
  std::fill_n(confidences, PixelCount(image.size), 0);
  const Weigher weigher(*model.weights, model.dimension, options);
  const auto    read = [&](const Box & box) { return ReadPlanes(model.weights->measure, image, box); };
  return LabelPixels(weigher,
                     scorer.Priors(),
                     { image.origin, image.size },
                     read,
                     execution,
                     [&](std::size_t i, const PixelLabel & own) {
                       labels[i] = scorer.LabelOf(own.label);
                       confidences[i] = own.Confidence(model.weights->calibration, model.classes.size());
                     });
}

} // namespace mstree::detail
