#include "PixelLabels.h"

#include "mstree/Pieces.h"

#include <utility>

namespace mstree::detail
{
namespace
{

using Numbers = Eigen::Map<Eigen::ArrayXf>;

constexpr std::ptrdiff_t CellSide = 4;

/** What the windows say of each cell. */
struct Verdicts
{
  Cells evidence;

  /** The mean probability of each label, and then the mean unlikeness. */
  Cells local;
};

/** For each window of a tile, half a side apart: its evidence, its probabilities and its unlikeness. */
Cells
WeighWindows(const Weigher & weigher, const NodeSums & sums, const Index & size, unsigned side, std::size_t labels)
{
  // A window may be an oddity of its class, or lie across a border, so none can rule a class out.
  constexpr float outlier = 0.01F;

  // A cell lies in windows of every side, which it shares with its neighbours.
  constexpr std::array weights{ 0.12F, 0.08F, 0.04F };
  const float          weight = weights.at(TextureMeter::LevelsFor(side) - 1);

  const TextureMeter & meter = weigher.Meter();
  const Index          step = meter.Window(side / 2);
  Index                starts = size;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    starts[axis] = std::max<std::ptrdiff_t>(size[axis] - (meter.Window(side)[axis] - step[axis]), 1);
  }
  Cells          windows(starts, step, 2 * labels + 1);
  Eigen::ArrayXf own;
  ForEachPixel({ {}, windows.count }, [&](const Index & place) {
    const Box box{ StartOf(place, step), meter.Window(side) };
    float *   out = windows.At(place);
    out[2 * labels] = weigher.Window(meter.Pool(sums, box, side), side, own);
    own = (own - own.maxCoeff()).max(-30).exp();
    Numbers(out + labels, labels) = own /= own.sum();
    Numbers(out, labels) = weight * (own + outlier / static_cast<float>(labels)).log();
  });
  return windows;
}

/** Adds the windows of a tile, interpolated, to the cells of its core. */
void
Spread(Cells & windows, const Box & tile, const Box & core, float share, Verdicts & verdicts)
{
  const Index & side = verdicts.evidence.side;
  const auto    labels = static_cast<Eigen::Index>(verdicts.evidence.labels);
  ForEachPixel({ CountsOf(core.start, side), CountsOf(core.size, side) }, [&](const Index & cell) {
    std::array<std::tuple<std::ptrdiff_t, std::ptrdiff_t, float>, MaximumDimension> around;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      const std::ptrdiff_t middle = cell[axis] * side[axis] - tile.start[axis] + side[axis] / 2;
      around[axis] =
        Between(static_cast<float>(middle) / static_cast<float>(windows.side[axis]) - (side[axis] > 1 ? 1 : 0),
                windows.count[axis]);
    }
    ForEachPixel({ {}, { 2, 2, side[2] > 1 ? 2 : 1 } }, [&](Index corner) {
      float weight = 1;
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        const auto [before, after, beyond] = around[axis];
        weight *= corner[axis] == 0 ? 1 - beyond : beyond;
        corner[axis] = corner[axis] == 0 ? before : after;
      }
      Numbers(verdicts.evidence.At(cell), labels) += weight * Numbers(windows.At(corner), labels);
      Numbers(verdicts.local.At(cell), labels + 1) += share * weight * Numbers(windows.At(corner) + labels, labels + 1);
    });
  });
}

/** Windows across a border hold two textures, which together may resemble a third. So a narrow run of one label between
 *  two others goes to them, unless the windows of every side agree on it. */
void
RemoveStrips(Verdicts & verdicts, std::size_t classes, unsigned axis, std::vector<Index> & changed)
{
  constexpr std::ptrdiff_t widest = 5;
  constexpr float          agreed = 0.8F;
  constexpr float          nearer = 0.6F;

  Cells & cells = verdicts.evidence;
  Index   starts = cells.count;
  starts[axis] = 1;
  std::vector<std::size_t> labels(cells.count[axis]);
  ForEachPixel({ {}, starts }, [&](Index start) {
    const auto at = [&](Cells & of, std::ptrdiff_t i) {
      start[axis] = i;
      return of.At(start);
    };
    for (std::ptrdiff_t i = 0; i < cells.count[axis]; ++i)
    {
      labels[i] = std::max_element(at(cells, i), at(cells, i) + cells.labels) - at(cells, i);
    }
    for (std::ptrdiff_t begin = 0, end = 0; begin < cells.count[axis]; begin = end)
    {
      const std::size_t own = labels[begin];
      float             best = 0;
      for (; end < cells.count[axis] && labels[end] == own; ++end)
      {
        best = std::max(best, own < classes ? at(verdicts.local, end)[own] : 0);
      }
      if (begin == 0 || end == cells.count[axis] || end - begin > widest || labels[begin - 1] == labels[end] ||
          best > agreed)
      {
        continue;
      }
      const std::size_t before = labels[begin - 1];
      for (std::ptrdiff_t i = begin; i < end; ++i)
      {
        float *     posteriors = at(cells, i);
        const float freed = std::exchange(posteriors[own], 0);
        const float share = 2 * i < begin + end ? nearer : 1 - nearer;
        posteriors[before] += share * freed;
        posteriors[labels[end]] += (1 - share) * freed;
        labels[i] = before;
        changed.push_back(start);
      }
    }
  });
}

/** Each line had its strips removed on its own, which would leave a comb. */
void
Even(const std::vector<Index> & changed, std::ptrdiff_t depth, Cells & cells)
{
  Eigen::ArrayXXf means = Eigen::ArrayXXf::Zero(cells.labels, changed.size());
  for (std::size_t i = 0; i < changed.size(); ++i)
  {
    const Box around =
      Intersection({ LagOf(changed[i], { 1, 1, depth }), { 3, 3, 1 + 2 * depth } }, { {}, cells.count });
    ForEachPixel(around, [&](const Index & cell) {
      means.col(i) += Numbers(cells.At(cell), cells.labels) / PixelCount(around.size);
    });
  }
  for (std::size_t i = 0; i < changed.size(); ++i)
  {
    Numbers(cells.At(changed[i]), cells.labels) = means.col(i);
  }
}

} // namespace

Eigen::Vector3d
PixelLabel::Odds() const
{
  const auto logit = [](float p) { return std::log((p + 1e-3F) / std::max(1.001F - p, 1e-3F)); };
  return { 1, logit(fused), logit(local) };
}

float
PixelLabel::Confidence(const std::array<double, 3> & calibration, std::size_t classes) const
{
  if (label >= classes)
  {
    return fused;
  }
  // Cross-validation says nothing of what is well beyond every class.
  constexpr float beyond = Unlike + 0.2F;
  const float     chance = 1 / static_cast<float>(classes);
  const float     checked = 1 / (1 + std::exp(-static_cast<float>(Odds().dot(Eigen::Vector3d(calibration.data())))));
  return chance + std::max(checked - chance, 0.0F) * (unlikeness > beyond ? std::exp(2 * (beyond - unlikeness)) : 1);
}

TextureFit
LabelPixels(const Weigher &                                              weigher,
            const std::vector<double> &                                  priors,
            const Box &                                                  image,
            const std::function<Planes(const Box &)> &                   read,
            const Execution &                                            execution,
            const std::function<void(std::size_t, const PixelLabel &)> & visit)
{
  constexpr double      measuring = 0.75;
  constexpr std::size_t trees = 8;

  const TextureMeter &       meter = weigher.Meter();
  const Index                cell = meter.Window(CellSide);
  const unsigned             mostSide = weigher.SideFor(meter.Window(cell[2] > 1 ? 16 : 32));
  Verdicts                   verdicts{ { image.size, cell, priors.size() }, { image.size, cell, priors.size() + 1 } };
  std::vector<unsigned char> isMeasured(PixelCount(image.size));

  const Index tileSide = meter.Window(meter.TileSide());
  const Index tiles = CountsOf(image.size, tileSide);
  ForEachInTurns(Stage(execution, 0, measuring), PixelCount(tiles), [&](std::size_t item) {
    const Index place = PixelAt(item, tiles);
    const Box   core = Intersection({ StartOf(place, tileSide), tileSide }, { {}, image.size });
    Box         tile = Grown(core, mostSide, image.size);
    if (tileSide[2] == 1)
    {
      tile = Intersection(tile, { { 0, 0, place[2] }, { image.size[0], image.size[1], 1 } });
    }
    Planes planes = read(tile);
    ForEachPixel(core, [&](const Index & pixel) {
      isMeasured[LinearIndex(pixel, image.size)] = planes.IsMeasured(PlaceIn(tile, pixel));
    });
    weigher.Prepare(planes, Moved(tile.start, image.start));
    const NodeSums sums = meter.Sum(planes, TextureMeter::LevelsFor(mostSide));
    for (unsigned side = TextureDiscriminant::LeastSide; side <= mostSide; side *= 2)
    {
      Cells windows = WeighWindows(weigher, sums, tile.size, side, priors.size());
      Spread(windows, tile, core, 1 / static_cast<float>(sums.levels.size()), verdicts);
    }
  });

  Fuse(priors, image.start, trees, verdicts.evidence, Stage(execution, measuring, 1));
  std::vector<Index> changed;
  for (unsigned axis = 0; axis < MaximumDimension && cell[axis] > 1; ++axis)
  {
    RemoveStrips(verdicts, weigher.Classes(), axis, changed);
  }
  Even(changed, cell[2] > 1 ? 1 : 0, verdicts.evidence);
  const auto localAt = [&](const Index & pixel) {
    return verdicts.local.At({ pixel[0] / CellSide, pixel[1] / CellSide, pixel[2] / cell[2] });
  };
  ForEachLabel(verdicts.evidence, image.size, execution, [&](const Index & pixel, std::size_t label, float posterior) {
    if (const std::size_t i = LinearIndex(pixel, image.size); isMeasured[i] != 0)
    {
      visit(i, { label, posterior, localAt(pixel)[label], localAt(pixel)[priors.size()] });
    }
  });
  TextureFit fit;
  ForEachPixel({ {}, image.size }, [&](const Index & pixel) {
    const double measured = isMeasured[LinearIndex(pixel, image.size)];
    fit.measuredPixels += measured;
    fit.unlikePixels += localAt(pixel)[priors.size()] > Unlike ? measured : 0;
  });
  return fit;
}

} // namespace mstree::detail
