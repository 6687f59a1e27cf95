#include "Bindings.h"
#include "../commands/MotionArrays.h"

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

/** The displacement, deviation, covariance, inverse and Jacobian; the affine map's rows and offset; the agreement; and
 *  the warning, if the match has failed. */
auto
Match(const FlowImage & fixed, const FlowImage & moving, const MotionSettings & settings, unsigned threads)
{
  const Channels     first = ChannelsOf(fixed, {});
  const Channels     second = ChannelsOf(moving, settings.OffsetAfter(first));
  const MotionArrays found =
    WithoutGil(threads, [&](Call & call) { return ComputeMotion(call, first, second, settings); });
  const auto arrayOf = [](const std::shared_ptr<float> & numbers, const Channels & like, std::size_t count) {
    return numbers ? std::optional(ArrayOf(numbers, numbers.get(), count * PixelCount(like.grid.size))) : std::nullopt;
  };
  const std::size_t axes = first.grid.dimension;
  return std::tuple(std::vector{ arrayOf(found.displacement, first, axes),
                                 arrayOf(found.deviation, first, 1),
                                 arrayOf(found.covariance, first, axes * (axes + 1) / 2),
                                 arrayOf(found.inverse, second, axes),
                                 arrayOf(found.jacobian, first, 1) },
                    std::pair(found.affine.matrix, found.affine.offset),
                    found.agreement,
                    std::string(found.agreement < FailedAgreement ? FailedMatchWarning : ""));
}

auto
Flow(const FlowImage &                fixed,
     const FlowImage &                moving,
     const std::optional<FlowImage> & initial,
     const std::string &              preset,
     const std::string &              variant,
     unsigned                         iterations,
     double                           smoothness,
     bool                             alignsCentres,
     bool                             wantsCovariance,
     unsigned                         threads)
{
  using P = FlowPreset;
  using V = PaperVariant;
  FlowOptions options{
    Choose<P>("the preset",
              preset,
              { { "paper", P::Paper }, { "fast", P::Fast }, { "default", P::Default }, { "accurate", P::Accurate } }),
    smoothness
  };
  options.alignCentersOfMass = alignsCentres;
  options.variant = Choose<V>("the variant",
                              variant,
                              { { "tree", V::Tree },
                                { "filtered", V::Filtered },
                                { "relaxed", V::Relaxed },
                                { "horn-schunck", V::HornSchunck } });
  options.iterations = iterations;
  MotionSettings settings{ options, options.variant != V::HornSchunck, wantsCovariance };
  if (initial)
  {
    settings.initialField = ChannelsOf(*initial, 0);
  }
  return Match(fixed, moving, settings, threads);
}

auto
RegisterImages(const FlowImage &   fixed,
               const FlowImage &   moving,
               const std::string & model,
               bool                wantsCovariance,
               bool                wantsInverse,
               unsigned            threads)
{
  using M = RegistrationModel;
  const M kind =
    Choose<M>("the model", model, { { "rigid", M::Rigid }, { "affine", M::Affine }, { "deformable", M::Deformable } });
  return Match(fixed, moving, { kind, true, wantsCovariance, wantsInverse, true }, threads);
}

/** The field has three components. */
Out<double>
WarpImage(const FlowImage & image, const FlowImage & field, bool hasLabels, double outside)
{
  const Grid     grid = GridOf(image.second);
  const double * values = ValuesOf(image.first, PixelCount(grid.size));
  const Channels moves = ChannelsOf(field, 0);
  ValuesOf(field.first, MaximumDimension * PixelCount(moves.grid.size));
  return ArrayOf(WithoutGil(0, [&](Call &) {
    return Warped(grid, values, moves, hasLabels ? Interpolation::Nearest : Interpolation::Linear, outside);
  }));
}

const Binding opticalFlowBinding([](nb::module_ & module) {
  module.def("flow", Flow);
  module.def("register", RegisterImages);
  module.def("warp", WarpImage);
});

} // namespace
} // namespace mstree::python
