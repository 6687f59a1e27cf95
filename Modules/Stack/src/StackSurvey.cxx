#include "mstree/detail/StackSteps.h"

#include "mstree/NormalStream.h"

namespace mstree::detail
{
namespace
{

std::size_t
MostLatticePoints(const StackLayout & layout)
{
  layout.Validate();
  return std::clamp<std::size_t>((1 << 19) / layout.Layers(), 1 << 13, 1 << 15);
}

/** The pixel a lag away, along the axis whose turn it is. If the image is too short for that, it is the pixel itself.
 */
Index
PartnerOf(Index pixel, std::size_t point, std::ptrdiff_t lag, const Index & size)
{
  auto axis = static_cast<unsigned>(point % 6);
  axis %= size[2] > 1 ? 3 : 2;
  for (unsigned tries = 0; tries < MaximumDimension && size[axis] == 1; ++tries)
  {
    axis = (axis + 1) % MaximumDimension;
  }
  if (pixel[axis] + lag < size[axis])
  {
    pixel[axis] += lag;
  }
  else if (pixel[axis] >= lag)
  {
    pixel[axis] -= lag;
  }
  return pixel;
}

} // namespace

StackSurvey::StackSurvey(StackLayout given)
  : layout(std::move(given))
  , step(LatticeStep(layout.grid.size, MostLatticePoints(layout)))
  , cells(CellsStartingIn({ {}, layout.grid.size }, step).size)
  , tallies(layout.Layers())
{}

Index
StackSurvey::PixelOf(std::size_t point) const
{
  // The jitter keeps the lattice from falling in step with stripes of gaps.
  NormalStream random(0, point);
  Index        pixel = Scaled(PixelAt(point, cells), step);
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const auto width = static_cast<double>(std::min(step, layout.grid.size[axis] - pixel[axis]));
    pixel[axis] += static_cast<std::ptrdiff_t>((random.Uniform() + 1) / 2 * width);
  }
  return pixel;
}

Parcel
StackSurvey::Up(const Box & piece, const LayerReader & read) const
{
  const Box                window = Grown(piece, StackMargin, layout.grid.size);
  Parcel                   parcel{ 0 };
  std::vector<std::size_t> places;
  for (std::size_t point = 0; point < PixelCount(cells); ++point)
  {
    if (const Index pixel = PixelOf(point); Contains(piece, pixel))
    {
      parcel.push_back(static_cast<double>(point));
      places.push_back(PlaceIn(window, pixel));
      for (const std::ptrdiff_t lag : Lags)
      {
        places.push_back(PlaceIn(window, PartnerOf(pixel, point, lag, layout.grid.size)));
      }
    }
  }
  parcel[0] = static_cast<double>(parcel.size() - 1);
  for (std::size_t layer = 0; layer < layout.Layers(); ++layer)
  {
    const std::vector<double> own = read(layer, window);
    Tally                     tally;
    ForEachPixel(piece, [&](const Index & pixel) {
      if (const double value = own[PlaceIn(window, pixel)]; std::isfinite(value))
      {
        tally = { tally.measured + 1, tally.gaps, std::min(tally.low, value), std::max(tally.high, value) };
      }
      else if (std::isnan(value))
      {
        tally.gaps += 1;
      }
    });
    parcel.insert(parcel.end(), { tally.measured, tally.gaps, tally.low, tally.high });
    for (std::size_t k = 0; k < places.size(); ++k)
    {
      const std::size_t first = k - k % (Lags.size() + 1);
      parcel.push_back(k > first && places[k] == places[first] ? NAN : own[places[k]]);
    }
  }
  return parcel;
}

void
StackSurvey::Add(const Parcel & found)
{
  values.resize(PixelCount(cells), tallies.size());
  std::for_each(differences.begin(), differences.end(), [&](auto & own) { own.resize(values.rows(), values.cols()); });
  ParcelReader   parcel(found);
  const auto     count = static_cast<std::size_t>(parcel.Number());
  const double * points = parcel.Take(count);
  for (std::size_t layer = 0; layer < tallies.size(); ++layer)
  {
    const double * own = parcel.Take(4);
    Tally &        tally = tallies[layer];
    tally = { tally.measured + own[0], tally.gaps + own[1], std::min(tally.low, own[2]), std::max(tally.high, own[3]) };
    for (std::size_t k = 0; k < count; ++k)
    {
      const auto point = static_cast<Eigen::Index>(points[k]);
      values(point, layer) = parcel.Number();
      for (Eigen::ArrayXXf & difference : differences)
      {
        difference(point, layer) = static_cast<float>(parcel.Number() - values(point, layer));
      }
    }
  }
}

} // namespace mstree::detail
