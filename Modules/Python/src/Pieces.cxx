// The library's piecewise interface, whose steps Dask schedules. Each runs on the calling thread.

#include "Bindings.h"
#include "mstree/PriorSurvey.h"

namespace mstree::python
{
namespace
{

/** A tile, and a window around it with its values. */
using Tile = std::tuple<BoxTuple, BoxTuple, In<double>>;

Parcel
ParcelOf(const In<double> & array)
{
  return { array.data(), array.data() + array.size() };
}

/** Returns step(the tile's box, a reader of its window). */
template <typename TStep>
auto
OnTile(const Tile & tile, const Index & size, const TStep & step)
{
  const auto & [piece, window, values] = tile;
  const Box  held = BoxOf(window, size);
  const Call call(1);
  return step(BoxOf(piece, size), WindowReaderOf(ValuesOf(values, PixelCount(held.size)), held));
}

EstimatorOptions
OptionsFor(const std::string & job, std::size_t pixels)
{
  return { Choose<Reading>(
             "the job",
             job,
             { { "fill", Reading::Image }, { "denoise", Reading::Field }, { "likelihood", Reading::Residuals } }),
           {},
           false,
           pixels };
}

/** An Estimator that knows its image's size. */
struct TileEstimator
{
  TileEstimator(const GridTuple &   place,
                const std::string & prior,
                const In<double> &  packed,
                const std::string & job,
                std::size_t         pixels)
    : size(GridOf(place).size)
    , estimator(GridOf(place), PriorFromJson(prior), ParcelOf(packed), OptionsFor(job, pixels))
  {}

  Index     size;
  Estimator estimator;
};

void
BindSurveys(nb::module_ & module)
{
  module.attr("SURVEY_MARGIN") = PriorSurvey::Margin;
  module.def("survey_tile", [](const GridTuple & place, const Tile & tile) {
    const PriorSurvey survey(GridOf(place));
    return ArrayOf(
      OnTile(tile, GridOf(place).size, [&](const Box & box, const auto & read) { return survey.Up(box, read); }));
  });
  module.def("fit_to_surveys",
             [](const GridTuple & place, const std::vector<In<double>> & found, const Options & options) {
               const FitOptions fit = JobOf(options).Fit();
               const Call       call(1);
               PriorSurvey      survey(GridOf(place));
               std::for_each(found.begin(), found.end(), [&](const In<double> & own) { survey.Add(ParcelOf(own)); });
               return PriorToJson(survey.Fit(fit, {}));
             });
  module.def("minds_slices",
             [](const Index & size, const Options & options) { return JobOf(options).tree.MindsSlices(size); });
  module.def("slices_of_tile",
             [](const Index & size, const Tile & tile) { return ArrayOf(OnTile(tile, size, SliceSurvey::Up)); });
}

void
BindEstimator(nb::module_ & module)
{
  module.def("side_of_tile", SideOfPiece);
  module.def("sweep_margin", [](const Index & size, std::size_t pixels) {
    return Estimator::Margin(size, { {}, {}, false, pixels });
  });
  module.def(
    "realize",
    [](const GridTuple &               place,
       const std::string &             prior,
       const Options &                 options,
       const std::vector<In<double>> & slices) {
      const JobOptions job = JobOf(options);
      return ArrayOf(WithoutGil(1, [&](Call &) {
        SliceSurvey survey;
        std::for_each(slices.begin(), slices.end(), [&](const In<double> & own) { survey.Add(ParcelOf(own)); });
        return Estimator(GridOf(place), PriorFromJson(prior), job.tree.Options(survey.LacksSlices()), {}).Pack();
      }));
    });
  nb::class_<TileEstimator>(module, "Estimator")
    .def(nb::init<const GridTuple &, const std::string &, const In<double> &, const std::string &, std::size_t>())
    .def("up",
         [](const TileEstimator & own, const Tile & tile) {
           return ArrayOf(
             OnTile(tile, own.size, [&](const Box & box, const auto & read) { return own.estimator.Up(box, read); }));
         })
    .def("add",
         [](TileEstimator & own, const BoxTuple & box, const In<double> & found) {
           own.estimator.Add(BoxOf(box, own.size), ParcelOf(found));
         })
    .def(
      "finish",
      [](TileEstimator & own) { return WithoutGil(1, [&](Call &) { return own.estimator.Finish().logLikelihood; }); })
    .def("brief",
         [](const TileEstimator & own, const BoxTuple & box) {
           return ArrayOf(own.estimator.Brief(BoxOf(box, own.size)));
         })
    .def("down", [](const TileEstimator & own, const Tile & tile, const In<double> & brief) {
      GridEstimate estimate = OnTile(tile, own.size, [&](const Box & box, const auto & read) {
        return own.estimator.Down(box, ParcelOf(brief), read);
      });
      return std::pair(ArrayOf(std::move(estimate.mean)), ArrayOf(std::move(estimate.variance)));
    });
}

const Binding surveyBinding(BindSurveys);
const Binding estimatorBinding(BindEstimator);

} // namespace
} // namespace mstree::python
