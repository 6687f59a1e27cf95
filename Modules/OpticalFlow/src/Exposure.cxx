#include "Exposure.h"

#include "Resolution.h"
#include "mstree/detail/Quantile.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** The middle nine tenths of a sample; or none, if the image is mostly background. */
Range
MiddleRange(const Index & size, const RowReader & read)
{
  std::vector<double> row(size[0]);
  std::vector<double> sample;
  ForSomeRows(size, [&](std::ptrdiff_t y, std::ptrdiff_t z) {
    read(y, z, row.data());
    for (std::ptrdiff_t x = 0; x < size[0]; x += 1 + size[0] / 64)
    {
      if (std::isfinite(row[x]))
      {
        sample.push_back(row[x]);
      }
    }
  });
  if (sample.empty())
  {
    return {};
  }
  const Range middle{ Quantile(sample, 0.05), Quantile(sample, 0.95) };
  const Range core{ Quantile(sample, 0.2), Quantile(sample, 0.8) };
  return core.Width() > middle.Width() / 100 ? middle : Range{};
}

Range
WholeRange(const Index & size, const RowReader & read)
{
  // The largest floats are common marks for no data.
  constexpr double largest = 1e38;

  Range               range;
  std::vector<double> row(size[0]);
  ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](const Index & start) {
    read(start[1], start[2], row.data());
    for (const double value : row)
    {
      range = std::abs(value) < largest ? Range{ std::min(range.low, value), std::max(range.high, value) } : range;
    }
  });
  return range;
}

} // namespace

std::array<Range, 2>
TypicalRanges(const Index & size, const RowReader & fixed, const RowReader & moving)
{
  std::array ranges{ MiddleRange(size, fixed), MiddleRange(size, moving) };
  if (!(ranges[0].Width() > 0 && ranges[1].Width() > 0))
  {
    ranges = { WholeRange(size, fixed), WholeRange(size, moving) };
  }
  if (const double ratio = ranges[1].Width() / ranges[0].Width(); ratio > 0.8 && ratio < 1.25)
  {
    ranges[1].high = ranges[1].low + ranges[0].Width();
  }
  return ranges;
}

Exposure
FitExposure(const std::vector<std::array<float, 2>> & pairs)
{
  Exposure           exposure;
  std::vector<float> misfits(pairs.size());
  const auto         misfit = [&](const std::array<float, 2> & pair) {
    return std::abs(exposure.gain * pair[1] + exposure.offset - pair[0]);
  };
  for (int round = 0; round < 2 && pairs.size() > 8; ++round)
  {
    std::transform(pairs.begin(), pairs.end(), misfits.begin(), misfit);
    const float most = 4 * Quantile(misfits, 0.8) + 0.01F;

    double                count = 0;
    double                products = 0;
    std::array<double, 2> sums{};
    std::array<double, 2> squares{};
    for (const auto & pair : pairs)
    {
      const double weight = misfit(pair) <= most ? 1 : 0;
      count += weight;
      products += weight * pair[0] * pair[1];
      for (std::size_t i = 0; i < 2; ++i)
      {
        sums[i] += weight * pair[i];
        squares[i] += weight * pair[i] * pair[i];
      }
    }
    const std::array means{ sums[0] / count, sums[1] / count };
    const std::array variances{ squares[0] / count - means[0] * means[0], squares[1] / count - means[1] * means[1] };
    const bool       isTelling = std::min(variances[0], variances[1]) > 1e-3 &&
                           products / count - means[0] * means[1] > 0.7 * std::sqrt(variances[0] * variances[1]);
    const double gain = isTelling ? std::sqrt(variances[0] / variances[1]) : exposure.gain;
    exposure = { static_cast<float>(gain), static_cast<float>(means[0] - gain * means[1]) };
  }
  return exposure;
}

} // namespace mstree::detail
