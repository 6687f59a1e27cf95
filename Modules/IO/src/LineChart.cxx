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
constexpr int LineHeight = GlyphHeight + 8;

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
  const auto       column = [&](double fraction) { return left + static_cast<int>(std::lround(fraction * Side)); };
  const auto       row = [&](double fraction) { return Top + Side - static_cast<int>(std::lround(fraction * Side)); };
  canvas.Text(left, Top - LineHeight - 6, chart.title);
  for (const auto & tick : scales[0].Ticks(6))
  {
    canvas.Fill(column(tick.fraction), Top, 1, Side + 6, GapColor);
    canvas.Text(column(tick.fraction) - TextWidth(tick.label) / 2, Top + Side + 10, tick.label);
  }
  for (const auto & tick : scales[1].Ticks(6))
  {
    canvas.Fill(left - 6, row(tick.fraction), Side + 6, 1, GapColor);
    canvas.Text(left - 10 - TextWidth(tick.label), row(tick.fraction) - GlyphHeight / 2, tick.label);
  }
  int text = Top + Side + 10 + LineHeight;
  canvas.Text(left + (Side - TextWidth(chart.across)) / 2, text, chart.across);
  for (std::size_t number = 0; number < chart.lines.size(); ++number)
  {
    const auto & [name, points] = chart.lines[number];
    const Color color = Shade(Ramp::Signed, std::array{ 0.0, 1.0, 0.25, 0.75 }[number % 4]);
    canvas.Fill(left, (text += LineHeight) + GlyphHeight / 2 - 1, 30, 3, color);
    canvas.Text(left + 40, text, name);
    for (std::size_t i = 1; i < points.size(); ++i)
    {
      const int x = column(scales[0].Fraction(points[i - 1][0]));
      const int y = row(scales[1].Fraction(points[i - 1][1]));
      const int right = column(scales[0].Fraction(points[i][0])) - x;
      const int down = row(scales[1].Fraction(points[i][1])) - y;
      const int steps = std::max({ std::abs(right), std::abs(down), 1 });
      for (int step = 0; step <= steps; ++step)
      {
        canvas.Fill(x + right * step / steps - 1, y + down * step / steps - 1, 3, 3, color);
      }
    }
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
