#include "PlotScale.h"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace mstree::detail
{
namespace
{

void
Collect(const Panel & panel, std::vector<double> & values)
{
  const Preview & preview = panel.preview;
  for (std::size_t i = 0; i < preview.values.size(); ++i)
  {
    if (!std::isfinite(preview.values[i]))
    {
      continue;
    }
    if (preview.isCurve)
    {
      const double reach = panel.deviation ? BandReach * panel.deviation->greatest.at(i) : 0;
      values.insert(values.end(), { preview.values[i] - reach, preview.greatest[i] + reach });
    }
    else
    {
      values.push_back(panel.downward ? std::hypot(preview.values[i], panel.downward->values.at(i))
                                      : preview.values[i]);
    }
  }
}

PlotScale
Span(std::vector<double> values, PanelScale kind, bool isCurve)
{
  if (values.empty())
  {
    return {};
  }
  const auto rank = [&](std::size_t position) {
    std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(position), values.end());
    return values[position];
  };
  const std::size_t extremes = isCurve ? 0 : values.size() / 1000;
  double            low = rank(extremes);
  double            high = rank(values.size() - 1 - extremes);
  if (kind == PanelScale::Logarithmic && low > 0 && high > 10 * low)
  {
    return { low, high, true };
  }
  if (kind != PanelScale::Shared)
  {
    high = std::max(high, -low);
    high = high > 0 ? high : 1;
    return { kind == PanelScale::AroundZero ? -high : 0, high };
  }
  if (high - low <= 1e-14 * std::abs(high))
  {
    const double room = high == 0 ? 1 : std::abs(high) / 10;
    low -= room;
    high += room;
  }
  return { low, high };
}

} // namespace

std::vector<PlotScale::Tick>
PlotScale::Ticks(int most) const
{
  std::vector<Tick> ticks;
  if (isLogarithmic)
  {
    for (auto power = static_cast<int>(std::ceil(2 * std::log10(low))); power <= 2 * std::log10(high); ++power)
    {
      const double       value = std::pow(10, std::floor(power / 2.0)) * (power % 2 == 0 ? 1 : 3);
      std::ostringstream label;
      label << value;
      ticks.push_back({ Fraction(value), label.str() });
    }
    return ticks;
  }

  const double least = (high - low) / (most - 1);
  if (!std::isnormal(least))
  {
    return {};
  }
  const double decade = std::pow(10, std::floor(std::log10(least)));
  double       step = 10 * decade;
  for (const double factor : { 5, 2, 1 })
  {
    step = factor * decade >= least ? factor * decade : step;
  }
  const double largest = std::max(std::abs(low), std::abs(high));
  const int    digits = static_cast<int>(std::floor(std::log10(largest)) - std::floor(std::log10(step))) + 1;

  for (int i = 0; i < most; ++i)
  {
    const double value = (std::ceil(low / step) + i) * step;
    if (value <= high)
    {
      std::ostringstream label;
      label.precision(std::max(digits, 6));
      label << value;
      ticks.push_back({ Fraction(value), label.str() });
    }
  }
  return ticks;
}

std::vector<PlotScale>
ChooseScales(const std::vector<Panel> & panels)
{
  const bool          isCurve = panels.at(0).preview.isCurve;
  std::vector<double> shared;
  for (const Panel & panel : panels)
  {
    if (panel.scale == PanelScale::Shared)
    {
      Collect(panel, shared);
    }
  }
  std::vector<PlotScale> scales(panels.size(), Span(std::move(shared), PanelScale::Shared, isCurve));
  for (std::size_t i = 0; i < panels.size(); ++i)
  {
    if (panels[i].scale != PanelScale::Shared)
    {
      std::vector<double> own;
      Collect(panels[i], own);
      scales[i] = Span(std::move(own), panels[i].scale, isCurve);
    }
  }
  return scales;
}

} // namespace mstree::detail
