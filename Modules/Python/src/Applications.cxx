// Optical flow and texture.

#include "Bindings.h"
#include "FlowPipeline.h"
#include "TexturePipeline.h"
#include "mstree/Pieces.h"
#include "mstree/TextureFile.h"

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

std::string
TrainTexture(const std::vector<std::pair<In<double>, GridTuple>> & images,
             const std::optional<In<unsigned>> &                   labels,
             unsigned                                              markovOrder,
             unsigned                                              threads)
{
  Call                call(threads);
  std::vector<Raster> rasters;
  for (const auto & [values, place] : images)
  {
    Raster & raster = rasters.emplace_back(RasterLike({}, SampleType::Float64, 1));
    raster.grid = GridOf(place);
    raster.bands[0].values.assign(ValuesOf(values, PixelCount(raster.grid.size)), values.data() + values.size());
  }
  const unsigned * numbers = labels ? ValuesOf(*labels, PixelCount(rasters.at(0).grid.size)) : nullptr;
  return TextureModelToJson(
    TrainTextures(call, rasters, { numbers, numbers + (labels ? labels->size() : 0) }, markovOrder));
}

/** The drift, class priors, prior of "none of these", noise variance and gain. */
using TextureTuple = std::tuple<std::string, std::vector<double>, double, double, double>;

/** The labels and confidences of a box of blocks, or of pixels for block 0, from a window that holds what they need. */
std::array<Out<double>, 2>
LabelTexture(const std::string &                                model,
             const GridTuple &                                  place,
             const std::tuple<BoxTuple, BoxTuple, In<double>> & tile,
             unsigned                                           block,
             const TextureTuple &                               options,
             unsigned                                           threads)
{
  TextureRasters rasters = WithoutGil(threads, [&](Call & call) {
    const auto & [drift, priors, unknown, noiseVariance, gain] = options;
    TextureJob job{
      TextureModelFromJson(model), RasterLike({}, SampleType::Float64, 1), {}, noiseVariance, gain, {}, {}
    };
    job.image.grid = GridOf(place);
    job.options = { Choose<Drift>("the drift",
                                  drift,
                                  { { "learned", Drift::Learned }, { "free", Drift::Free }, { "none", Drift::None } }),
                    priors,
                    unknown };
    job.piece = BoxOf(std::get<0>(tile), job.image.grid.size);
    const Box held = BoxOf(std::get<1>(tile), job.image.grid.size);
    job.read = [held, values = ValuesOf(std::get<2>(tile), PixelCount(held.size))](const Box & window, double * out) {
      if (detail::Intersection(window, held).size != window.size)
      {
        throw Error("a tile's window lacks its margin");
      }
      ForEachPixel(window, [&](const Index & pixel) { *out++ = values[detail::PlaceIn(held, pixel)]; });
    };
    return block > 0 ? Classify(call, job, block, {}) : Segment(call, job);
  });
  return { ArrayOf(std::move(rasters.labels.bands[0].values)),
           ArrayOf(std::move(rasters.confidences.bands[0].values)) };
}

} // namespace

void
BindApplications(nb::module_ & module)
{
  module.def("flow", Flow);
  module.def("texture_train", TrainTexture);
  module.def("texture_label", LabelTexture);
  module.def("segmentation_margin", detail::SegmentationMargin);
}

} // namespace mstree::python
