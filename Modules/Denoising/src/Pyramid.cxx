#include "Pyramid.h"

namespace mstree::denoising
{
namespace
{
/** How many cells away a coarse level corrects a pixel. */
constexpr std::ptrdiff_t FusionReach = 2;

constexpr MixtureBudget FineBudget{ 17, 28000, 3 };
constexpr MixtureBudget CoarseBudget{ 5, 4000, 2 };

/** Overlapping leaves share most of their data, so a pixel's error variance is no textbook sum. It has these shares of
 *  its leaves' posterior variance, of the variance between their estimates, and of that of the coarsest leaves' means.
 *  They are calibrated on the coverage of error bars in medical images and photographs. */
constexpr float VarianceShare = 0.8F;
constexpr float SpreadShare = 0.6F;
constexpr float MeanShare = 0.25F;

/** Of a coarse cell's variance, which competes with the fine pixels' for their slow part. */
constexpr float CoarseShare = 0.5F;

std::size_t
MostLevels(const Index & leaf)
{
  return IsVolume(leaf) ? 2 : 3;
}

/** Whether a leaf starts here. Half of all shifts in a plane, or a quarter in a volume, do nearly as well as all. The
 *  first and last along each axis stand in for those beyond the layer. */
bool
IsOnLattice(const Index & start, const Box & starts, const Index & leaf)
{
  std::array<int, 2> parities{};
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (leaf[axis] > 1 && start[axis] > 0 && start[axis] + 1 < starts.start[axis] + starts.size[axis])
    {
      ++parities[start[axis] % 2];
    }
  }
  return parities[0] == 0 || parities[1] == 0;
}

/** For each pixel, over its leaves, the sums of w, w d, w d² and w v: d is a leaf's change to the pixel, v its
 * posterior variance, and w its weight. */
using Sums = Eigen::Array<float, Eigen::Dynamic, 4>;

void
AddLeaves(const LeafSpace &                   space,
          const LeafMixture &                 mixture,
          const LeafSet &                     set,
          const std::vector<std::ptrdiff_t> & offsets,
          Sums &                              sums)
{
  Batch coordinates;
  Batch changes;
  Batch variances;
  for (std::size_t number = 0; number < set.leaves.size(); ++number)
  {
    const auto i = static_cast<std::ptrdiff_t>(number % LeafBatch);
    if (i == 0)
    {
      mixture.Infer(set.coordinates.middleCols<LeafBatch>(number), coordinates, variances);
      Transform(space.colour, coordinates.data(), LeafBatch, changes.data());
    }
    const auto [start, deviation, share] = set.leaves[number];
    Eigen::Array<float, LeafPixels, 4> terms;
    terms.col(0) = share * share / (variances.col(i).array() + space.meanVariance);
    terms.col(1) = terms.col(0) * changes.col(i).array() * deviation;
    terms.col(2) = terms.col(1) * changes.col(i).array() * deviation;
    terms.col(3) = terms.col(0) * (variances.col(i).array() + (1 - share) * space.meanVariance) * (1 / share);
    if (space.size[0] == 1)
    {
      for (std::ptrdiff_t k = 0; k < LeafPixels; ++k)
      {
        sums.row(start + offsets[k]) += terms.row(k);
      }
      continue;
    }
    for (std::ptrdiff_t k = 0; k < LeafPixels; k += 4) // Four pixels lie side by side.
    {
      sums.middleRows<4>(start + offsets[k]) += terms.middleRows<4>(k);
    }
  }
}

/** Combines the posteriors of the leaves that hold each pixel. */
Posterior
Overlap(const LeafSpace &   space,
        const LeafMixture & mixture,
        const Layer &       layer,
        const Box &         wanted,
        const Execution &   execution)
{
  const Box all = Starts(layer.box, space.size);
  const Box starts = Intersection(Starts(Widened(wanted, LagOf(space.size, { 1, 1, 1 })), space.size), all);

  // Tiles of one colour share no pixel. They are fixed in the image, and so is the order of each pixel's sums.
  const Index tile = IsVolume(space.size) ? Index{ 32, 16, 16 } : PixelsOf({ {}, space.size }, { 4, 4, 4 }).size;
  const Index two = Halving(space.size);
  std::vector<std::vector<Box>> colours(PixelCount(two));
  ForEachPixel(CellsOf(starts, tile), [&](const Index & at) {
    colours[LinearIndex({ at[0] % two[0], at[1] % two[1], at[2] % two[2] }, two)].push_back(
      Intersection(PixelsOf({ at }, tile), starts));
  });
  Sums       sums = Sums::Zero(layer.values.size(), 4);
  const auto offsets = Offsets(space.size, layer.box.size);
  for (std::size_t colour = 0; colour < colours.size(); ++colour)
  {
    ParallelFor(execution, colours[colour].size(), [&](std::size_t item, unsigned) {
      std::vector<std::size_t> places;
      ForEachPixel(colours[colour][item], [&](const Index & start) {
        const std::size_t place = PlaceIn(layer.box, start);
        if (IsOnLattice(start, all, space.size) &&
            (!std::isnan(layer.values[place]) || CountMeasured(layer, place, offsets) > 0))
        {
          places.push_back(place);
        }
      });
      AddLeaves(space, mixture, LeafSet(space, layer, places), offsets, sums);
    });
    execution.Report(static_cast<double>(colour + 1) / static_cast<double>(colours.size()));
  }

  Posterior posterior{ layer.values, layer.noise };
  for (std::size_t i = 0; i < layer.values.size(); ++i)
  {
    if (sums(i, 0) > 0)
    {
      const Eigen::Array4f means = sums.row(i) / sums(i, 0);
      posterior.means[i] += means[1];
      posterior.variances[i] =
        VarianceShare * layer.noise[i] * means[3] + SpreadShare * std::max(means[2] - means[1] * means[1], 0.0F);
    }
  }
  return posterior;
}

/** Adds to the fine estimate the slow part of what the coarse one, whose leaves see further, says otherwise. */
void
Fuse(const Index &     leaf,
     const Box &       coarseBox,
     const Posterior & coarse,
     const Box &       cells,
     const Box &       fineBox,
     const Box &       wanted,
     Posterior &       fine)
{
  const Index        two = Halving(leaf);
  std::vector<float> changes = CellMeans(fine.means, fineBox, cells, two).means;
  const auto         variances = CellMeans(fine.variances, fineBox, cells, two).means;
  ForEachPixel(cells, [&](const Index & cell) {
    const std::size_t i = PlaceIn(cells, cell);
    const std::size_t j = PlaceIn(coarseBox, cell);
    const float       change =
      (coarse.means[j] - changes[i]) * variances[i] / (variances[i] + CoarseShare * coarse.variances[j]);
    changes[i] = std::isnan(change) ? 0 : change;
  });

  // Along each axis in turn: a binomial filter and then linear interpolation, as one filter.
  constexpr std::array taps{ 1 / 16.0F, 5 / 16.0F, 7 / 16.0F, 3 / 16.0F };
  Box                  from = cells;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (two[axis] == 1)
    {
      continue;
    }
    Box to = from;
    to.start[axis] = wanted.start[axis];
    to.size[axis] = wanted.size[axis];
    std::vector<float> finer;
    finer.reserve(PixelCount(to.size));
    ForEachPixel(to, [&](const Index & pixel) {
      const std::ptrdiff_t away = pixel[axis] % 2 == 0 ? 1 : -1;
      Index                at = pixel;
      float                sum = 0;
      for (std::ptrdiff_t k = 0; k < 4; ++k)
      {
        at[axis] = std::clamp(
          pixel[axis] / 2 + away * (k - FusionReach), from.start[axis], from.start[axis] + from.size[axis] - 1);
        sum += taps[k] * changes[PlaceIn(from, at)];
      }
      finer.push_back(sum);
    });
    changes = std::move(finer);
    from = to;
  }
  ForEachPixel(wanted,
               [&](const Index & pixel) { fine.means[PlaceIn(fineBox, pixel)] += changes[PlaceIn(wanted, pixel)]; });
}
} // namespace

Pyramid::Pyramid(const Index & leaf, NoiseCovariance noise, std::vector<std::vector<Kind>> kinds)
  : m_Noise(noise)
{
  for (std::vector<Kind> & own : kinds)
  {
    const LeafSpace space(leaf, noise);
    m_Levels.push_back({ space, LeafMixture(space, std::move(own)) });
    noise = noise.Reduced(Halving(leaf));
  }
}

Pyramid
Pyramid::Fit(const Index & leaf, const NoiseCovariance & noise, std::vector<Layer> layers, const Execution & execution)
{
  Pyramid         pyramid(leaf, noise, {});
  NoiseCovariance own = noise;
  for (std::size_t level = 0; level < MostLevels(leaf); ++level)
  {
    const LeafSpace   space(leaf, own);
    std::vector<Kind> kinds = FitKinds(space, layers, level == 0 ? FineBudget : CoarseBudget, execution);
    if (kinds.empty())
    {
      break;
    }
    pyramid.m_Levels.push_back({ space, LeafMixture(space, std::move(kinds)) });
    own = own.Reduced(Halving(leaf));
    for (Layer & layer : layers)
    {
      layer = Reduce(layer, Halving(leaf));
    }
  }
  return pyramid;
}

Index
Pyramid::Alignment(const Index & leaf)
{
  Box cell;
  for (std::size_t level = 1; level < MostLevels(leaf); ++level)
  {
    cell = PixelsOf(cell, Halving(leaf));
  }
  return cell.size;
}

std::ptrdiff_t
Pyramid::Margin(const Index & leaf)
{
  // A whole leaf, since those at a layer's border count as the image's last.
  std::ptrdiff_t margin = *std::max_element(leaf.begin(), leaf.end());
  for (std::size_t level = 1; level < MostLevels(leaf); ++level)
  {
    margin = 2 * (margin + FusionReach);
  }
  return margin;
}

Posterior
Pyramid::Denoise(const Layer & layer, const Box & wanted, const Execution & execution, std::size_t level) const
{
  constexpr double fineShare = 0.8;

  if (m_Levels.empty())
  {
    return { layer.values, layer.noise };
  }
  const auto & [space, mixture] = m_Levels[level];
  if (level + 1 == m_Levels.size())
  {
    Posterior top = Overlap(space, mixture, layer, wanted, execution);
    for (std::size_t i = 0; i < top.variances.size(); ++i)
    {
      top.variances[i] += MeanShare * space.meanVariance * layer.noise[i];
    }
    return top;
  }
  const Index two = Halving(space.size);
  const Layer reduced = Reduce(layer, two);
  const Box   cells = Intersection(Widened(CellsOf(wanted, two), Reach(space.size), FusionReach), reduced.box);
  Posterior   fine = Overlap(space, mixture, layer, PixelsOf(cells, two), Stage(execution, 0, fineShare));
  const auto  coarse = Denoise(reduced, cells, Stage(execution, fineShare, 1), level + 1);
  Fuse(space.size, reduced.box, coarse, cells, layer.box, wanted, fine);

  // The error of the leaves' means is now no more than the coarse level's.
  ForEachPixel(wanted, [&](const Index & pixel) {
    const std::size_t i = PlaceIn(layer.box, pixel);
    const Index       cell{ pixel[0] >> (two[0] - 1), pixel[1] >> (two[1] - 1), pixel[2] >> (two[2] - 1) };
    fine.variances[i] += std::min(space.meanVariance * layer.noise[i], coarse.variances[PlaceIn(reduced.box, cell)]);
  });
  return fine;
}

std::vector<std::vector<Kind>>
Pyramid::Kinds() const
{
  std::vector<std::vector<Kind>> kinds;
  kinds.reserve(m_Levels.size());
  for (const Level & level : m_Levels)
  {
    kinds.push_back(level.mixture.Kinds());
  }
  return kinds;
}

} // namespace mstree::denoising
