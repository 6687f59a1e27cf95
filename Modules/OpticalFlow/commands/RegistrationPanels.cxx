#include "MotionRasters.h"
#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/Quantile.h"

namespace mstree::cli
{
namespace
{

/** From 0 to 1 but for the extreme hundredths, with 0 in the gaps. */
Preview
Stretched(Preview preview)
{
  std::vector<double> known;
  std::copy_if(preview.values.begin(), preview.values.end(), std::back_inserter(known), [](double value) {
    return std::isfinite(value);
  });
  const double low = known.empty() ? 0 : AtRank(known, known.size() / 100);
  const double high = known.empty() ? 0 : AtRank(known, known.size() * 99 / 100);
  for (double & value : preview.values)
  {
    value = value > low ? std::min((value - low) / (high - low), 1.0) : 0;
  }
  return preview;
}

Preview
Checkered(Preview first, const Preview & second)
{
  constexpr int squares = 8;

  const int side = std::max(first.width, first.height) / squares + 1;
  for (int i = 0; i < first.width * first.height && !first.isCurve; ++i)
  {
    if ((i % first.width / side + i / first.width / side) % 2 == 1)
    {
      first.values[i] = second.values[i];
    }
  }
  return first;
}

/** A square grid in the moving image, as the fixed one sees it. */
Preview
DeformedGrid(const Raster & displacement)
{
  constexpr double lines = 24;
  constexpr double leastPixels = 7;

  const Grid & grid = displacement.grid;
  const auto   periodAlong = [&](unsigned axis) {
    return std::max(static_cast<double>(grid.size[axis]) / lines, leastPixels) * grid.Spacing(axis);
  };
  const double period = std::max(periodAlong(0), periodAlong(1));
  return MakePreview(grid, [&](std::size_t pixel) {
    const Index at = PixelAt(pixel, grid.size);
    double      white = 1;
    for (unsigned axis = 0; axis < 2; ++axis)
    {
      double along = static_cast<double>(at[axis]) * grid.Spacing(axis);
      for (std::size_t i = 0; i < displacement.bands.size(); ++i)
      {
        along += displacement.bands[i].values[pixel] * grid.step[axis][i] / grid.Spacing(axis);
      }
      white = std::min(white, std::abs(std::remainder(along, period)) / std::max(period / 8, grid.Spacing(axis)));
    }
    return white;
  });
}

} // namespace

std::vector<Panel>
RegistrationPanels(const Raster & fixed, const Raster & moving, const Raster & displacement, const Raster & deviation)
{
  Raster still = displacement;
  for (Band & band : still.bands)
  {
    band.values.assign(band.values.size(), 0);
  }
  const Preview first = Stretched(PreviewOf(Brightness(fixed)));
  const auto    overlay = [&](const Raster & field) {
    return Checkered(first, Stretched(PreviewOf(Warp(Brightness(moving), field))));
  };

  std::vector<Panel> panels{ { "before", overlay(still) },
                             { "after", overlay(displacement) },
                             { "deformed grid", DeformedGrid(displacement) } };
  for (Panel & panel : panels)
  {
    panel.isGrey = true;
    panel.hasColorBar = false;
  }
  panels.push_back({ "standard deviation", PreviewOf(deviation), PanelScale::Logarithmic });
  panels.back().unit = !HasGeometry(fixed.grid) ? "pixels" : (fixed.crs.empty() ? "mm" : "map units");
  return panels;
}

} // namespace mstree::cli
