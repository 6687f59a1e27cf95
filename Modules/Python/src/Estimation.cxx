// Fit, sample and likelihood on whole arrays, and what fill and denoise share.

#include "Bindings.h"

namespace mstree::python
{
namespace
{

MeasurementReader
WholeReader(const In<double> & values, const Grid & grid)
{
  return WindowReaderOf(ValuesOf(values, PixelCount(grid.size)), { {}, grid.size });
}

std::string
Fit(const In<double> & values, const GridTuple & place, const Options & options)
{
  const Grid       grid = GridOf(place);
  const FitOptions fit = JobOf(options).Fit();
  return PriorToJson(Computed(options, [&](const Execution & execution) {
    return FitByPieces(
      grid, [&](const Box &) { return WholeReader(values, grid); }, 0, fit, execution);
  }));
}

Out<double>
Draw(const GridTuple & place, const std::string & prior, const Options & options)
{
  const JobOptions job = JobOf(options);
  return ArrayOf(Computed(options, [&](const Execution & execution) {
    return SamplePrior(PriorFromJson(prior), GridOf(place), job.tree.Options(), job.seed, execution);
  }));
}

double
LogLikelihood(const In<double> & values, const GridTuple & place, const std::string & prior, const Options & options)
{
  const Grid       grid = GridOf(place);
  const JobOptions job = JobOf(options);
  return Computed(options, [&](const Execution & execution) {
    const Estimator estimator(grid, PriorFromJson(prior), job.tree.Options(), { Reading::Residuals }, execution);
    return estimator.Weigh(WholeReader(values, grid), {}, execution).logLikelihood;
  });
}

const Binding estimationBinding([](nb::module_ & module) {
  module.def("fit", Fit);
  module.def("sample", Draw);
  module.def("likelihood", LogLikelihood);
});

} // namespace

nb::object
ObjectOf(const Scores & scores)
{
  if (scores.Count() == 0)
  {
    return nb::none();
  }
  return nb::make_tuple(scores.RootMeanSquareError(), scores.Crps(), scores.Coverage());
}

nb::dict
RunJob(JobFilter & filter, const In<double> & values, const GridTuple & place, const Options & options)
{
  const Grid grid = GridOf(place);
  const auto imageOf = [&](const In<double> & array) {
    return ImageOn<JobImage>(grid, ValuesOf(array, PixelCount(grid.size)));
  };
  filter.SetInput(imageOf(values));
  filter.SetNumberOfAxes(grid.dimension);
  filter.SetOptions(JobOf(options));
  const auto priors = OptionOf<std::vector<std::string>>(options, "priors").value_or(std::vector<std::string>());
  for (unsigned label = 0; label < priors.size(); ++label)
  {
    filter.SetPrior(PriorFromJson(priors[label]), label);
  }
  const auto numbersOf = [&](const char * name) {
    const auto own = OptionOf<In<unsigned>>(options, name);
    return own ? ImageOn<JobFilter::NumberImageType>(grid, ValuesOf(*own, PixelCount(grid.size))) : nullptr;
  };
  filter.SetLabelImage(numbersOf("labels"));
  filter.SetRegionImage(numbersOf("regions"));
  const auto covariates = OptionOf<std::vector<In<double>>>(options, "covariates").value_or(std::vector<In<double>>());
  for (const In<double> & covariate : covariates)
  {
    filter.AddCovariate(imageOf(covariate));
  }
  const std::vector<std::uint8_t> domain = DomainOf(options);
  filter.SetDomainImage(
    domain.size() == PixelCount(grid.size) ? ImageOn<itk::Image<unsigned char, 3>>(grid, domain.data()) : nullptr);
  Update(filter, OptionOf<unsigned>(options, "threads").value_or(0));

  nb::list images;
  images.append(PixelsOf(filter.GetOutput()));
  images.append(PixelsOf(filter.GetStandardDeviationOutput()));
  for (unsigned k = 0; k < filter.GetOptions().samples + filter.GetOptions().quantiles.size(); ++k)
  {
    images.append(PixelsOf(filter.GetOutput(2 + k)));
  }
  const JobReport & report = filter.GetReport();
  nb::dict          used;
  nb::list          regions;
  for (const JobReport::Part & part : report.parts)
  {
    used[nb::int_(part.label)] = PriorToJson(part.prior);
  }
  for (const auto & [region, pixels, mean, variance] : report.regionMeans)
  {
    regions.append(nb::make_tuple(region, pixels, mean, std::sqrt(variance)));
  }
  nb::dict results;
  results["images"] = images;
  results["priors"] = used;
  results["regions"] = regions;
  results["scores"] = ObjectOf(report.scores);
  results["outliers"] = report.outliers;
  return results;
}

} // namespace mstree::python
