#include "Bindings.h"
#include "../commands/TextureLegend.h"
#include "../commands/TextureRasters.h"
#include "mstree/Pieces.h"
#include "mstree/TextureFile.h"

namespace mstree::python
{
namespace
{

/** The bands one after the other, the grid, and the class's code or one for each pixel. */
using ExampleTuple = std::tuple<In<double>, GridTuple, std::int32_t, std::optional<In<double>>>;

/** The names, the unlabelled code, whether the pose is free, the kind of bands, the evidence and the Markov order. */
using TrainingTuple =
  std::tuple<std::vector<std::string>, std::optional<double>, bool, std::string, std::vector<std::string>, unsigned>;

/** The model and the warnings. */
std::pair<std::string, std::vector<std::string>>
TrainTexture(const std::vector<ExampleTuple> & examples, const TrainingTuple & options, unsigned threads)
{
  Call call(threads);
  const auto & [names, unlabelled, isPoseFree, bands, evidence, markovOrder] = options;
  TrainingJob job{
    {}, {}, names, unlabelled, { markovOrder, {}, isPoseFree, Choose("bands", bands, BandKindNames), 0 }
  };
  for (const std::string & part : evidence)
  {
    job.options.evidence |= Choose("the evidence", part, EvidenceNames);
  }
  for (const auto & [values, place, code, codes] : examples)
  {
    const Grid        grid = GridOf(place);
    const std::size_t pixels = PixelCount(grid.size);
    TrainingImage &   own =
      job.images.emplace_back(TrainingImage{ RasterLike({}, SampleType::Float64, values.size() / pixels), code });
    own.image.grid = grid;
    for (std::size_t band = 0; band < own.image.bands.size(); ++band)
    {
      own.image.bands[band].values.assign(values.data() + band * pixels, values.data() + (band + 1) * pixels);
    }
    if (codes)
    {
      own.codes.assign(ValuesOf(*codes, pixels), codes->data() + pixels);
    }
  }
  std::vector<std::string> warnings;
  const TextureModel       model = TrainTextures(call, job, warnings);
  return { TextureModelToJson(model), warnings };
}

/** The drift, class priors, prior of "none of these", noise variance and gain. */
using TextureTuple = std::tuple<std::string, std::vector<double>, double, double, double>;

/** The labels and confidences of a box of blocks, or of pixels for block 0, from a window that holds what they need,
 *  band after band; and the warnings. */
std::tuple<Out<double>, Out<double>, std::vector<std::string>>
LabelTexture(const std::string &  model,
             const GridTuple &    place,
             const Tile &         tile,
             unsigned             block,
             const TextureTuple & options,
             unsigned             threads)
{
  std::vector<std::string> warnings;
  TextureRasters           rasters = WithoutGil(threads, [&](Call & call) {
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
    const Box          held = BoxOf(std::get<1>(tile), job.image.grid.size);
    const In<double> & values = std::get<2>(tile);
    job.image.bands.resize(std::max<std::size_t>(values.size() / PixelCount(held.size), 1));
    job.read = [held, all = ValuesOf(values, job.image.bands.size() * PixelCount(held.size))](
                 std::size_t band, const Box & window, double * out) {
      if (detail::Intersection(window, held).size != window.size)
      {
        throw Error("a tile's window lacks its margin");
      }
      ForEachPixel(window, [&](const Index & pixel) {
        *out++ = all[band * PixelCount(held.size) + detail::PlaceIn(held, pixel)];
      });
    };
    TextureRasters result = block > 0 ? Classify(call, job, block, {}) : Segment(call, job);
    warnings = TextureWarnings(job.model, job.options, job.image.grid, result.fit);
    return result;
  });
  return { ArrayOf(std::move(rasters.labels.bands[0].values)),
           ArrayOf(std::move(rasters.confidences.bands[0].values)),
           warnings };
}

const Binding textureBinding([](nb::module_ & module) {
  module.def("parse_texture", [](const nb::bytes & file) {
    const TextureModel model = TextureModelFromJson({ file.c_str(), file.size() });
    return std::pair(TextureModelToJson(model), std::to_string(model.classes.size()) + " classes");
  });
  module.def("texture_summary", [](const std::string & text) {
    const TextureModel model = TextureModelFromJson(text);
    const auto [type, unknown] = LabelTypeOf(model);
    LegendTuple legend(unknown, {});
    for (const auto & [value, name, color] : CategoriesOf(model))
    {
      legend.second.emplace_back(value, name, color);
    }
    return std::tuple(model.dimension, model.weights ? model.Bands() : 0, Name(type), legend);
  });
  module.def("describe_texture", [](const std::string & text) {
    const TextureModel model = TextureModelFromJson(text);
    return model.weights ? DescribeTraining(model) : "";
  });
  module.def("texture_train", TrainTexture);
  module.def("texture_label", LabelTexture);
  module.def("segmentation_margin", detail::SegmentationMargin);
});

} // namespace
} // namespace mstree::python
