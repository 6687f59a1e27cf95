#include "mstree/Plot.h"

#include "Canvas.h"
#include "PlotScale.h"
#include "mstree/Error.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <sstream>

namespace mstree
{
namespace
{
using namespace detail;

constexpr int Margin = 20;
constexpr int TitleHeight = TextHeight + 10;
constexpr int BarThickness = 14;
constexpr int TickLength = 5;
constexpr int LeastBarWidth = 320;
constexpr int ChartWidth = 900;
constexpr int ChartHeight = 200;

constexpr Color GapOnGrey = 0x3C78D2;
constexpr Color BandColor = 0xB2D0EC;
constexpr Color CurveColor = 0x143E8C;

const Ramp &
RampOf(const Panel & panel)
{
  if (panel.scale == PanelScale::Shared)
  {
    return panel.isGrey ? GreyRamp : ValueRamp;
  }
  return panel.scale == PanelScale::AroundZero ? SignedRamp : DeviationRamp;
}

/** White at the centre, and saturated from a length of 1: red to the right, then yellow, green and blue clockwise. */
Color
WheelShade(double right, double down)
{
  const double sixths = 3 * std::atan2(down, right) / std::acos(-1.0);
  const double saturation = std::min(std::hypot(right, down), 1.0);
  Color        color = 0;
  for (const double peak : { 0, 2, 4 })
  {
    const double lack = std::clamp(std::abs(std::remainder(sixths - peak, 6)) - 1, 0.0, 1.0);
    color = color << 8U | static_cast<Color>(std::lround(255 * (1 - saturation * lack)));
  }
  return color;
}

/** `shade` gets the place of each value that is no gap. */
void
DrawPreview(Canvas & canvas, int left, int top, const Panel & panel, const std::function<Color(std::size_t)> & shade)
{
  const Preview & preview = panel.preview;
  const Color     gap = &RampOf(panel) == &GreyRamp ? GapOnGrey : GapColor;
  canvas.Pixels(left, top, preview.width, preview.height, [&](int x, int y) {
    const std::size_t i = static_cast<std::size_t>(y) * preview.width + x;
    return std::isnan(preview.values.at(i) + (panel.downward ? panel.downward->values.at(i) : 0)) ? gap : shade(i);
  });
}

int
Along(int length, double fraction)
{
  return static_cast<int>(std::lround(std::clamp(fraction, 0.0, 1.0) * (length - 1)));
}

void
DrawColorBar(Canvas & canvas, int left, int top, int width, const Ramp & ramp, const PlotScale & scale)
{
  canvas.Pixels(left, top, width, BarThickness, [&](int x, int) { return Shade(ramp, x / (width - 1.0)); });
  int free = left;
  for (const auto & tick : scale.Ticks(8))
  {
    const int x = left + Along(width, tick.fraction);
    const int length = canvas.TextWidth(tick.label);
    const int start = std::max(left, std::min(x - length / 2, left + width - length));
    if (start >= free)
    {
      canvas.Fill(x, top + BarThickness, 1, TickLength, Ink);
      canvas.Text(start, top + BarThickness + TickLength + 3, tick.label);
      free = start + length + TextHeight;
    }
  }
}

void
DrawImage(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale & scale)
{
  const Preview & preview = panel.preview;
  const Ramp &    ramp = RampOf(panel);
  DrawPreview(canvas, left, top, panel, [&](std::size_t i) { return Shade(ramp, scale.Fraction(preview.values[i])); });
  for (const Panel::Mark & mark : panel.marks)
  {
    const double x = left + std::max(Along(preview.width, mark.x - mark.halfWidth) - 1.5, 0.5);
    const double y = top + std::max(Along(preview.height, mark.y - mark.halfHeight) - 1.5, 0.5);
    const double right = left + Along(preview.width, mark.x + mark.halfWidth) + 2.5;
    const double bottom = top + Along(preview.height, mark.y + mark.halfHeight) + 2.5;
    canvas.Line(
      { { x, y }, { right, y }, { right, bottom }, { x, bottom }, { x, y } }, 1, panel.isGrey ? 0xFFD200 : Paper);
  }
  if (panel.hasColorBar)
  {
    DrawColorBar(canvas, left, top + preview.height + 8, std::max(preview.width, LeastBarWidth), ramp, scale);
  }
}

void
DrawVectors(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale & scale)
{
  constexpr int radius = 19;

  DrawPreview(canvas, left, top, panel, [&](std::size_t i) {
    return WheelShade(panel.preview.values[i] / scale.high, panel.downward->values[i] / scale.high);
  });
  top += panel.preview.height + 8;
  canvas.Pixels(left, top, 2 * radius + 1, 2 * radius + 1, [](int x, int y) {
    const double right = 1.0 * x / radius - 1;
    const double down = 1.0 * y / radius - 1;
    return std::hypot(right, down) < 1.03 ? WheelShade(right, down) : Paper;
  });
  std::ostringstream label;
  label.precision(3);
  label << "rim: " << scale.high << ' ' << panel.unit;
  canvas.Text(left + 2 * radius + TextHeight, top + radius - TextHeight / 2.0, label.str());
}

/** Steps of the golden angle keep the hues of near labels apart. */
Color
LabelShade(double label)
{
  const double saturation = 0.9 - 0.25 * std::fmod(std::floor(label / 5), 3);
  return WheelShade(saturation * std::cos(2.39996 * label), saturation * std::sin(2.39996 * label));
}

Color
ShadeOf(const Category & category)
{
  return Color{ category.color[0] } << 16U | Color{ category.color[1] } << 8U | category.color[2];
}

/** Lays out the categories that show, in rows under the panel, and returns their height. */
int
ForEachInLegend(const Canvas &                                              ruler,
                const Panel &                                               panel,
                const std::function<void(const Category &, int x, int y)> & visit)
{
  constexpr int rowHeight = TextHeight + 4;

  const std::vector<double> & values = panel.preview.values;
  int                         x = 0;
  int                         y = 0;
  for (const Category & category : panel.categories)
  {
    if (std::find(values.begin(), values.end(), category.value) != values.end())
    {
      const int width = BarThickness + TickLength + ruler.TextWidth(category.name);
      if (x > 0 && x + width > std::max(panel.preview.width, LeastBarWidth))
      {
        x = 0;
        y += rowHeight;
      }
      visit(category, x, y);
      x += width + BarThickness;
    }
  }
  return y + rowHeight;
}

void
DrawCategories(Canvas & canvas, int left, int top, const Panel & panel)
{
  DrawPreview(canvas, left, top, panel, [&](std::size_t i) {
    const auto own = std::find_if(panel.categories.begin(), panel.categories.end(), [&](const Category & category) {
      return category.value == panel.preview.values[i];
    });
    return own != panel.categories.end() ? ShadeOf(*own) : GapColor;
  });
  top += panel.preview.height + 8;
  ForEachInLegend(canvas, panel, [&](const Category & category, int x, int y) {
    canvas.Fill(left + x, top + y, BarThickness, BarThickness, ShadeOf(category));
    canvas.Text(left + x + BarThickness + TickLength, top + y, category.name);
  });
}

void
DrawLabels(Canvas & canvas, int left, int top, const Panel & panel, const PlotScale &)
{
  if (!panel.categories.empty())
  {
    DrawCategories(canvas, left, top, panel);
    return;
  }
  const Preview & labels = panel.preview;
  std::set<int>   present;
  DrawPreview(canvas, left, top, panel, [&](std::size_t i) {
    present.insert(static_cast<int>(labels.values[i]));
    return LabelShade(labels.values[i]);
  });
  const int right = left + std::max(labels.width, LeastBarWidth);
  for (const int label : present)
  {
    const int width = std::max(canvas.TextWidth(std::to_string(label)), BarThickness);
    if (left + width <= right)
    {
      canvas.Fill(left, top + labels.height + 8, width, BarThickness, LabelShade(label));
      canvas.Text(left, top + labels.height + 12 + BarThickness, std::to_string(label));
    }
    left += width + BarThickness;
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
  for (const Panel::Mark & mark : panel.marks)
  {
    const int x = Along(ChartWidth, mark.x);
    canvas.Fill(left + x - 3, row(curve.values[x * curve.width / ChartWidth]) - 2, 7, 7, Ink);
  }
  canvas.Fill(left, top + ChartHeight + 1, ChartWidth, 1, Ink);
  canvas.Fill(left + ChartWidth, top, 1, ChartHeight + 2, Ink);
  for (const auto & tick : scale.Ticks(7))
  {
    const int y = top + ChartHeight - 1 - Along(ChartHeight, tick.fraction);
    canvas.Fill(left + ChartWidth, y, TickLength, 1, Ink);
    canvas.Text(left + ChartWidth + 2 * TickLength, y - TextHeight / 2.0, tick.label);
  }
}

std::string
Caption(const std::vector<Panel> & panels, const std::string & note)
{
  std::set<std::string> gaps;
  for (const Panel & panel : panels)
  {
    const std::vector<double> & values = panel.preview.values;
    if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }))
    {
      gaps.insert(&RampOf(panel) == &GreyRamp && !panel.preview.isCurve ? ", blue: missing" : ", grey: missing");
    }
  }
  return std::accumulate(gaps.begin(), gaps.end(), (note.empty() ? "" : note + ", ") + panels[0].preview.caption);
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
  const auto                   isImage = [](const Panel & own) { return !own.preview.isCurve; };
  const int                    images = static_cast<int>(std::count_if(panels.begin(), panels.end(), isImage));
  const int                    curves = static_cast<int>(panels.size()) - images;

  const Canvas ruler(1, 1);
  int          legendHeight = BarThickness + TickLength + 3 + TextHeight;
  for (const Panel & panel : panels)
  {
    legendHeight = std::max(legendHeight, ForEachInLegend(ruler, panel, [](const Category &, int, int) {}));
  }

  // The images fill rows, and below them each curve has its own.
  const int         cellWidth = std::max(first.width, LeastBarWidth) + Margin;
  const int         cellHeight = TitleHeight + first.height + 8 + legendHeight + Margin;
  const int         curveHeight = TitleHeight + ChartHeight + Margin;
  const int         columns = first.width > 2 * first.height ? 1 : std::clamp(images, 1, 4);
  const int         curvesTop = Margin + (images + columns - 1) / columns * cellHeight;
  const int         captionTop = curvesTop + curves * curveHeight;
  const std::string caption = Caption(panels, note);
  int               width = std::max(columns * cellWidth, ruler.TextWidth(caption) + Margin);
  for (std::size_t i = images; i < panels.size(); ++i)
  {
    for (const auto & tick : scales[i].Ticks(7))
    {
      width = std::max(width, ChartWidth + 2 * TickLength + ruler.TextWidth(tick.label) + Margin);
    }
  }
  Canvas canvas(Margin + width, captionTop + TextHeight + Margin);
  for (int i = 0; i < images + curves; ++i)
  {
    const Panel & panel = panels[static_cast<std::size_t>(i)];
    const bool    isCurve = panel.preview.isCurve;
    const int     left = Margin + (isCurve ? 0 : i % columns * cellWidth);
    const int     top = isCurve ? curvesTop + (i - images) * curveHeight : Margin + i / columns * cellHeight;
    canvas.Text(left,
                top,
                panel.title + (isCurve && panel.deviation ? " ± 2 standard deviations" : "") +
                  (panel.unit.empty() ? "" : " (" + panel.unit + ")"));
    const auto draw = isCurve
                        ? DrawChart
                        : (panel.downward ? DrawVectors : (panel.scale == PanelScale::Labels ? DrawLabels : DrawImage));
    draw(canvas, left, top + TitleHeight, panel, scales[static_cast<std::size_t>(i)]);
  }
  canvas.Text(Margin, captionTop, caption);
  return canvas.EncodePng();
}

} // namespace mstree
