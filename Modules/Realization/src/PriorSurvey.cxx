#include "mstree/PriorSurvey.h"

#include "FitSteps.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/Readers.h"
#include "mstree/detail/Voids.h"

#include <map>
#include <mutex>

namespace mstree
{
using namespace detail;

namespace
{
/** A part is so many windows of lattice points across. */
constexpr std::ptrdiff_t WindowsApart = 2;
} // namespace

PriorSurvey::PriorSurvey(const Grid & grid, std::size_t mostPixels)
  : m_Grid(grid)
  , m_Step(LatticeStep(grid.size, mostPixels))
  , m_Side(*std::min_element(grid.size.begin(), grid.size.end()) > 1 ? Margin / 2 : Margin)
  , m_Window(Intersection({ {}, grid.size }, { {}, { m_Side, m_Side, m_Side } }).size)
  , m_Points(CellsStartingIn({ {}, grid.size }, m_Step).size)
  , m_Parts(CellsStartingIn({ {}, m_Points }, WindowsApart * m_Side).size)
{}

Parcel
PriorSurvey::Up(const Box & piece, const MeasurementReader & measurements) const
{
  Parcel                        parcel{ 0 };
  std::map<std::size_t, Window> best;
  std::vector<Measurement>      read(PixelCount(m_Window));
  std::vector<double>           values(read.size());
  parcel.reserve(3 * PixelCount(CellsStartingIn(piece, m_Step).size) + 1);
  ForEachPixel(CellsStartingIn(piece, m_Side), [&](const Index & cell) {
    const Box box = Intersection({ Scaled(cell, m_Side), m_Window }, { {}, m_Grid.size });
    measurements(box, read.data());
    std::ptrdiff_t measured = 0;
    for (std::size_t i = 0, count = PixelCount(box.size); i < count; ++i)
    {
      const double value = read[i].value + 0 * read[i].value; // NaN if it is infinite.
      values[i] = read[i].noiseVariance == HUGE_VAL ? HUGE_VAL : value;
      measured += std::isfinite(values[i]) ? 1 : 0;
    }
    const Box points = CellsStartingIn(box, m_Step);
    parcel[0] += static_cast<double>(PixelCount(points.size));
    parcel.resize(parcel.size() + 3 * PixelCount(points.size));
    double *             next = parcel.data() + parcel.size() - 3 * PixelCount(points.size);
    const std::ptrdiff_t step = m_Step;
    ForEachRowOf(points, [&](const Index & start) {
      const double * value = &values[PlaceIn(box, Scaled(start, step))];
      const auto     number = static_cast<double>(LinearIndex(start, m_Points));
      for (std::ptrdiff_t x = 0, count = points.size[0]; x < count; ++x, value += step, next += 3)
      {
        next[0] = number + static_cast<double>(x);
        next[1] = *value;
        if (!std::isfinite(*value) && step > 1)
        {
          const Box own{ Scaled({ start[0] + x, start[1], start[2] }, step), { step, step, step } };
          ForEachPixel(Intersection(own, box), [&](const Index & pixel) {
            if (!std::isfinite(next[1]))
            {
              next[1] = values[PlaceIn(box, pixel)];
              next[2] = static_cast<double>(PlaceIn({ own.start, m_Window }, pixel));
            }
          });
        }
      }
    });

    // A part keeps one of its windows at random, the fuller the likelier.
    const double rank = -std::abs(NoiseAt(0, LinearIndex(box.start, m_Grid.size))) / static_cast<double>(measured);
    const std::ptrdiff_t across = WindowsApart * m_Step;
    Window &             kept = best[LinearIndex({ cell[0] / across, cell[1] / across, cell[2] / across }, m_Parts)];
    if (m_Step > 1 && rank > kept.rank)
    {
      kept = { rank, box.start, std::vector<double>(read.size(), HUGE_VAL) };
      ForEachPixel(box, [&](const Index & pixel) {
        kept.values[PlaceIn({ box.start, m_Window }, pixel)] = values[PlaceIn(box, pixel)];
      });
    }
  });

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
  m_Places.resize(m_Step > 1 ? m_Lattice.size() : 0);
  m_Windows.resize(PixelCount(m_Parts));
  ParcelReader parcel(found);

  const std::size_t count = parcel.Whole();
  for (const double *own = parcel.Take(3 * count), *end = own + 3 * count; own != end; own += 3)
  {
    const auto point = static_cast<std::size_t>(own[0]);
    m_Lattice.at(point) = own[1];
    if (m_Step > 1)
    {
      m_Places[point] = static_cast<std::uint32_t>(own[2]);
    }
  }
  while (!parcel.IsEmpty())
  {
    Window &       kept = m_Windows.at(parcel.Whole());
    const double   rank = parcel.Number();
    const Index    start = PixelAt(parcel.Whole(), m_Grid.size);
    const double * values = parcel.Take(PixelCount(m_Window));
    if (rank > kept.rank)
    {
      kept = { rank, start, { values, values + PixelCount(m_Window) } };
    }
  }
}

void
PriorSurvey::AddWhole(const MeasurementReader & measurements, const Execution & execution)
{
  constexpr std::size_t pixelsPerPiece = 1 << 16;

  std::mutex             mutex;
  const std::vector<Box> pieces = Pieces({ {}, m_Grid.size }, SideOfPiece(m_Grid.size, pixelsPerPiece));
  ParallelFor(execution, pieces.size(), [&](std::size_t i, unsigned) {
    const Parcel           found = Up(pieces[i], measurements);
    const std::scoped_lock lock(mutex);
    Add(found);
  });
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
  const auto toPlace = [](const Index & first, const Index & offset) {
    return Point{ static_cast<double>(first[0] + offset[0]),
                  static_cast<double>(first[1] + offset[1]),
                  static_cast<double>(first[2] + offset[2]) };
  };
  Scene scene{ m_Points, static_cast<double>(m_Step) };
  scene.share = static_cast<double>(PixelCount(m_Grid.size)) / static_cast<double>(PixelCount(m_Points));
  scene.values = m_Lattice;
  scene.values.resize(PixelCount(m_Points), NAN);
  scene.place = [&](std::size_t cell) {
    return toPlace(Scaled(PixelAt(cell, m_Points), m_Step), m_Step > 1 ? PixelAt(m_Places[cell], m_Window) : Index{});
  };
  scene.farthest = options.gaps.maximumDistance;
  if (options.gaps.holesOnly)
  {
    const auto read = ReaderByPlace(m_Points, [&](std::size_t i) {
      return Measurement{ scene.values[i], 1, std::isinf(scene.values[i]) ? HUGE_VAL : 0 };
    });
    for (const Voids::Verdict & open : Voids(m_Points, true, -1).Whole(read))
    {
      std::fill_n(&scene.values[LinearIndex(open.run.start, m_Points)], open.run.size[0], HUGE_VAL);
    }
  }
  if (m_Step == 1)
  {
    return FitPriorTo(m_Grid, lattice, scene, nullptr, options, execution);
  }

  const unsigned    last = m_Window[2] > 1 ? 2 : static_cast<unsigned>(m_Window[1] > 1);
  const std::size_t pixels = PixelCount(m_Window);
  Mosaic            mosaic{ m_Grid, m_Window, {} };
  Scene &           windows = mosaic.scene;
  mosaic.grid.size = m_Window;
  mosaic.grid.size[last] *= static_cast<std::ptrdiff_t>(2 * m_Windows.size());
  windows.size = mosaic.grid.size;
  windows.deepest = scene.shallowest = std::min(2.0 * scene.step, static_cast<double>(m_Side) / 3);
  windows.share = static_cast<double>(PixelCount(m_Grid.size)) / static_cast<double>(m_Windows.size() * pixels);
  windows.period = 2 * m_Window[last];
  windows.values.assign(PixelCount(windows.size), HUGE_VAL);
  for (std::size_t i = 0; i < m_Windows.size(); ++i)
  {
    std::copy(m_Windows[i].values.begin(), m_Windows[i].values.end(), &windows.values[2 * i * pixels]);
  }
  windows.place = [&](std::size_t cell) {
    return toPlace(m_Windows[cell / (2 * pixels)].start, PixelAt(cell % (2 * pixels), m_Window));
  };
  windows.farthest = scene.farthest;
  return FitPriorTo(m_Grid, lattice, scene, &mosaic, options, execution);
}

} // namespace mstree
