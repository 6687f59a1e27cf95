#include "Rician.h"

#include "mstree/detail/Constants.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mstree::denoising
{
namespace
{
/** √(π/2) ₁F₁(-½; 1; -x) for x = signal² / 2, by Kummer's series e⁻ˣ ₁F₁(3/2; 1; x), whose terms are positive. */
double
RicianMean(double square)
{
  const double x = square / 2;
  double       sum = 0;
  double       term = 1;
  for (int k = 1; term > 1e-16 * sum; ++k)
  {
    sum += term;
    term *= x * (k + 0.5) / (k * k);
  }
  return std::sqrt(detail::Pi / 2) * std::exp(-x) * sum;
}
} // namespace

Rician
Rician::WithMean(double mean)
{
  // mean² + variance = signal² + 2, and the variance is smooth in the mean. The table ends where its asymptote holds.
  constexpr std::size_t steps = 256;
  constexpr double      last = 10;
  static const double   first = RicianMean(0);
  static const auto     variances = [] {
    std::array<double, steps + 1> table{};
    double                        square = 0;
    for (std::size_t i = 0; i <= steps; ++i)
    {
      const double goal = first + (last - first) * static_cast<double>(i) / steps;
      double       miss = 1;
      while (std::abs(miss) > 1e-9)
      {
        miss = goal * goal - std::pow(RicianMean(square), 2);
        square += miss;
      }
      table[i] = square + 2 - goal * goal;
    }
    return table;
  }();

  if (!(mean > first))
  {
    return { 0, variances[0] };
  }
  double variance = 1 - 1 / (2 * mean * mean);
  if (mean < last)
  {
    const double place = (mean - first) / (last - first) * steps;
    const auto   i = std::min(static_cast<std::size_t>(place), steps - 1);
    variance = variances[i] + (place - static_cast<double>(i)) * (variances[i + 1] - variances[i]);
  }
  return { std::sqrt(std::max(mean * mean + variance - 2, 0.0)), variance };
}

} // namespace mstree::denoising
