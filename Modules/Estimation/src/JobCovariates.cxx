// The part of EstimationJob whose mean follows covariates, which may have gaps themselves.

#include "mstree/Regression.h"
#include "mstree/detail/EstimationJob.h"
#include "mstree/detail/Rows.h"

namespace mstree::detail
{

std::vector<std::vector<double>>
EstimationJob::RunWithCovariates(unsigned                   label,
                                 const MeasurementReader &  measurements,
                                 const RealizationOptions & tree,
                                 const Execution &          execution)
{
  if (const std::vector<bool> isLacking = GapsOfCovariates(measurements); !isLacking.empty())
  {
    return RunWithGappyCovariates(label, measurements, isLacking, tree, execution);
  }
  const Box                whole{ {}, m_Inputs.grid.size };
  const RealizationOptions plain{ 32, 0, {} };
  const Execution          fitting = Stage(execution, 0, FitShare);
  const Execution          last = Stage(execution, 1, 1);

  // Least squares give a first rest, whose prior then generalizes them.
  const std::vector<double>        values = MeasuredValues(whole, measurements);
  std::vector<std::vector<double>> columns = m_Inputs.covariates;
  columns.emplace(columns.begin(), values.size(), 1);
  std::vector<double>     trend = Combination(Regress(values, columns), columns);
  const MeasurementReader rest =
    Changed(measurements, whole.size, [&trend](std::size_t i, double value) { return value - trend[i]; });
  const Prior     first = PriorFor(label, AlreadyOpen(rest), fitting);
  JobReport::Part part{ label, {} };
  part.coefficients = RegressUnder(FieldEstimator(first, plain, execution).Model(), values, columns, last);
  trend = Combination(part.coefficients, columns);
  part.prior = PriorFor(label, AlreadyOpen(rest), fitting);

  Prior                 ofRest = part.prior;
  const Bounds          bounds = m_Options.fit.bounds.value_or(std::exchange(ofRest.bounds, {}));
  PartResults           own = EstimateUnder(ofRest, rest, tree, execution);
  const TrendCorrection correction(FieldEstimator(ofRest, plain, execution).Model(),
                                   FieldEstimator(ofRest, tree, execution).Model(),
                                   WithNoise(rest, ofRest),
                                   columns,
                                   part.coefficients,
                                   last);
  correction.Widen(own.estimates, m_Options.quantiles);
  for (std::uint64_t k = 0; k < own.draws.size(); ++k)
  {
    correction.Perturb(own.draws[k], { m_Options.seed, k * (NoLabel + 1) + label });
  }
  for (std::size_t i = 0; i < own.estimates.variance.size(); ++i)
  {
    own.estimates.variance[i] += correction.variances[i];
  }
  // Taking the trend away and adding it again rounds, so the pixels that stay are copied.
  own.ForEachImageOfValues([&](std::vector<double> & image) {
    ForEachRowRead(whole, measurements, {}, [&](const Index &, std::size_t start, const Measurement * read) {
      for (std::size_t i = start; i < start + whole.size[0]; ++i, ++read)
      {
        const bool stays =
          (m_Inputs.hasDomain && read->noiseVariance == HUGE_VAL) || (m_Reading == Reading::Image && !IsMissing(*read));
        image[i] = stays ? read->value : std::clamp(image[i] + trend[i] + correction.means[i], bounds.low, bounds.high);
      }
    });
  });
  return FinishPart(std::move(part), std::move(own), rest, tree, execution);
}

std::vector<bool>
EstimationJob::GapsOfCovariates(const MeasurementReader & measurements) const
{
  std::vector<bool> isLacking;
  const Index &     size = m_Inputs.grid.size;
  for (const std::vector<double> & covariate : m_Inputs.covariates)
  {
    for (std::size_t i = 0; i < covariate.size(); ++i)
    {
      if (Measurement own; !std::isfinite(covariate[i]))
      {
        measurements({ PixelAt(i, size) }, &own);
        if (own.noiseVariance < HUGE_VAL)
        {
          isLacking.resize(covariate.size());
          isLacking[i] = true;
        }
      }
    }
  }
  return isLacking;
}

std::vector<std::vector<double>>
EstimationJob::RunWithGappyCovariates(unsigned                   label,
                                      const MeasurementReader &  measurements,
                                      const std::vector<bool> &  isLacking,
                                      const RealizationOptions & tree,
                                      const Execution &          execution)
{
  if (!m_Inputs.regions.empty())
  {
    throw Error("the means of regions need covariates without gaps; fill them first");
  }
  const Box         whole{ {}, m_Inputs.grid.size };
  const std::size_t steps = m_Inputs.covariates.size() + 2;
  JobOptions        options = m_Options;
  options.computeDeviation = true;
  options.findsOutliers = options.dropsOutliers = false;

  JobInputs                        trended = m_Inputs;
  std::vector<std::vector<double>> deviations(trended.covariates.size());
  for (std::size_t j = 0; j < deviations.size(); ++j)
  {
    const std::vector<double> & given = m_Inputs.covariates[j];
    if (!std::all_of(given.begin(), given.end(), [](double value) { return std::isfinite(value); }))
    {
      try
      {
        auto filled = EstimationJob({ m_Inputs.grid, {} }, { options.tree }, Reading::Image, m_Monitor)
                        .RunPart(0, WindowReaderOf(given.data(), whole), tree, Step(execution, j, steps));
        trended.covariates[j] = std::move(filled[0]);
        deviations[j] = std::move(filled[1]);
      }
      catch (const Error & error)
      {
        throw Error("covariate " + std::to_string(j + 1) + ": " + error.what());
      }
    }
  }

  // The trend is learnt where the covariates are measured. Elsewhere a fill without them may be the surer.
  const MeasurementReader complete = [&](const Box & box, Measurement * out) {
    measurements(box, out);
    ForEachPixel(box, [&](const Index & pixel) {
      out->value = isLacking[LinearIndex(pixel, whole.size)] && out->noiseVariance < HUGE_VAL ? NAN : out->value;
      ++out;
    });
  };
  EstimationJob job(std::move(trended), options, m_Reading, m_Monitor);
  auto          results = job.RunPart(label, complete, tree, Step(execution, steps - 2, steps));
  const auto &  part = m_Report.parts.emplace_back(job.m_Report.parts[0]);
  JobInputs     bare{ m_Inputs.grid, {}, m_Inputs.hasOwnNoise };
  bare.hasDomain = m_Inputs.hasDomain;
  const auto plain = EstimationJob(bare, options, m_Reading, m_Monitor)
                       .RunPart(0, measurements, tree, Step(execution, steps - 1, steps));

  const Bounds              bounds = options.fit.bounds.value_or(part.prior.bounds);
  const std::vector<double> values = MeasuredValues(whole, measurements);
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    // The covariates' errors may be alike, so their deviations add.
    double ofTrend = 0;
    for (std::size_t j = 0; j < deviations.size(); ++j)
    {
      ofTrend += std::isfinite(m_Inputs.covariates[j][i]) ? 0 : std::abs(part.coefficients[j + 1]) * deviations[j][i];
    }
    const double deviation = std::hypot(results[1][i], ofTrend);
    const double widening = deviation / std::max(results[1][i], std::numeric_limits<double>::min());
    const bool   isPlain = std::isnan(plain[0][i] + results[0][i] + deviation) ||
                         (isLacking[i] && (std::isfinite(values[i]) || !(deviation < plain[1][i])));
    for (std::size_t k = 2; k < results.size() && ofTrend > 0; ++k)
    {
      results[k][i] = std::clamp(results[0][i] + widening * (results[k][i] - results[0][i]), bounds.low, bounds.high);
    }
    results[1][i] = deviation;
    for (std::size_t k = 0; k < results.size() && isPlain; ++k)
    {
      results[k][i] = plain[k][i];
    }
  }
  results[1].resize(m_Options.computeDeviation ? results[1].size() : 0);
  return results;
}

} // namespace mstree::detail
