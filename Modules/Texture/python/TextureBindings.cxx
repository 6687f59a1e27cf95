#include "Bindings.h"
#include "../commands/TextureRasters.h"
#include "mstree/Pieces.h"
#include "mstree/TextureFile.h"

namespace mstree::python
{
namespace
{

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

const Binding textureBinding([](nb::module_ & module) {
  module.def("parse_texture", [](const nb::bytes & file) {
    const TextureModel model = TextureModelFromJson({ file.c_str(), file.size() });
    return std::pair(TextureModelToJson(model), std::to_string(model.classes.size()) + " classes");
  });
  module.def("texture_train", TrainTexture);
  module.def("texture_label", LabelTexture);
  module.def("segmentation_margin", detail::SegmentationMargin);
});

} // namespace
} // namespace mstree::python
