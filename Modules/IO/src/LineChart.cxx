#include "Canvas.h"
#include "PlotScale.h"

#include <algorithm>

namespace mstree
{
namespace
{
using namespace detail;

constexpr int Side = 440;
constexpr int Left = 100;
constexpr int Top = 48;
constexpr int LineHeight = TextHeight + 6;

PlotScale
ScaleOf(const LineChart & chart, unsigned axis)
{
  double most = 0;
  for (const LineChart::Line & line : chart.lines)
  {
    for (const auto & point : line.points)
    {
      most = std::fmax(most, point[axis]);
    }
  }
  return { 0, most > 0 ? most : 1 };
}

void
Draw(Canvas & canvas, int left, const LineChart & chart)
{
  const std::array scales{ ScaleOf(chart, 0), ScaleOf(chart, 1) };
  const auto       column = [&](double fraction) { return left + std::round(fraction * Side); };
  const auto       row = [&](double fraction) { return Top + Side - std::round(fraction * Side); };
  canvas.Text(left, Top - LineHeight - 6, chart.title);
  for (const auto & tick : scales[0].Ticks(6))
  {
    canvas.Fill(column(tick.fraction), Top, 1, Side + 6, GapColor);
    canvas.Text(column(tick.fraction), Top + Side + 10, tick.label, 0.5);
  }
  for (const auto & tick : scales[1].Ticks(6))
  {
    canvas.Fill(left - 6, row(tick.fraction), Side + 6, 1, GapColor);
    canvas.Text(left - 10, row(tick.fraction) - TextHeight / 2.0, tick.label, 1);
  }
  int text = Top + Side + 10 + LineHeight;
  canvas.Text(column(0.5), text, chart.across, 0.5);
  for (std::size_t number = 0; number < chart.lines.size(); ++number)
  {
    const auto & [name, points] = chart.lines[number];
    const Color color = Shade(SignedRamp, std::array{ 0.0, 1.0, 0.25, 0.75 }[number % 4]);
    canvas.Fill(left, (text += LineHeight) + TextHeight / 2.0, 30, 3, color);
    canvas.Text(left + 40, text, name);
    std::vector<std::array<double, 2>> path;
    path.reserve(points.size());
    for (const auto & [x, y] : points)
    {
      path.push_back({ column(scales[0].Fraction(x)), row(scales[1].Fraction(y)) });
    }
    canvas.Line(path, 2.5, color);
  }
}

} // namespace

std::string
DrawLineCharts(const std::vector<LineChart> & charts)
{
  std::size_t lines = 0;
  for (const LineChart & chart : charts)
  {
    lines = std::max(lines, chart.lines.size());
  }
  Canvas canvas(static_cast<int>(charts.size()) * (Left + Side) + Left / 2,
                Top + Side + static_cast<int>(lines + 3) * LineHeight);
  for (std::size_t i = 0; i < charts.size(); ++i)
  {
    Draw(canvas, Left + static_cast<int>(i) * (Left + Side), charts[i]);
  }
  return canvas.EncodePng();
}

} // namespace mstree
