// Stacks in memory, and the steps that Dask runs between its tree solves. An array's first axis counts the layers.

#include "Bindings.h"
#include "../commands/StackRasters.h"
#include "mstree/PriorSurvey.h"
#include "mstree/StackFile.h"
#include "mstree/detail/StackSteps.h"

namespace mstree::python
{
namespace
{

/** The grid, the times and the bands. */
using LayoutTuple = std::tuple<GridTuple, std::vector<double>, std::size_t>;
using Arrays = std::vector<In<double>>;

StackLayout
LayoutOf(const LayoutTuple & tuple)
{
  StackLayout layout{ GridOf(std::get<0>(tuple)), std::get<1>(tuple), std::get<2>(tuple) };
  layout.Validate();
  return layout;
}

/** Of the layers of a window. */
LayerReader
LayersOf(const In<double> & array, std::size_t layers, const Box & window)
{
  return [window, all = ValuesOf(array, layers * PixelCount(window.size))](std::size_t layer, const Box & box) {
    std::vector<double> values;
    values.reserve(PixelCount(box.size));
    ForEachRowOf(box, [&](const Index & start) {
      const double * row = all + layer * PixelCount(window.size) + PlaceIn(window, start);
      values.insert(values.end(), row, row + box.size[0]);
    });
    return values;
  };
}

Eigen::ArrayXf
Floats(const std::vector<double> & values)
{
  return ArrayOver(values).cast<float>();
}

/** Whole layers, which come in any order. */
struct LayerImages
{
  LayerImages(std::size_t count, std::size_t layers, const Index & size)
    : pixels(PixelCount(size))
    , images(count, std::vector<double>(layers * pixels))
  {}

  template <typename TValues>
  void
  Put(std::size_t number, std::size_t layer, const TValues & values)
  {
    std::copy_n(values.data(), values.size(), &images[number][layer * pixels]);
  }

  nb::list
  Release()
  {
    nb::list list;
    std::for_each(images.begin(), images.end(), [&](auto & own) { list.append(ArrayOf(std::move(own))); });
    return list;
  }

  std::size_t                      pixels;
  std::vector<std::vector<double>> images;
};

/** The estimate, its deviation and the samples; the model; and the scores. */
nb::tuple
FillLayers(const In<double> & values, const LayoutTuple & tuple, const Options & options)
{
  const StackLayout layout = LayoutOf(tuple);
  const JobOptions  job = JobOf(options);
  const auto        model = OptionOf<std::string>(options, "prior");
  const StackInputs inputs{ layout,
                            LayersOf(values, layout.Layers(), { {}, layout.grid.size }),
                            model ? std::optional(StackModelFromJson(*model)) : std::nullopt };
  LayerImages       outputs(2 + job.samples, layout.Layers(), layout.grid.size);
  const auto        receive = [&](std::size_t layer, const Box &, const StackResults & results) {
    outputs.Put(0, layer, results.estimate);
    outputs.Put(1, layer, results.deviation);
    for (std::size_t k = 0; k < results.samples.size(); ++k)
    {
      outputs.Put(2 + k, layer, results.samples[k]);
    }
  };
  const StackReport report = Computed(options, [&](const Execution & execution) {
    Monitor nobody;
    return FillStack(inputs, job, receive, nobody, execution);
  });
  return nb::make_tuple(outputs.Release(), StackModelToJson(report.model), ObjectOf(report.scores));
}

Out<double>
SurveyTile(const LayoutTuple & tuple, const Tile & tile)
{
  const StackLayout layout = LayoutOf(tuple);
  const Box         piece = BoxOf(std::get<0>(tile), layout.grid.size);
  const LayerReader read = LayersOf(std::get<2>(tile), layout.Layers(), BoxOf(std::get<1>(tile), layout.grid.size));
  return ArrayOf(WithoutGil(1, [&](Call &) { return StackSurvey(layout).Up(piece, read); }));
}

template <typename TSurvey>
TSurvey
Gathered(TSurvey survey, const Arrays & parcels)
{
  std::for_each(parcels.begin(), parcels.end(), [&](const In<double> & own) {
    survey.Add({ own.data(), own.data() + own.size() });
  });
  return survey;
}

/** The layers whose priors are to be fitted, and the windows of the sample. */
std::pair<std::vector<std::size_t>, std::vector<BoxTuple>>
PlanOf(const LayoutTuple & layout, const Arrays & surveys, const Options & options)
{
  const JobOptions         job = JobOf(options);
  const Call               call(1);
  const StackPlan          plan(Gathered(StackSurvey(LayoutOf(layout)), surveys), job);
  std::vector<std::size_t> layers;
  std::vector<BoxTuple>    windows;
  std::for_each(plan.fits.begin(), plan.fits.end(), [&](const auto & fit) { layers.push_back(fit.first); });
  std::for_each(
    plan.windows.begin(), plan.windows.end(), [&](const Box & own) { windows.emplace_back(own.start, own.size); });
  return { layers, windows };
}

std::string
FitToTiles(const LayoutTuple &         layout,
           const Arrays &              surveys,
           const std::vector<Arrays> & ofPriors,
           const Arrays &              windows,
           const Options &             options)
{
  const JobOptions job = JobOf(options);
  const Call       call(1);
  const StackPlan  plan(Gathered(StackSurvey(LayoutOf(layout)), surveys), job);
  const auto       fit = [&](std::size_t number) {
    return Gathered(PriorSurvey(plan.layout.grid), ofPriors.at(number)).Fit(plan.fits[number].second, {});
  };
  const auto read = [&](std::size_t layer, const Box & box) {
    const auto window =
      std::find_if(plan.windows.begin(), plan.windows.end(), [&](const Box & own) { return own.start == box.start; });
    return LayersOf(windows.at(window - plan.windows.begin()), plan.layout.Layers(), box)(layer, box);
  };
  return StackModelToJson(FitStack(plan, fit, read, job, {}));
}

/** The model as the job uses it; its priors with their orders; and for each layer the offset, the scale, and the priors
 * of its solves. */
nb::tuple
SolvesOf(const std::string & text, const LayoutTuple & tuple, const Options & options)
{
  const StackLayout layout = LayoutOf(tuple);
  const StackModel  model = Adopt(StackModelFromJson(text), JobOf(options));
  model.Validate(layout.Layers(), layout.grid.dimension);
  nb::list priors;
  for (std::size_t prior = 0; prior < model.priors.size(); ++prior)
  {
    priors.append(nb::make_tuple(PriorToJson(model.priors[prior]), TreeOf(model, prior, JobOf(options)).order));
  }
  nb::list layers;
  for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
  {
    const StackModel::Layer & own = model.layers[layer];
    std::vector<std::size_t>  solves{ own.prior, own.restPrior };
    solves.resize(model.IsEmpty(layer) ? 0 : (model.BlockOf(layer) != nullptr ? 2 : 1));
    layers.append(nb::make_tuple(own.offset, own.scale, solves));
  }
  return nb::make_tuple(StackModelToJson(model), priors, layers);
}

/** From a window's values and their own fills, to the trends, shares and depths. */
nb::list
PredictTile(const std::string & text, const Index & size, const In<double> & values, const In<double> & own)
{
  const StackModel  model = StackModelFromJson(text);
  const Box         box{ {}, size };
  const LayerReader given = LayersOf(values, model.layers.size(), box);
  const LayerReader fills = LayersOf(own, model.layers.size(), box);
  LayerImages       outputs(3, model.layers.size(), size);
  const auto filled = [&](std::size_t layer) { return FilledLayer(Floats(fills(layer, box)), given(layer, box)); };
  const auto receive = [&](std::size_t layer, const Prediction & prediction) {
    outputs.Put(0, layer, prediction.trend);
    outputs.Put(1, layer, prediction.share);
    outputs.Put(2, layer, prediction.depth);
  };
  WithoutGil(1, [&](Call &) {
    std::for_each(model.blocks.begin(), model.blocks.end(), [&](const auto & block) {
      Predict(model, block, size, filled, receive, {});
    });
  });
  return outputs.Release();
}

/** From a tile's values, own fills and their variances, leaning fills, shares and depths, to the estimates and
 * deviations. */
nb::list
FinishTile(const std::string & text, const Index & size, const std::array<In<double>, 6> & arrays)
{
  const StackModel model = StackModelFromJson(text);
  const Box        box{ {}, size };
  const auto       part = [&](std::size_t number, std::size_t layer) {
    return LayersOf(arrays[number], model.layers.size(), box)(layer, box);
  };
  const auto resultsOf = [&](std::size_t layer) {
    if (model.BlockOf(layer) != nullptr)
    {
      return Combine(model,
                     layer,
                     { part(0, layer),
                       Floats(part(1, layer)),
                       Floats(part(2, layer)),
                       Floats(part(3, layer)),
                       Floats(part(4, layer)),
                       Floats(part(5, layer)) });
    }
    StackResults alone{ part(1, layer), part(2, layer) };
    std::for_each(alone.deviation.begin(), alone.deviation.end(), [](double & own) { own = std::sqrt(own); });
    return alone;
  };
  const auto  source = [&](std::size_t layer) { return AsSource(resultsOf(layer), part(0, layer)); };
  LayerImages outputs(2, model.layers.size(), size);
  WithoutGil(1, [&](Call &) {
    for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
    {
      const StackResults results =
        model.IsEmpty(layer) ? Interpolate(model.layers[layer], part(0, layer), source) : resultsOf(layer);
      outputs.Put(0, layer, results.estimate);
      outputs.Put(1, layer, results.deviation);
    }
  });
  return outputs.Release();
}

/** Some files as the command takes them: their layout, their joint header, and the places of the layers among all their
 * bands or slices. */
nb::tuple
LayOutFiles(const std::vector<Raster> &      headers,
            const std::vector<std::string> & paths,
            std::size_t                      bands,
            const std::vector<double> &      times)
{
  cli::StackRasters        stack(headers, paths, bands, times);
  std::vector<std::size_t> order;
  for (const auto & [file, band, slice] : stack.places)
  {
    order.push_back(band + slice);
    std::for_each_n(headers.begin(), file, [&](const Raster & own) { order.back() += own.bands.size(); });
  }
  stack.Merge();
  return nb::make_tuple(
    LayoutTuple(TupleOf(stack.layout.grid), stack.layout.times, stack.layout.bands), stack.rasters[0], order);
}

const Binding stackBinding([](nb::module_ & module) {
  module.attr("STACK_MARGIN") = StackMargin;
  module.attr("STACK_STEP") = StackStep;
  module.def("parse_stack", [](const nb::bytes & file) {
    const StackModel model = StackModelFromJson({ file.c_str(), file.size() });
    return std::pair(StackModelToJson(model), TextOf(model));
  });
  module.def("check_stack", [](const LayoutTuple & layout) { LayoutOf(layout); });
  module.def("lay_out_files", LayOutFiles);
  module.def("stack", FillLayers);
  module.def("survey_stack", SurveyTile);
  module.def("plan_stack", PlanOf);
  module.def("fit_stack", FitToTiles);
  module.def("solves_of_stack", SolvesOf);
  module.def("predict_stack", PredictTile);
  module.def("finish_stack", FinishTile);
});

} // namespace
} // namespace mstree::python
