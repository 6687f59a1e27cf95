#include "mstree/cli/detail/BandEstimator.h"

#include "mstree/Describe.h"
#include "mstree/Error.h"

#include <set>

namespace mstree::detail
{

void
BandEstimator::Estimate(const Pipeline &                          pipeline,
                        unsigned                                  label,
                        const std::function<void(const Part &)> & visit) const
{
  const auto priorFor = [&](const Pipeline & own) {
    if (!priors.empty() && label >= priors.size())
    {
      throw Error("label " + std::to_string(label) + " has no --prior; labels count from 0");
    }
    return priors.empty() ? own.Fit(fit) : priors[label];
  };
  std::optional<Pipeline::Trend> trend;
  if (!covariates.empty())
  {
    trend = pipeline.RemoveTrend(covariates, {});
    trend = pipeline.RemoveTrend(covariates, priorFor(pipeline.On(trend->rest.data())));
  }
  const Pipeline own = trend ? pipeline.On(trend->rest.data()) : pipeline;
  const Prior    prior = priorFor(own);
  own.Estimate(prior, tree, request, [&](const Pipeline::Estimated & estimated) {
    visit({ label, prior, own, estimated, trend ? &*trend : nullptr });
  });
}

void
BandEstimator::ForEachPart(const Pipeline & pipeline, const std::function<void(const Part &)> & visit) const
{
  if (labels.empty())
  {
    Estimate(pipeline, 0, visit);
  }
  std::set<unsigned> present(labels.begin(), labels.end());
  present.erase(NoLabel);
  for (const unsigned label : present)
  {
    std::vector<double> own(labels.size());
    std::transform(labels.begin(), labels.end(), pipeline.Values(), own.begin(), [&](unsigned its, double value) {
      return its == label ? value : NAN;
    });
    try
    {
      Estimate(pipeline.On(own.data()), label, visit);
    }
    catch (const itk::ExceptionObject & error)
    {
      throw Error("label " + std::to_string(label) + ": " + Describe(error));
    }
  }
}

Scores
BandEstimator::Validate(const Pipeline & pipeline) const
{
  BandEstimator predictor = *this;
  predictor.request = { { true, request.options.overlapRule }, true };
  const std::vector<double> training = pipeline.HoldOut(request.seed);
  std::vector<double>       estimate(training.size(), NAN);
  std::vector<double>       variance = estimate;
  predictor.ForEachPart(pipeline.On(training.data()), [&](const Part & part) {
    for (std::size_t i = 0; i < training.size(); ++i)
    {
      if (Holds(part, i))
      {
        estimate[i] = part.estimated.estimate[i] + (part.trend != nullptr ? part.trend->trend[i] : 0);
        variance[i] = part.estimated.variance[i];
      }
    }
  });
  return pipeline.Score(training.data(), estimate.data(), variance.data());
}

void
WidenOverlapForMissingSlices(const Index & size, const double * values, RealizationOptions & tree)
{
  if (*std::min_element(size.begin(), size.end()) == 1)
  {
    return;
  }
  std::array isMeasured{ std::vector<bool>(size[0]), std::vector<bool>(size[1]), std::vector<bool>(size[2]) };
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    if (std::isfinite(values[LinearIndex(pixel, size)]))
    {
      isMeasured[0][pixel[0]] = isMeasured[1][pixel[1]] = isMeasured[2][pixel[2]] = true;
    }
  });
  for (const std::vector<bool> & slices : isMeasured)
  {
    const auto gap = std::find(std::find(slices.begin(), slices.end(), true), slices.end(), false);
    if (std::find(gap, slices.end(), true) != slices.end())
    {
      tree.overlap.fill(0.25);
    }
  }
}

} // namespace mstree::detail
