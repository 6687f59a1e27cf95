// Fit, fill, denoise, sample, likelihood and fusion, on whole arrays.

#include "mstree/cli/detail/BandEstimator.h"
#include "Bindings.h"

namespace mstree::python
{
namespace
{

/** An array of floats or doubles that the caller made. */
using Result = nb::ndarray<nb::c_contig, nb::device::cpu>;

template <typename TValue>
void
Write(const Result & result, std::size_t count, const TValue & value)
{
  const auto into = [&](auto * out) {
    for (std::size_t i = 0; i < count; ++i)
    {
      out[i] = value(i);
    }
  };
  if (result.size() != count || (result.dtype() != nb::dtype<float>() && result.dtype() != nb::dtype<double>()))
  {
    throw Error("a result needs an array of floats or doubles of the image's size");
  }
  result.dtype() == nb::dtype<float>() ? into(static_cast<float *>(result.data()))
                                       : into(static_cast<double *>(result.data()));
}

std::string
Fit(const In<double> & values, const GridTuple & place, const FitTuple & fit, unsigned threads)
{
  const Grid grid = GridOf(place);
  Call       call(threads);
  return PriorToJson(Pipeline(call, grid, ValuesOf(values, PixelCount(grid.size))).Fit(FitOf(fit)));
}

/** The results are the estimate, its deviation, and then the samples. Returns the prior, and the scores if asked. */
std::pair<std::string, std::optional<std::array<double, 3>>>
EstimateInto(const std::vector<Result> &        results,
             const In<double> &                 image,
             const GridTuple &                  place,
             const std::optional<std::string> & prior,
             const FitTuple &                   fit,
             const TreeTuple &                  tree,
             const std::vector<In<double>> &    covariates,
             bool                               keepsMeasuredPixels,
             bool                               validates,
             std::uint64_t                      seed,
             unsigned                           threads)
{
  const Grid        grid = GridOf(place);
  const std::size_t count = PixelCount(grid.size);
  const double *    values = ValuesOf(image, count);
  Call              call(threads);
  const auto        samples = static_cast<unsigned>(std::max<std::size_t>(results.size(), 2) - 2);
  BandEstimator     estimator{ FitOf(fit), TreeOf(tree), { {}, keepsMeasuredPixels, samples, seed }, {}, {}, {} };
  if (std::get<0>(tree) != "fast" && !std::get<3>(tree))
  {
    WidenOverlapForMissingSlices(grid.size, values, estimator.tree);
  }
  if (prior)
  {
    estimator.priors.push_back(PriorFromJson(*prior));
  }
  for (const In<double> & covariate : covariates)
  {
    estimator.covariates.emplace_back(ValuesOf(covariate, count), covariate.data() + count);
  }

  const Pipeline pipeline(call, grid, values);
  std::string    used;
  estimator.ForEachPart(pipeline, [&](const BandEstimator::Part & part) {
    used = PriorToJson(part.prior);
    const auto store = [&](const Result & result, const double * field) {
      Write(result, count, [&](std::size_t i) {
        return part.trend == nullptr
                 ? field[i]
                 : (keepsMeasuredPixels && std::isfinite(values[i]) ? values[i] : field[i] + part.trend->trend[i]);
      });
    };
    store(results.at(0), part.estimated.estimate);
    Write(results.at(1), count, [&](std::size_t i) { return std::sqrt(std::max(part.estimated.variance[i], 0.0)); });
    for (unsigned k = 0; k < samples; ++k)
    {
      store(results[2 + k], part.estimated.samples[k]);
    }
  });
  if (!validates)
  {
    return { used, {} };
  }
  const Scores scores = estimator.Validate(pipeline);
  return { used, std::array{ scores.RootMeanSquareError(), scores.Crps(), scores.Coverage() } };
}

void
SampleInto(const Result &      result,
           const GridTuple &   place,
           const std::string & prior,
           const TreeTuple &   tree,
           std::uint64_t       seed,
           unsigned            threads)
{
  const Grid grid = GridOf(place);
  Call       call(threads);
  Pipeline(call, grid, nullptr).Sample(PriorFromJson(prior), TreeOf(tree), seed, [&](const double * field) {
    Write(result, PixelCount(grid.size), [=](std::size_t i) { return field[i]; });
  });
}

double
LogLikelihood(const In<double> &  values,
              const GridTuple &   place,
              const std::string & prior,
              const TreeTuple &   tree,
              unsigned            threads)
{
  const Grid grid = GridOf(place);
  Call       call(threads);
  return Pipeline(call, grid, ValuesOf(values, PixelCount(grid.size)))
    .Likelihood(PriorFromJson(prior), TreeOf(tree), nullptr);
}

const Binding estimationBinding([](nb::module_ & module) {
  module.def("fit", Fit);
  module.def("estimate", EstimateInto);
  module.def("sample", SampleInto);
  module.def("likelihood", LogLikelihood);
});

} // namespace
} // namespace mstree::python
