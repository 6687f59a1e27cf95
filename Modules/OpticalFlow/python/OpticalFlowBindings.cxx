#include "Bindings.h"
#include "../commands/FlowPipeline.h"

namespace mstree::python
{
namespace
{

using FlowImage = std::pair<In<float>, GridTuple>;

Channels
ChannelsOf(const FlowImage & image)
{
  const Grid        grid = GridOf(image.second);
  const std::size_t count = std::max<std::size_t>(image.first.size() / PixelCount(grid.size), 1);
  return { grid, count, ValuesOf(image.first, count * PixelCount(grid.size)) };
}

/** The displacement and its deviation. */
std::array<Out<float>, 2>
Flow(const FlowImage &                fixed,
     const FlowImage &                moving,
     const std::optional<FlowImage> & initial,
     const std::string &              preset,
     double                           smoothness,
     bool                             alignsCentres,
     unsigned                         threads)
{
  using P = FlowPreset;
  FlowJob job{
    ChannelsOf(fixed), ChannelsOf(moving), initial ? std::optional(ChannelsOf(*initial)) : std::nullopt, {}, true
  };
  const unsigned axes = job.fixed.grid.dimension;
  if (axes < 2 || job.moving.grid.dimension != axes ||
      (initial && (job.initial->grid.dimension != axes || job.initial->count != axes)))
  {
    throw Error("the images need 2 or 3 axes, all the same, and an initial field a component for each");
  }
  job.options.preset =
    Choose<P>("the preset",
              preset,
              { { "paper", P::Paper }, { "fast", P::Fast }, { "default", P::Default }, { "accurate", P::Accurate } });
  job.options.smoothness = smoothness;
  job.options.alignCentersOfMass = alignsCentres;
  const auto        outputs = WithoutGil(threads, [&](Call & call) { return ComputeFlow(call, job); });
  const std::size_t pixels = PixelCount(job.fixed.grid.size);
  return { ArrayOf(outputs[0], outputs[0].get(), axes * pixels), ArrayOf(outputs[1], outputs[1].get(), pixels) };
}

const Binding opticalFlowBinding([](nb::module_ & module) { module.def("flow", Flow); });

} // namespace
} // namespace mstree::python
