#include "mstree/detail/Globe.h"

#include "mstree/detail/GridFrame.h"

namespace mstree::detail
{

Globe::Globe(const Grid & own, bool isGeographic)
  : grid(own)
{
  constexpr double         tolerance = 0.01;
  constexpr std::ptrdiff_t leastMargin = 32;

  const double across = std::abs(grid.step[0][0]);
  const double down = std::abs(grid.step[1][1]);
  const double columns = 360 / across;
  const auto   latitude = [&](std::ptrdiff_t row) { return grid.Position({ 0, row, 0 })[1]; };
  const double first = latitude(0);
  const double last = latitude(grid.size[1] - 1);
  const double surplus = static_cast<double>(grid.size[0]) - columns;
  const bool   spans = std::abs(surplus) < 10 * tolerance || std::abs(surplus - 1) < 10 * tolerance;
  if (grid.dimension < 2 || grid.size[2] > 1 || grid.step[0][1] != 0 || grid.step[1][0] != 0 || !spans || columns < 4 ||
      std::max(std::abs(first), std::abs(last)) > 90 + tolerance * down || !(isGeographic || first * last < 0))
  {
    return;
  }
  period = std::lround(columns);
  margin = std::min(period / 2, std::max(period / 8, leastMargin));
  for (const std::ptrdiff_t row : { std::ptrdiff_t{ 0 }, grid.size[1] - 1 })
  {
    if (std::abs(latitude(row)) > 90 - tolerance * down)
    {
      poles.push_back({ { 0, row, 0 }, { grid.size[0], 1, 1 } });
    }
  }
}

Grid
Globe::Widened() const
{
  return margin > 0 ? GridOn(grid, { { -margin, 0, 0 }, { grid.size[0] + 2 * margin, grid.size[1], 1 } }) : grid;
}

PieceOpener
Globe::Wrapped(const PieceOpener & open) const
{
  if (margin == 0)
  {
    return open;
  }
  return [*this, open](const Box & needed) -> MeasurementReader {
    // Calls visit(a box of the image, where it starts in the widened grid) for the up to three stretches of a box.
    const auto forEachStretch = [*this](const Box & box, const auto & visit) {
      for (const auto & [from, length, shift] : { std::array{ std::ptrdiff_t{ 0 }, margin, period - margin },
                                                  std::array{ margin, grid.size[0], -margin },
                                                  std::array{ margin + grid.size[0], margin, -margin - period } })
      {
        if (Box own = Intersection(box, { { from, 0, 0 }, { length, grid.size[1], 1 } }); PixelCount(own.size) > 0)
        {
          const Index start = own.start;
          own.start[0] += shift;
          visit(own, start);
        }
      }
    };
    // Only a window that is narrower than the image has stretches that lie apart, and those are small enough to copy.
    std::vector<std::pair<Box, MeasurementReader>> readers;
    if (needed.size[0] >= grid.size[0])
    {
      const Box rows{ { 0, needed.start[1], 0 }, { grid.size[0], needed.size[1], 1 } };
      readers.emplace_back(rows, open(rows));
    }
    else
    {
      forEachStretch(needed, [&](const Box & own, const Index &) {
        const auto copy = std::make_shared<std::vector<Measurement>>(PixelCount(own.size));
        open(own)(own, copy->data());
        readers.emplace_back(own, [copy, own](const Box & box, Measurement * out) {
          std::copy_n(&(*copy)[PlaceIn(own, box.start)], box.size[0], out);
        });
      });
    }
    return [forEachStretch, readers](const Box & box, Measurement * out) {
      forEachStretch(box, [&](const Box & own, const Index & start) {
        const auto & read = std::find_if(readers.begin(), readers.end(), [&](const auto & one) {
                              return Intersection(one.first, own).size == own.size;
                            })->second;
        for (std::ptrdiff_t y = 0; y < own.size[1]; ++y)
        {
          read({ { own.start[0], own.start[1] + y, 0 }, { own.size[0], 1, 1 } },
               out + PlaceIn(box, { start[0], start[1] + y, 0 }));
        }
      });
    };
  };
}

std::vector<double>
Globe::Cropped(std::vector<double> values) const
{
  for (std::ptrdiff_t y = 0; y < grid.size[1] && margin > 0 && !values.empty(); ++y)
  {
    std::copy_n(&values[y * (grid.size[0] + 2 * margin) + margin], grid.size[0], &values[y * grid.size[0]]);
  }
  values.resize(values.empty() ? 0 : PixelCount(grid.size));
  return values;
}

double
PoleValue(const std::vector<double> & measured, const double * estimates)
{
  const auto meanOf = [&](const double * values) {
    const auto own = Eigen::ArrayXd::Map(values, static_cast<Eigen::Index>(measured.size()));
    return own.isFinite().select(own, 0).sum() / static_cast<double>(own.isFinite().count());
  };
  const double known = meanOf(measured.data());
  return std::isfinite(known) ? known : meanOf(estimates);
}

} // namespace mstree::detail
