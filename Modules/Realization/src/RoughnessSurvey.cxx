#include "Roughness.h"

namespace mstree::detail
{

struct RoughnessSurvey::State
{
  /** The cells between which a region's factors are interpolated. */
  [[nodiscard]] Box
  CellsAround(const Box & region, std::ptrdiff_t side) const
  {
    Box cells;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      cells.start[axis] = std::max<std::ptrdiff_t>(region.start[axis] - side / 2, 0) / side;
      cells.size[axis] = (region.start[axis] + region.size[axis] - 1 + side / 2) / side + 1 - cells.start[axis];
    }
    return Intersection(cells, CellsStartingIn({ {}, size }, side));
  }

  /** Of the cells and their neighbours. */
  [[nodiscard]] Tally
  TallyOf(const Lattice & pixels, const Box & cells, std::ptrdiff_t side) const
  {
    return { pixels, size, side, Grown(cells, 1, CellsStartingIn({ {}, size }, side).size) };
  }

  Index                       size;
  std::vector<std::ptrdiff_t> sides;

  /** How many octaves are too narrow for the lattice. */
  std::size_t narrow;
  Lattice     lattice;

  std::vector<Parcel>                summaries{};
  std::vector<OctaveFit>             fits{};
  std::vector<LocalVariance::Octave> wide{};
};

RoughnessSurvey::RoughnessSurvey(const Index & size, std::ptrdiff_t latticeStep)
{
  const std::vector<std::ptrdiff_t> sides = CellSides(size);
  const std::size_t                 narrow = std::count_if(sides.begin(), sides.end(), [=](std::ptrdiff_t side) {
    return latticeStep > 1 && side <= CellInDistances * latticeStep;
  });
  m_State = std::make_unique<State>(
    State{ size, sides, narrow, { latticeStep, CellsStartingIn({ {}, size }, latticeStep), {} } });
}

RoughnessSurvey::~RoughnessSurvey() = default;

std::ptrdiff_t
RoughnessSurvey::Margin(std::ptrdiff_t latticeStep)
{
  // A cell and a half to interpolate, a cell to pool, and a distance.
  return latticeStep > 1 ? (5 * CellInDistances / 2 + 1) * latticeStep : 0;
}

Parcel
RoughnessSurvey::Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const
{
  const State &        state = *m_State;
  const std::ptrdiff_t step = state.lattice.step;
  const Lattice        pixels = Lattice::Read(Grown(piece, Margin(step), state.size), measurements);
  Parcel               parcel;
  ForEachPixel(CellsStartingIn(piece, step),
               [&](const Index & point) { parcel.push_back(pixels.values[PlaceIn(pixels.box, Scaled(point, step))]); });

  std::vector<Parcel> summaries(state.narrow);
  ParallelFor(execution, summaries.size(), [&](std::size_t i, unsigned) {
    if (const Box cells = CellsStartingIn(piece, state.sides[i]); PixelCount(cells.size) > 0)
    {
      state.TallyOf(pixels, cells, state.sides[i]).Summarize(cells, summaries[i]);
    }
  });
  for (const Parcel & summary : summaries)
  {
    PutParcel(parcel, summary);
  }
  return parcel;
}

void
RoughnessSurvey::Add(const Box & piece, const Parcel & counts)
{
  State &      state = *m_State;
  Lattice &    lattice = state.lattice;
  ParcelReader parcel(counts);
  lattice.values.resize(PixelCount(lattice.box.size));
  ForEachPixel(CellsStartingIn(piece, lattice.step),
               [&](const Index & point) { lattice.values[PlaceIn(lattice.box, point)] = parcel.Number(); });
  state.summaries.resize(state.narrow);
  for (Parcel & summary : state.summaries)
  {
    const Parcel more = parcel.Part();
    summary.insert(summary.end(), more.begin(), more.end());
  }
}

void
RoughnessSurvey::Finish(const Execution & execution)
{
  State & state = *m_State;
  state.fits.resize(state.narrow);
  state.wide.resize(state.sides.size() - state.narrow);
  ParallelFor(execution, state.sides.size(), [&](std::size_t i, unsigned) {
    if (i < state.narrow)
    {
      state.fits[i] = Tally::Fit(state.summaries[i]);
    }
    else
    {
      state.wide[i - state.narrow] = Tally::OctaveOf(state.lattice, state.size, state.sides[i]);
    }
  });
  state.summaries.clear();
  state.lattice.values = Parcel();
}

Parcel
RoughnessSurvey::Brief(const Box & region) const
{
  Parcel parcel;
  for (const auto & [variance, weights, pull, power] : m_State->fits)
  {
    parcel.insert(parcel.end(), { variance, weights[0], weights[1], weights[2], pull, power });
  }
  for (const LocalVariance::Octave & octave : m_State->wide)
  {
    const Box cells = Intersection(m_State->CellsAround(region, octave.side), octave.cells);
    parcel.insert(parcel.end(),
                  { octave.variance, octave.factors.empty() ? 0 : static_cast<double>(PixelCount(cells.size)) });
    if (!octave.factors.empty())
    {
      ForEachPixel(cells, [&](const Index & cell) { parcel.push_back(octave.factors[PlaceIn(octave.cells, cell)]); });
    }
  }
  return parcel;
}

LocalVariance
RoughnessSurvey::Down(const Box &               region,
                      const Parcel &            brief,
                      const MeasurementReader & measurements,
                      const Execution &         execution) const
{
  const State &                      state = *m_State;
  ParcelReader                       parcel(brief);
  std::vector<LocalVariance::Octave> octaves(state.sides.size());
  if (state.narrow > 0)
  {
    const Lattice  pixels = Lattice::Read(Grown(region, Margin(state.lattice.step), state.size), measurements);
    const double * fits = parcel.Take(6 * state.narrow);
    ParallelFor(execution, state.narrow, [&](std::size_t i, unsigned) {
      const double *  own = fits + 6 * i;
      const OctaveFit fit{ own[0], { own[1], own[2], own[3] }, static_cast<float>(own[4]), static_cast<float>(own[5]) };
      octaves[i] = state.TallyOf(pixels, state.CellsAround(region, state.sides[i]), state.sides[i]).Factors(fit);
    });
  }
  for (std::size_t i = state.narrow; i < octaves.size(); ++i)
  {
    const double   variance = parcel.Number();
    const Box      cells = state.CellsAround(region, state.sides[i]);
    const auto     count = parcel.Number() > 0 ? PixelCount(cells.size) : 0;
    const double * factors = parcel.Take(count);
    octaves[i] = { variance, state.sides[i], cells, { factors, factors + count } };
  }
  return LocalVariance(std::move(octaves));
}

} // namespace mstree::detail
