#include "Screening.h"
#include "mstree/Error.h"

namespace mstree::detail
{

Screening::Screening(const SarModel & model, const SarScene & scene, const Execution & execution)
  : pixels(scene.pixels)
  , pixelSize(model.PixelSizeFor(scene.pixelSize))
  , decibels(LogDetect(pixels, execution))
  , cfar(new float[decibels.values.size()], [](const float * values) { delete[] values; })
  , isLocal(model.isLocal)
{
  Cfar({ decibels.values.data(), decibels.width, decibels.height },
       StencilOf(model, scene.pixelSize),
       cfar.get(),
       execution);
}

Box
Screening::Around(double x, double y, double reach) const
{
  const std::array centre{ x, y };
  const std::array size{ decibels.width, decibels.height };
  Box              box;
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    const double pixelReach = std::max(reach / pixelSize[axis], 1.0);
    const double last = std::min(std::floor(centre[axis] + pixelReach), static_cast<double>(size[axis] - 1));
    box.start[axis] = static_cast<std::ptrdiff_t>(std::max(std::ceil(centre[axis] - pixelReach), 0.0));
    box.size[axis] = static_cast<std::ptrdiff_t>(last) + 1 - box.start[axis];
  }
  return box;
}

std::vector<SarRegion>
FindRegions(const SarModel & model, const Screening & screening, const Execution & execution)
{
  const double length = model.prescreener.targetLength;
  if (length > MaximumSarWindow * std::min(screening.pixelSize[0], screening.pixelSize[1]))
  {
    throw Error("a target would be over " + std::to_string(MaximumSarWindow) + " pixels long in this image");
  }
  const std::vector<Cluster> clusters = FindClusters(screening, model.prescreener);
  const Templates            templates(length, screening.pixelSize);
  std::vector<SarRegion>     regions(clusters.size());
  ParallelFor(execution, regions.size(), [&](std::size_t i, unsigned) {
    SarRegion & region = regions[i] = MeasureFeatures(screening, clusters[i], templates, length);
    FeatureOf(region, SarFeature::Discriminant) =
      DiscriminantAt(model, screening.pixels, std::lround(region.column), std::lround(region.row));
  });
  execution.Report(1);
  return regions;
}

std::vector<SarRegion>
Prescreen(const SarModel & model, const SarScene & scene, const Execution & execution)
{
  model.Validate();
  RequirePhase(scene.pixels);
  return FindRegions(model, Screening(model, scene, Stage(execution, 0, 0.5)), Stage(execution, 0.5, 1));
}

std::ptrdiff_t
PrescreenMargin(const SarModel & model, const std::optional<PixelSize> & pixelSize)
{
  model.Validate();
  const PixelSize      size = model.PixelSizeFor(pixelSize);
  const Stencil        stencil = StencilOf(model, pixelSize);
  const std::ptrdiff_t outer = std::max(stencil.outer[0], stencil.outer[1]);
  const double length = std::min<double>(model.prescreener.targetLength / std::min(size[0], size[1]), MaximumSarWindow);
  // A cluster depends on its neighbours, which may take its pixels.
  return 2 * outer + std::lround(3 * length) + model.window;
}

std::vector<SarRegion>
PrescreenPiece(const SarModel &  model,
               const SarScene &  window,
               const Index &     origin,
               const Box &       piece,
               const Execution & execution)
{
  const bool             isMeasured = CountMeasured(window.pixels) > 0;
  std::vector<SarRegion> inside;
  for (SarRegion region : isMeasured ? Prescreen(model, window, execution) : std::vector<SarRegion>())
  {
    region.column += static_cast<double>(origin[0]);
    region.row += static_cast<double>(origin[1]);
    // Not at a half, where rounding could differ between two windows.
    if (Contains(piece, { std::lround(region.column + 1e-4), std::lround(region.row + 1e-4), 0 }))
    {
      inside.push_back(region);
    }
  }
  return inside;
}

std::optional<SarRegion>
CentralRegion(const SarModel & model, const SarScene & chip, const std::vector<SarRegion> & regions)
{
  const PixelSize size = model.PixelSizeFor(chip.pixelSize);
  const auto      found = std::find_if(regions.begin(), regions.end(), [&](const SarRegion & region) {
    return std::max(std::abs(2 * region.column + 1 - static_cast<double>(chip.pixels.width)) * size[0],
                    std::abs(2 * region.row + 1 - static_cast<double>(chip.pixels.height)) * size[1]) <=
           model.prescreener.targetLength;
  });
  return found != regions.end() ? std::optional(*found) : std::nullopt;
}

} // namespace mstree::detail
