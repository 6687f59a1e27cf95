#include "mstree/PriorSurvey.h"

#include "FitSteps.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"

#include <map>

namespace mstree
{
using namespace detail;

PriorSurvey::PriorSurvey(const Grid & grid, std::size_t mostPixels)
  : m_Grid(grid)
  , m_Step(LatticeStep(grid.size, mostPixels))
  , m_Side(*std::min_element(grid.size.begin(), grid.size.end()) > 1 ? Margin / 2 : Margin)
  , m_Window(Intersection({ {}, grid.size }, { {}, { m_Side, m_Side, m_Side } }).size)
  , m_Points(CellsStartingIn({ {}, grid.size }, m_Step).size)
  , m_Parts(CellsStartingIn({ {}, m_Points }, m_Side).size)
{}

Parcel
PriorSurvey::Up(const Box & piece, const MeasurementReader & measurements) const
{
  Parcel                        points;
  std::map<std::size_t, Window> best;
  std::vector<Measurement>      read(PixelCount(m_Window));
  ForEachPixel(CellsStartingIn(piece, m_Side), [&](const Index & cell) {
    const Box box = Intersection({ Scaled(cell, m_Side), m_Window }, { {}, m_Grid.size });
    measurements(box, read.data());
    ForEachPixel(CellsStartingIn(box, m_Step), [&](const Index & point) {
      double value = NAN;
      ForEachPixel(Intersection({ Scaled(point, m_Step), { m_Step, m_Step, m_Step } }, box), [&](const Index & pixel) {
        value = std::isfinite(value) ? value : read[PlaceIn(box, pixel)].value;
      });
      points.insert(points.end(), { static_cast<double>(LinearIndex(point, m_Points)), value });
    });

    // A part keeps one of its windows at random, the fuller the likelier.
    const auto   measured = std::count_if(read.data(), read.data() + PixelCount(box.size), [](const Measurement & own) {
      return std::isfinite(own.value);
    });
    const double rank = -std::abs(NoiseAt(0, LinearIndex(box.start, m_Grid.size))) / static_cast<double>(measured);
    Window &     kept = best[LinearIndex({ cell[0] / m_Step, cell[1] / m_Step, cell[2] / m_Step }, m_Parts)];
    if (m_Step > 1 && rank > kept.rank)
    {
      kept = { rank, box.start, std::vector<double>(read.size(), NAN) };
      ForEachPixel(box, [&](const Index & pixel) {
        kept.values[PlaceIn({ box.start, m_Window }, pixel)] = read[PlaceIn(box, pixel)].value;
      });
    }
  });

  Parcel parcel{ static_cast<double>(points.size()) / 2 };
  parcel.insert(parcel.end(), points.begin(), points.end());
  for (const auto & [part, window] : best)
  {
    if (!window.values.empty())
    {
      parcel.insert(
        parcel.end(),
        { static_cast<double>(part), window.rank, static_cast<double>(LinearIndex(window.start, m_Grid.size)) });
      parcel.insert(parcel.end(), window.values.begin(), window.values.end());
    }
  }
  return parcel;
}

void
PriorSurvey::Add(const Parcel & found)
{
  m_Lattice.resize(PixelCount(m_Points), NAN);
  m_Windows.resize(PixelCount(m_Parts));
  ParcelReader parcel(found);
  const auto   whole = [&] { return static_cast<std::size_t>(parcel.Number()); };
  for (std::size_t count = whole(); count > 0; --count)
  {
    double & point = m_Lattice.at(whole());
    point = parcel.Number();
  }
  while (!parcel.IsEmpty())
  {
    Window &       kept = m_Windows.at(whole());
    const double   rank = parcel.Number();
    const Index    start = PixelAt(whole(), m_Grid.size);
    const double * values = parcel.Take(PixelCount(m_Window));
    if (rank > kept.rank)
    {
      kept = { rank, start, { values, values + PixelCount(m_Window) } };
    }
  }
}

Prior
PriorSurvey::Fit(const FitOptions & options, const Execution & execution) const
{
  if (m_Step > 1 && options.refineByLikelihood)
  {
    throw Error("a fit to an image that is read in pieces cannot be refined; refine one to a part of the image");
  }
  Grid lattice = m_Grid;
  lattice.size = m_Points;
  for (unsigned axis = 0; axis < m_Grid.dimension; ++axis)
  {
    Index lag{};
    lag[axis] = m_Step;
    lattice.step[axis] = m_Grid.Displacement(lag);
  }
  const auto read = [&](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & point) { *out++ = { m_Lattice.at(LinearIndex(point, m_Points)) }; });
  };

  const unsigned last = m_Window[2] > 1 ? 2 : static_cast<unsigned>(m_Window[1] > 1);
  Mosaic         mosaic{ m_Grid, m_Window, [&](const Mean & mean) {
                  std::vector<double>residuals(2 * m_Windows.size() * PixelCount(m_Window), NAN);
                  for (std::size_t i = 0; i < m_Windows.size(); ++i)
                  {
                    const Box box{ m_Windows[i].start, m_Windows[i].values.empty() ? Index{} : m_Window };
                    ForEachPixel(box, [&](const Index & pixel) {
                      residuals[2 * i * PixelCount(m_Window) + PlaceIn(box, pixel)] =
                        m_Windows[i].values[PlaceIn(box, pixel)] - mean.At(m_Grid.Position(pixel));
                    });
                  }
                  return residuals;
                } };
  mosaic.grid.size = m_Window;
  mosaic.grid.size[last] *= static_cast<std::ptrdiff_t>(2 * m_Windows.size());
  return FitPriorTo(m_Grid, lattice, read, m_Step > 1 ? &mosaic : nullptr, options, execution);
}

} // namespace mstree
