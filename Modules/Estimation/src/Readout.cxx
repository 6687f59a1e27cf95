#include "Readout.h"

#include "mstree/detail/Nearest.h"
#include "mstree/detail/Roots.h"
#include "mstree/detail/Rows.h"

namespace mstree::detail
{

double
NormalQuantile(double probability)
{
  double low = -40;
  double high = 40;
  while (high - low > 1e-12)
  {
    const double middle = (low + high) / 2;
    (std::erfc(-middle / std::sqrt(2)) / 2 < probability ? low : high) = middle;
  }
  return (low + high) / 2;
}

Readout::Readout(const Index & size, const Bounds & bounds, bool isOfRoots, const EstimatorOptions & options)
  : m_Size(size)
  , m_Bounds(bounds)
  , m_IsOfRoots(isOfRoots)
  , m_Options(options)
{
  for (const double probability : m_Options.quantiles)
  {
    if (!(probability > 0 && probability < 1))
    {
      throw Error("a quantile's probability must lie between 0 and 1");
    }
    m_NormalQuantiles.push_back(NormalQuantile(probability));
  }
  if (!(m_Options.gaps.maximumDistance >= 0))
  {
    throw Error("the greatest distance must be at least 0");
  }
}

Estimates
Readout::Read(const Box &               box,
              const MeasurementReader & measurements,
              const Judge &             judge,
              Blend &                   blend,
              const Execution &         execution) const
{
  Estimates results{ std::move(blend.field) };
  results.quantiles.assign(m_NormalQuantiles.size(),
                           std::vector<double>(m_NormalQuantiles.empty() ? 0 : results.mean.size()));
  const bool hasVariance = !results.variance.empty();
  const auto setAll = [&](std::size_t i, double value) {
    results.mean[i] = value;
    std::for_each(results.quantiles.begin(), results.quantiles.end(), [&](auto & image) { image[i] = value; });
    std::for_each(blend.errors.begin(), blend.errors.end(), [&](auto & image) { image[i] = value; });
  };
  const auto leave = [&](std::size_t i, double value) {
    setAll(i, value);
    if (hasVariance)
    {
      results.variance[i] = NAN;
    }
  };
  const std::vector<bool> isFar = FarPixels(box, measurements);
  // Most pixels of most images only get their value back.
  const bool justKeeps =
    m_Options.reading == Reading::Image && !m_IsOfRoots && m_NormalQuantiles.empty() && blend.errors.empty();
  const std::size_t         stretches = Voids::StretchesInRow(box.size[0]);
  std::vector<std::uint8_t> hasGaps(stretches * box.size[1] * box.size[2]);
  ForEachRowRead(box, measurements, execution, [&](const Index &, std::size_t first, const Measurement * own) {
    double * const       means = results.mean.data();
    std::uint8_t * const ofRow = &hasGaps[first / box.size[0] * stretches];
    for (std::size_t i = first, end = first + box.size[0]; i < end; ++i, ++own)
    {
      if (justKeeps && !IsMissing(*own))
      {
        means[i] = own->value;
        continue;
      }
      ofRow[(i - first) / Voids::Stretch] |= std::isfinite(own->value) ? 0 : 1;
      const double mean = results.mean[i];
      const double variance = hasVariance ? results.variance[i] : 0;
      for (std::size_t k = 0; k < m_NormalQuantiles.size(); ++k)
      {
        results.quantiles[k][i] = ToValue(mean + m_NormalQuantiles[k] * std::sqrt(variance), m_IsOfRoots, m_Bounds);
      }
      for (std::vector<double> & draw : blend.errors)
      {
        draw[i] = ToValue(mean + draw[i], m_IsOfRoots, m_Bounds);
      }
      const auto moments = ToMoments(mean, variance, m_IsOfRoots, m_Bounds);
      results.mean[i] = moments[0];
      if (hasVariance)
      {
        results.variance[i] = moments[1];
      }
      if ((m_Options.hasDomain && own->noiseVariance == HUGE_VAL) || (!isFar.empty() && isFar[i]))
      {
        leave(i, own->value);
      }
      else if (m_Options.reading == Reading::Image && !IsMissing(*own))
      {
        setAll(i, own->value);
      }
    }
  });
  for (const auto & [run, level, isExact] : judge(hasGaps))
  {
    for (std::size_t i = PlaceIn(box, run.start), end = i + run.size[0]; i < end; ++i)
    {
      if (std::isnan(level) || std::isnan(results.mean[i]))
      {
        leave(i, NAN);
        continue;
      }
      // A shore that merely follows a contour may hide a hollow, so the error bar reaches down to that.
      if (hasVariance && !isExact)
      {
        results.variance[i] += (results.mean[i] - level) * (results.mean[i] - level);
      }
      Shift(i, level - results.mean[i], results.quantiles);
      Shift(i, level - results.mean[i], blend.errors);
      results.mean[i] = level;
    }
  }
  results.variance.resize(m_Options.estimate.computeVariance ? results.variance.size() : 0);
  return results;
}

void
Readout::Shift(std::size_t i, double change, std::vector<std::vector<double>> & images) const
{
  std::for_each(
    images.begin(), images.end(), [&](auto & image) { image[i] = ToValue(image[i] + change, false, m_Bounds); });
}

std::vector<bool>
Readout::FarPixels(const Box & box, const MeasurementReader & measurements) const
{
  const double      most = m_Options.gaps.maximumDistance;
  std::vector<bool> isFar(std::isinf(most) ? 0 : PixelCount(box.size));
  if (!isFar.empty())
  {
    const Box                 window = Grown(box, Reach(m_Options.gaps, m_Size), m_Size);
    std::vector<std::uint8_t> isMeasured(PixelCount(window.size));
    ForEachRowRead(window, measurements, {}, [&](const Index &, std::size_t first, const Measurement * own) {
      std::transform(
        own, own + window.size[0], &isMeasured[first], [](const Measurement & m) { return IsMissing(m) ? 0 : 1; });
    });
    const Nearest nearest(window.size, isMeasured);
    ForEachPixel(box, [&](const Index & pixel) {
      isFar[PlaceIn(box, pixel)] = nearest.squares[PlaceIn(window, pixel)] > most * most;
    });
  }
  return isFar;
}

std::ptrdiff_t
Readout::Reach(const GapChoice & gaps, const Index & size)
{
  const auto longest = static_cast<double>(*std::max_element(size.begin(), size.end()));
  return std::isfinite(gaps.maximumDistance)
           ? static_cast<std::ptrdiff_t>(std::clamp(gaps.maximumDistance, 0.0, longest))
           : 0;
}

} // namespace mstree::detail
