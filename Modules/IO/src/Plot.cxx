#include "mstree/Plot.h"

#include "Canvas.h"
#include "PlotScale.h"
#include "mstree/Error.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>

namespace mstree
{
namespace
{
using namespace detail;

constexpr int Margin = 20;
constexpr int TitleHeight = GlyphHeight + 10;
constexpr int BarThickness = 14;
constexpr int TickLength = 5;
constexpr int LeastBarWidth = 320;
constexpr int ChartWidth = 900;
constexpr int ChartHeight = 200;

Ramp
RampOf(PanelScale scale)
{
  if (scale == PanelScale::Shared)
  {
    return Ramp::Values;
  }
  return scale == PanelScale::AroundZero ? Ramp::Signed : Ramp::Deviations;
}

int
Along(int length, double fraction)
{
  return static_cast<int>(std::lround(std::clamp(fraction, 0.0, 1.0) * (length - 1)));
}

int
WidestLabel(const std::vector<PlotScale::Tick> & ticks)
{
  int widest = 0;
  for (const auto & tick : ticks)
  {
    widest = std::max(widest, TextWidth(tick.label));
  }
  return widest;
}

void
DrawColorBar(Canvas & canvas, int left, int top, int width, Ramp ramp, const PlotScale & scale)
{
  for (int x = 0; x < width; ++x)
  {
    canvas.Fill(left + x, top, 1, BarThickness, Shade(ramp, x / (width - 1.0)));
  }
  int free = left;
  for (const auto & tick : scale.Ticks(8))
  {
    const int x = left + Along(width, tick.fraction);
    const int start = std::max(left, std::min(x - TextWidth(tick.label) / 2, left + width - TextWidth(tick.label)));
    if (start >= free)
    {
      canvas.Fill(x, top + BarThickness, 1, TickLength, Ink);
      canvas.Text(start, top + BarThickness + TickLength + 3, tick.label);
      free = start + TextWidth(tick.label) + GlyphWidth;
    }
  }
}

void
DrawImage(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale & scale)
{
  const Preview & preview = panel.preview;
  const Ramp      ramp = RampOf(panel.scale);
  auto            value = preview.values.begin();
  for (int y = 0; y < preview.height; ++y)
  {
    for (int x = 0; x < preview.width; ++x, ++value)
    {
      const double fraction = scale.Fraction(*value);
      canvas.Fill(left + x, top + y, 1, 1, std::isnan(fraction) ? GapColor : Shade(ramp, fraction));
    }
  }
  for (const Panel::Mark & mark : panel.marks)
  {
    const int x = left + std::max(Along(preview.width, mark.x - mark.halfWidth) - 2, 0);
    const int y = top + std::max(Along(preview.height, mark.y - mark.halfHeight) - 2, 0);
    const int width = left + Along(preview.width, mark.x + mark.halfWidth) + 2 - x;
    const int height = top + Along(preview.height, mark.y + mark.halfHeight) + 2 - y;
    canvas.Fill(x, y, width, 1, Paper);
    canvas.Fill(x, y + height, width + 1, 1, Paper);
    canvas.Fill(x, y, 1, height, Paper);
    canvas.Fill(x + width, y, 1, height, Paper);
  }
  DrawColorBar(canvas, left, top + preview.height + 8, std::max(preview.width, LeastBarWidth), ramp, scale);
}

void
DrawVectors(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale & scale)
{
  constexpr int radius = 19;

  const Preview & right = panel.preview;
  for (std::size_t i = 0; i < right.values.size(); ++i)
  {
    const double x = right.values[i] / scale.high;
    const double y = panel.downward->values.at(i) / scale.high;
    const auto   at = static_cast<int>(i);
    canvas.Fill(left + at % right.width, top + at / right.width, 1, 1, std::isnan(x + y) ? GapColor : WheelShade(x, y));
  }
  const int middle = top + right.height + 8 + radius;
  for (int y = -radius; y <= radius; ++y)
  {
    for (int x = -radius; x <= radius; ++x)
    {
      const Color color = WheelShade(1.0 * x / radius, 1.0 * y / radius);
      canvas.Fill(left + radius + x, middle + y, 1, 1, std::hypot(x, y) < radius + 0.5 ? color : Paper);
    }
  }
  std::ostringstream label;
  label.precision(3);
  label << "rim: " << scale.high;
  canvas.Text(left + 2 * radius + GlyphWidth, middle - GlyphHeight / 2, label.str());
}

/** Steps of the golden angle keep the hues of near labels apart. */
Color
LabelShade(double label)
{
  const double saturation = 0.9 - 0.25 * std::fmod(std::floor(label / 5), 3);
  return WheelShade(saturation * std::cos(2.39996 * label), saturation * std::sin(2.39996 * label));
}

void
DrawLabels(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale &)
{
  const Preview & labels = panel.preview;
  std::set<int>   present;
  for (int i = 0; i < labels.width * labels.height; ++i)
  {
    const double label = labels.values[static_cast<std::size_t>(i)];
    canvas.Fill(
      left + i % labels.width, top + i / labels.width, 1, 1, std::isnan(label) ? GapColor : LabelShade(label));
    if (!std::isnan(label))
    {
      present.insert(static_cast<int>(label));
    }
  }
  const int right = left + std::max(labels.width, LeastBarWidth);
  for (const int label : present)
  {
    const int width = TextWidth(std::to_string(label));
    if (left + width <= right)
    {
      canvas.Fill(left, top + labels.height + 8, width, BarThickness, LabelShade(label));
      canvas.Text(left, top + labels.height + 12 + BarThickness, std::to_string(label));
    }
    left += width + GlyphWidth;
  }
}

void
DrawChart(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale & scale)
{
  const Preview & curve = panel.preview;
  const auto      row = [&](double value) { return top + ChartHeight - 1 - Along(ChartHeight, scale.Fraction(value)); };
  for (int x = 0; x < ChartWidth; ++x)
  {
    const auto   i = static_cast<std::size_t>(x * curve.width / ChartWidth);
    const auto   before = static_cast<std::size_t>(std::max(x - 1, 0) * curve.width / ChartWidth);
    const double low = curve.values[i];
    const double high = curve.greatest[i];
    if (std::isnan(low))
    {
      canvas.Fill(left + x, top, 1, ChartHeight, GapColor);
      continue;
    }
    const auto stroke = [&](double from, double to, Color color) {
      canvas.Fill(left + x, row(to), 1, row(from) - row(to) + 2, color);
    };
    if (panel.deviation)
    {
      const double reach = BandReach * panel.deviation->greatest[i];
      stroke(low - reach, high + reach, BandColor);
    }
    // Reaching to the column before joins the strokes into a line.
    stroke(std::fmin(low, curve.greatest[before]), std::fmax(high, curve.values[before]), CurveColor);
  }
  canvas.Fill(left, top + ChartHeight + 1, ChartWidth, 1, Ink);
  canvas.Fill(left + ChartWidth, top, 1, ChartHeight + 2, Ink);
  for (const auto & tick : scale.Ticks(7))
  {
    const int y = top + ChartHeight - 1 - Along(ChartHeight, tick.fraction);
    canvas.Fill(left + ChartWidth, y, TickLength, 1, Ink);
    canvas.Text(left + ChartWidth + 2 * TickLength, y - GlyphHeight / 2, tick.label);
  }
}

std::string
Caption(const std::vector<Panel> & panels, const std::string & note)
{
  const auto hasGaps = [](const Panel & panel) {
    const std::vector<double> & values = panel.preview.values;
    return std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); });
  };
  return panels[0].preview.caption + (note.empty() ? "" : ", " + note) +
         (std::any_of(panels.begin(), panels.end(), hasGaps) ? ", grey: missing" : "");
}

} // namespace

std::string
DrawPlot(const std::vector<Panel> & panels, const std::string & note)
{
  if (panels.empty())
  {
    throw Error("a picture needs a panel");
  }
  const std::vector<PlotScale> scales = ChooseScales(panels);
  const Preview &              first = panels[0].preview;
  const int                    count = static_cast<int>(panels.size());

  int cellWidth = std::max(first.width, LeastBarWidth);
  int cellHeight = first.height + 8 + BarThickness + TickLength + 3 + GlyphHeight;
  if (first.isCurve)
  {
    cellHeight = ChartHeight;
    for (const PlotScale & scale : scales)
    {
      cellWidth = std::max(cellWidth, ChartWidth + 2 * TickLength + WidestLabel(scale.Ticks(7)));
    }
  }
  cellWidth += Margin;
  cellHeight += TitleHeight + Margin;

  const int         columns = first.width > 2 * first.height || first.isCurve ? 1 : std::min(count, 4);
  const int         captionTop = Margin + (count + columns - 1) / columns * cellHeight;
  const std::string caption = Caption(panels, note);
  Canvas canvas(Margin + std::max(columns * cellWidth, TextWidth(caption) + Margin), captionTop + GlyphHeight + Margin);
  for (int i = 0; i < count; ++i)
  {
    const Panel & panel = panels[static_cast<std::size_t>(i)];
    const int     left = Margin + i % columns * cellWidth;
    const int     top = Margin + i / columns * cellHeight;
    canvas.Text(left, top, panel.title + (first.isCurve && panel.deviation ? " +/- 2 standard deviations" : ""));
    const auto draw = first.isCurve
                        ? DrawChart
                        : (panel.downward ? DrawVectors : (panel.scale == PanelScale::Labels ? DrawLabels : DrawImage));
    draw(canvas, left, top + TitleHeight, panel, scales[static_cast<std::size_t>(i)]);
  }
  canvas.Text(Margin, captionTop, caption);
  return canvas.EncodePng();
}

} // namespace mstree
