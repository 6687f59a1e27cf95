#include "Bindings.h"
#include "../commands/FlowArrays.h"

namespace mstree::python
{
namespace
{

using FlowImage = std::pair<In<double>, GridTuple>;

Channels
ChannelsOf(const FlowImage & image, std::optional<double> offset)
{
  const Grid        grid = GridOf(image.second);
  const std::size_t count = std::max<std::size_t>(image.first.size() / PixelCount(grid.size), 1);
  const double *    values = ValuesOf(image.first, count * PixelCount(grid.size));
  return { grid, count, [=](std::size_t i, std::size_t k) { return values[i * count + k]; }, offset };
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
  FlowOptions options{
    Choose<P>("the preset",
              preset,
              { { "paper", P::Paper }, { "fast", P::Fast }, { "default", P::Default }, { "accurate", P::Accurate } }),
    smoothness
  };
  options.alignCentersOfMass = alignsCentres;
  Channels       first = ChannelsOf(fixed, {});
  const auto     offset = first.OffsetFor(options);
  const FlowJob  job{ std::move(first),
                     ChannelsOf(moving, offset),
                     initial ? std::optional(ChannelsOf(*initial, 0)) : std::nullopt,
                     options,
                     true };
  const unsigned axes = job.fixed.grid.dimension;
  if (axes < 2 || job.moving.grid.dimension != axes ||
      (initial && (job.initial->grid.dimension != axes || job.initial->count != axes)))
  {
    throw Error("the images need 2 or 3 axes, all the same, and an initial field a component for each");
  }
  const auto        outputs = WithoutGil(threads, [&](Call & call) { return ComputeFlow(call, job); });
  const std::size_t pixels = PixelCount(job.fixed.grid.size);
  return { ArrayOf(outputs[0], outputs[0].get(), axes * pixels), ArrayOf(outputs[1], outputs[1].get(), pixels) };
}

const Binding opticalFlowBinding([](nb::module_ & module) { module.def("flow", Flow); });

} // namespace
} // namespace mstree::python
