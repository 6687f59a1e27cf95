#include "SweepPlan.h"

#include "CheckedMeasurement.h"
#include "mstree/BlockSweeps.h"
#include "mstree/GridModel.h"
#include "mstree/detail/Overlap.h"

#include ITK_EIGEN(Cholesky)

namespace mstree::detail
{
namespace
{

/** Single precision errs by about this share of the field's variance, which is therefore the least noise. */
constexpr double SingleNoiseFloor = 1e-5;

std::optional<Shortcuts>
ShortcutsTaken(const GridModel & model, const SweepPlan::Options & options)
{
  return options && PixelCount(model.tree.ImageSize()) >= Shortcuts::FewestPixels ? options->shortcuts : std::nullopt;
}

/** No pixel of a gap is predicted better than one that has all its neighbours. Single precision serves if the variance
 *  of that prediction is far above its rounding. */
const LaneKernels &
KernelsFor(const GridModel & model, const std::optional<Shortcuts> & shortcuts)
{
  constexpr double leastVariance = 100 * SingleNoiseFloor;

  const LaneKernels & kernels = ChosenKernels();
  if (!shortcuts || kernels.single == nullptr)
  {
    return kernels;
  }
  const Matrix &           leaf = model.levels[0].covariance;
  const Matrix             identity = Matrix::Identity(leaf.rows(), leaf.rows());
  const Eigen::LLT<Matrix> factor(leaf + shortcuts->noiseVariance * identity);
  const double             variance = 1 / factor.solve(identity).diagonal().maxCoeff();
  return factor.info() == Eigen::Success && variance > leastVariance * leaf.diagonal().maxCoeff() ? *kernels.single
                                                                                                  : kernels;
}

/** It does not depend on the cut into blocks, since no twig is wider than one of those. */
std::size_t
SmallTwigLevel(const Tiling & tiling)
{
  constexpr std::size_t mostCopies = 64;

  const auto isSmall = [&](std::size_t level) {
    const Index & size = tiling.Tree().NodeSize(level);
    return (PixelCount(tiling.Tree().NodeSize(0)) << level) <= mostCopies &&
           *std::max_element(size.begin(), size.end()) <= BlockSweeps::NarrowestBlock;
  };
  std::size_t level = tiling.TileLevel();
  while (level > 0 && !isSmall(level))
  {
    --level;
  }
  return level;
}

/** With its pixel. It is missing if all are. */
std::pair<Measurement, Index>
FirstMeasurement(const Tiling & tiling, const MeasurementReader & measurements)
{
  std::vector<Measurement> read;
  for (std::size_t tile = 0; tile < tiling.TileCount() && measurements; ++tile)
  {
    const Box box = tiling.Visible(tile);
    read.resize(PixelCount(box.size));
    measurements(box, read.data());
    if (const auto first = std::find_if_not(read.begin(), read.end(), IsMissing); first != read.end())
    {
      const Index offset = PixelAt(first - read.begin(), box.size);
      return { *first, { box.start[0] + offset[0], box.start[1] + offset[1], box.start[2] + offset[2] } };
    }
  }
  return { { NAN }, {} };
}

} // namespace

SweepPlan::SweepPlan(const GridModel & gridModel, Tiling cut, const MeasurementReader & reader, const Options & options)
  : shortcuts(ShortcutsTaken(gridModel, options))
  , model(gridModel, KernelsFor(gridModel, shortcuts))
  , tiling(std::move(cut))
  , measurements(reader)
  , lifting(options ? (options->overlapRule == OverlapRule::Paper ? Lifting::Even : Lifting::Tapered) : Lifting::Owner)
  , computesVariance(options && options->computeVariance)
  , isPlain(gridModel.tree.Redundancy() == 1)
  , roughness(Roughness(gridModel.levels[0].covariance))
  , twigLevel(shortcuts ? SmallTwigLevel(tiling) : tiling.TileLevel())
{
  if (lifting == Lifting::Even && !isPlain)
  {
    copies = { gridModel.tree.Copies(0), gridModel.tree.Copies(1), gridModel.tree.Copies(2) };
    return;
  }
  const auto [first, pixel] =
    shortcuts ? std::pair(Measurement{ 0, 1, shortcuts->noiseVariance }, Index{}) : FirstMeasurement(tiling, reader);
  usualScaling = IsMissing(first) ? Scaling() : ScalingOf(first, pixel);
  usual = usualScaling.factor > 0 ? first : usual;
}

std::size_t
SweepPlan::MostCopiesInTile(const GridModel & model, const Options & options)
{
  if (ShortcutsTaken(model, options))
  {
    return 4096;
  }
  // At a low order the results outweigh the messages, so smaller tiles pay.
  return options && model.Order() <= 16 ? 512 : 1024;
}

Scaling
SweepPlan::ScalingOf(const Measurement & measurement, const Index & pixel) const
{
  CheckGainAndNoise(measurement, pixel);
  const double signal = measurement.gain * model.scale;
  const double deviation = std::hypot(signal, std::sqrt(measurement.noiseVariance));
  if (deviation == 0 && lifting == Lifting::Owner)
  {
    Refuse(pixel, "has no likelihood, because its variance under the model is ", 0);
  }
  if (!(deviation > 0))
  {
    return {};
  }
  const double noise = std::max(measurement.noiseVariance / deviation / deviation,
                                model.kernels.AreSingle() ? SingleNoiseFloor : NoiseFloor);
  const double gain = signal / deviation;
  return {
    1 / deviation, gain, noise, Sharing(noise, gain * gain * roughness, tiling.Tree().ImageSize()), std::log(deviation)
  };
}

} // namespace mstree::detail
