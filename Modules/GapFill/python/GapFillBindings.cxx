#include "Bindings.h"
#include "itkMultiscaleGapFillImageFilter.h"
#include "mstree/Fusion.h"
#include "mstree/PointGridding.h"

namespace mstree::python
{
namespace
{

std::optional<Prior>
GivenPrior(const Options & options)
{
  const auto text = OptionOf<std::string>(options, "prior");
  return text ? std::optional(PriorFromJson(*text)) : std::nullopt;
}

/** The rows are x, y, z, the values and their noise variances. */
std::vector<ScatteredPoint>
PointsOf(const In<double> & rows)
{
  std::vector<ScatteredPoint> points(rows.size() / 5);
  const double *              first = ValuesOf(rows, 5 * points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    const auto cell = [&](std::size_t row) { return first[row * points.size() + i]; };
    points[i] = { { cell(0), cell(1), cell(2) }, cell(3), cell(4) };
  }
  return points;
}

/** The estimate, its variance and the quantiles; the prior; the scores; and the outliers. */
nb::tuple
GridRows(const In<double> & rows, const GridTuple & place, const Options & options)
{
  const JobOptions      job = JobOf(options);
  const GriddingOptions gridding{ job.Fit(),
                                  job.tree.Options(),
                                  OptionOf<double>(options, "period").value_or(0),
                                  job.validate,
                                  OptionOf<bool>(options, "adds_noise").value_or(true),
                                  job.quantiles,
                                  job.findsOutliers,
                                  job.dropsOutliers,
                                  DomainOf(options) };
  const auto            prior = GivenPrior(options);
  auto [estimate, summary] = Computed(options, [&](const Execution & execution) {
    return GridPoints(PointsOf(rows), GridOf(place), prior, {}, gridding, execution);
  });
  nb::list images;
  images.append(ArrayOf(std::move(estimate.mean)));
  images.append(ArrayOf(std::move(estimate.variance)));
  for (std::vector<double> & own : estimate.quantiles)
  {
    images.append(ArrayOf(std::move(own)));
  }
  return nb::make_tuple(images, PriorToJson(summary.prior), ObjectOf(summary.scores), summary.outliers);
}

/** For each image the estimate, its variance, the noise variance, offset and gain; the finest's number; the prior. */
nb::tuple
FuseImages(const std::vector<std::tuple<In<double>, GridTuple, std::optional<double>>> & images,
           const Options &                                                               options)
{
  std::vector<FusionInput> inputs;
  for (const auto & [values, place, noiseVariance] : images)
  {
    const Grid grid = GridOf(place);
    inputs.push_back(
      { grid, [own = ValuesOf(values, PixelCount(grid.size))](std::size_t i) { return own[i]; }, noiseVariance });
  }
  const auto          prior = GivenPrior(options);
  const JobOptions    job = JobOf(options);
  const FusionOptions fusing{ job.tree.Options(), job.Fit(), DomainOf(options) };
  Fusion              fusion =
    Computed(options, [&](const Execution & execution) { return Fuse(prior, inputs, fusing, execution); });
  nb::list outputs;
  for (FusionOutput & own : fusion.outputs)
  {
    outputs.append(nb::make_tuple(ArrayOf(std::move(own.estimate.mean)),
                                  ArrayOf(std::move(own.estimate.variance)),
                                  own.noiseVariance,
                                  own.offset,
                                  own.gain));
  }
  return nb::make_tuple(outputs, fusion.finest, PriorToJson(fusion.prior));
}

const Binding gapFillBinding([](nb::module_ & module) {
  module.def("fill", [](const In<double> & values, const GridTuple & place, const Options & options) {
    return RunJob(*itk::MultiscaleGapFillImageFilter<JobImage>::New(), values, place, options);
  });
  module.def("grid_around", [](const In<double> & rows, unsigned dimension, double spacing) {
    return TupleOf(GridAround(PointsOf(rows), dimension, spacing));
  });
  module.def("stray_points", [](const In<double> & rows) { return StrayPoints(PointsOf(rows)); });
  module.def("grid", GridRows);
  module.def("fuse", FuseImages);
});

} // namespace
} // namespace mstree::python
