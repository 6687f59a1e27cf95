// The library's piecewise interface, whose steps Dask schedules. Each runs on the calling thread.

#include "Bindings.h"
#include "mstree/PriorSurvey.h"
#include "mstree/detail/Globe.h"

namespace mstree::python
{
namespace
{

Parcel
ParcelOf(const In<double> & array)
{
  return { array.data(), array.data() + array.size() };
}

/** Returns step(the tile's box, a reader of its window). With a domain, what lies outside it is infinite. */
template <typename TStep>
auto
OnTile(const Tile & tile, const Index & size, const TStep & step, bool hasDomain = false)
{
  const auto & [piece, window, values] = tile;
  const Box               held = BoxOf(window, size);
  const Call              call(1);
  const MeasurementReader read = WindowReaderOf(ValuesOf(values, PixelCount(held.size)), held);
  const auto              confined = [&read](const Box & box, Measurement * out) {
    read(box, out);
    std::for_each_n(out, PixelCount(box.size), [](Measurement & own) {
      own.noiseVariance = std::isinf(own.value) ? HUGE_VAL : own.noiseVariance;
    });
  };
  return step(BoxOf(piece, size), hasDomain ? MeasurementReader(confined) : read);
}

bool
HasDomain(const Options & options)
{
  return OptionOf<bool>(options, "has_domain").value_or(false);
}

EstimatorOptions
OptionsFor(const Options & options)
{
  const auto reading = Choose<Reading>(
    "the job",
    OptionOf<std::string>(options, "job").value_or(""),
    { { "fill", Reading::Image }, { "denoise", Reading::Field }, { "likelihood", Reading::Residuals } });
  return { reading,
           {},
           false,
           OptionOf<std::size_t>(options, "pixels").value_or(0),
           HasDomain(options),
           JobOf(options).fit.gaps,
           {},
           reading == Reading::Image,
           JobOf(options).takesShortcuts };
}

/** An Estimator that knows its image's size. */
struct TileEstimator
{
  TileEstimator(const GridTuple & place, const std::string & prior, const In<double> & packed, const Options & options)
    : size(GridOf(place).size)
    , hasDomain(HasDomain(options))
    , estimator(GridOf(place), PriorFromJson(prior), ParcelOf(packed), OptionsFor(options))
  {}

  Index     size;
  bool      hasDomain;
  Estimator estimator;
};

void
BindSurveys(nb::module_ & module)
{
  module.attr("SURVEY_MARGIN") = PriorSurvey::Margin;
  module.def("survey_tile", [](const GridTuple & place, const Tile & tile, const Options & options) {
    const PriorSurvey survey(GridOf(place));
    return ArrayOf(OnTile(
      tile,
      GridOf(place).size,
      [&](const Box & box, const auto & read) { return survey.Up(box, read); },
      HasDomain(options)));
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
  module.def("sweep_margin",
             [](const Index & size, const Options & options) { return Estimator::Margin(size, OptionsFor(options)); });
  module.def("globe", [](const GridTuple & place, const Options & options) {
    const Globe                 globe(GridOf(place), JobOf(options).isGeographic);
    std::vector<std::ptrdiff_t> poles;
    std::transform(
      globe.poles.begin(), globe.poles.end(), std::back_inserter(poles), [](const Box & row) { return row.start[1]; });
    return std::tuple(globe.period, globe.margin, poles);
  });
  module.def("adopt", [](const std::string & prior, const Options & options) {
    return PriorToJson(JobOf(options).Adopt(PriorFromJson(prior)));
  });
  module.def(
    "realize",
    [](const GridTuple &               place,
       const std::string &             prior,
       const Options &                 options,
       const std::vector<In<double>> & slices) {
      const JobOptions       job = JobOf(options);
      const EstimatorOptions reading = OptionsFor(options);
      return ArrayOf(WithoutGil(1, [&](Call &) {
        SliceSurvey survey;
        std::for_each(slices.begin(), slices.end(), [&](const In<double> & own) { survey.Add(ParcelOf(own)); });
        return Estimator(GridOf(place), PriorFromJson(prior), job.tree.Options(survey.LacksSlices()), reading).Pack();
      }));
    });
  nb::class_<TileEstimator>(module, "Estimator")
    .def(nb::init<const GridTuple &, const std::string &, const In<double> &, const Options &>())
    .def("up",
         [](const TileEstimator & own, const Tile & tile) {
           return ArrayOf(OnTile(
             tile,
             own.size,
             [&](const Box & box, const auto & read) { return own.estimator.Up(box, read); },
             own.hasDomain));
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
      Estimates estimate = OnTile(
        tile,
        own.size,
        [&](const Box & box, const auto & read) { return own.estimator.Down(box, ParcelOf(brief), read); },
        own.hasDomain);
      return std::pair(ArrayOf(std::move(estimate.mean)), ArrayOf(std::move(estimate.variance)));
    });
}

const Binding surveyBinding(BindSurveys);
const Binding estimatorBinding(BindEstimator);

} // namespace
} // namespace mstree::python
