#include "Roughness.h"

#include "FitKernels.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{
using Values = Eigen::ArrayXf;

constexpr std::size_t MostSampledCells = 1 << 15;

/** A column for each axis. The rows are a count and a sum of squares; a sampled cell then has its neighbours'. */
using Totals = Eigen::Array<double, 2, MaximumDimension>;
using SampledCell = Eigen::Array<double, 4, MaximumDimension>;

/** Each cell plus half of each neighbour, along one axis after another. */
Values
Pooled(Values values, const Index & cells)
{
  Eigen::Index stride = 1;
  for (const std::ptrdiff_t length : cells)
  {
    auto                  lines = Eigen::ArrayXXf::Map(values.data(), stride * length, values.size() / stride / length);
    const Eigen::ArrayXXf halves = lines / 2;
    lines.topRows(stride * (length - 1)) += halves.bottomRows(stride * (length - 1));
    lines.bottomRows(stride * (length - 1)) += halves.topRows(stride * (length - 1));
    stride *= length;
  }
  return values;
}

/** The pull towards 1 that best predicts each cell from its neighbours alone. The power takes away the share of that
 *  prediction's gain over a constant which chance could give. The rows are those of a SampledCell. */
void
ChoosePull(const Eigen::Array<float, Eigen::Dynamic, 4> & cells, OctaveFit & fit)
{
  const double total = cells.col(0).cast<double>().sum();
  if (!(total > 0))
  {
    return;
  }
  const float  full = cells.col(0).maxCoeff();
  const double chance = 0.02 + 2 * full / total;
  double       best = chance;
  for (const float pull : { full / 64, full / 16, full / 4, full, 4 * full })
  {
    const Values predicted = (cells.col(3) + pull) / (cells.col(2) + pull);
    const double gain =
      (cells.col(1) * (1 - predicted.inverse()) - cells.col(0) * predicted.log()).cast<double>().sum() / (2 * total);
    fit.pull = gain > best ? pull : fit.pull;
    best = std::max(best, gain);
  }
  fit.power = static_cast<float>(1 - chance / best);
}

} // namespace

std::vector<std::ptrdiff_t>
CellSides(const Index & image)
{
  std::vector<std::ptrdiff_t> sides;
  for (std::ptrdiff_t side = CellInDistances; 2 * side <= *std::max_element(image.begin(), image.end()); side *= 2)
  {
    sides.push_back(side);
  }
  return sides;
}

Tally::Tally(const Lattice & lattice, const Index & image, std::ptrdiff_t side, const Box & cells)
  : m_Image(image)
  , m_Side(side)
  , m_Cells(cells)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (image[axis] > 2 * side / CellInDistances)
    {
      Count(lattice, axis);
    }
  }
}

void
Tally::Count(const Lattice & lattice, unsigned axis)
{
  // All of these count in the lattice's steps.
  const std::ptrdiff_t side = m_Side / lattice.step;
  const std::ptrdiff_t stride = std::max<std::ptrdiff_t>(m_Side / CellInDistances / 2, 1) / lattice.step;
  Index                lag{};
  lag[axis] = side / CellInDistances;
  const auto  shift = static_cast<std::ptrdiff_t>(LinearIndex(lag, lattice.box.size));
  const Index size = CellsStartingIn({ {}, m_Image }, lattice.step).size;
  const Box   box =
    Intersection({ Scaled(m_Cells.start, side), Scaled(m_Cells.size, side) }, { lag, LagOf(size, Scaled(lag, 2)) });

  m_Counts[axis].setZero(PixelCount(m_Cells.size));
  m_Squares[axis].setZero(PixelCount(m_Cells.size));

  // The rows of a cell are added up point by point, and then its points.
  const auto           addBends = ChooseFitKernels().addBends;
  const std::ptrdiff_t points = (box.size[0] + stride - 1) / stride;
  Eigen::ArrayX2d      sums(points, 2);
  ForEachRowOf(m_Cells, [&](const Index & first) {
    const Box rows = Intersection({ Scaled(first, side), { m_Cells.size[0] * side, side, side } }, box);
    sums.setZero();
    for (std::ptrdiff_t z = rows.start[2]; z < rows.start[2] + rows.size[2] && points > 0; z += stride)
    {
      for (std::ptrdiff_t y = rows.start[1]; y < rows.start[1] + rows.size[1]; y += stride)
      {
        addBends(&lattice.values[PlaceIn(lattice.box, { box.start[0], y, z })],
                 shift,
                 stride,
                 points,
                 &sums(0, 0),
                 &sums(0, 1));
      }
    }
    std::size_t cell = PlaceIn(m_Cells, first);
    for (std::ptrdiff_t i = 0, end = side - box.start[0] % side; i < points; end += side, ++cell)
    {
      double squares = 0;
      double count = 0;
      for (; i < points && i * stride < end; ++i)
      {
        squares += sums(i, 0);
        count += sums(i, 1);
      }
      m_Squares[axis][cell] = squares;
      m_Counts[axis][cell] = static_cast<float>(count);
    }
  });
}

void
Tally::Summarize(const Box & cells, Parcel & summary) const
{
  const auto at = [&](const Index & cell) {
    Totals            own = Totals::Zero();
    const std::size_t i = PlaceIn(m_Cells, cell);
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      if (m_Counts[axis].size() > 0)
      {
        own.col(axis) << m_Counts[axis][i], m_Squares[axis][i];
      }
    }
    return own;
  };
  Totals totals = Totals::Zero();
  ForEachPixel(cells, [&](const Index & cell) { totals += at(cell); });
  summary.insert(summary.end(), totals.data(), totals.data() + totals.size());

  const Index          all = CellsStartingIn({ {}, m_Image }, m_Side).size;
  const std::ptrdiff_t step = LatticeStep(all, MostSampledCells);
  const Box            sampled = CellsStartingIn(cells, step);
  summary.push_back(static_cast<double>(PixelCount(sampled.size)));
  ForEachPixel(sampled, [&](const Index & point) {
    const Index cell = Scaled(point, step);
    SampledCell own = SampledCell::Zero();
    own.topRows<2>() = at(cell);
    ForEachPixel(Grown({ cell }, 1, all), [&](const Index & other) {
      const Index lag = LagOf(other, cell);
      own.bottomRows<2>() +=
        at(other) * std::array{ 0.0, 0.5, 0.25, 0.125 }[std::abs(lag[0]) + std::abs(lag[1]) + std::abs(lag[2])];
    });
    summary.insert(summary.end(), own.data(), own.data() + own.size());
  });
}

OctaveFit
Tally::Fit(const Parcel & summaries)
{
  Totals                      totals = Totals::Zero();
  std::vector<const double *> sampled;
  for (ParcelReader parcel(summaries); !parcel.IsEmpty();)
  {
    totals += Totals(parcel.Take(Totals::SizeAtCompileTime));
    for (auto count = parcel.Whole(); count > 0; --count)
    {
      sampled.push_back(parcel.Take(SampledCell::SizeAtCompileTime));
    }
  }

  OctaveFit   fit;
  SampledCell weights = SampledCell::Zero();
  double      axes = 0;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (const double meanSquare = totals(1, axis) / totals(0, axis); std::isnormal(meanSquare))
    {
      fit.weights[axis] = 1 / meanSquare;
      fit.variance += (meanSquare / 4 - fit.variance) / ++axes;
      weights.col(axis) << 1, fit.weights[axis], 1, fit.weights[axis];
    }
  }
  Eigen::Array<float, Eigen::Dynamic, 4> cells(sampled.size(), 4);
  for (Eigen::Index i = 0; i < cells.rows(); ++i)
  {
    cells.row(i) = (SampledCell(sampled[i]) * weights).rowwise().sum().cast<float>().transpose();
  }
  ChoosePull(cells, fit);
  return fit;
}

LocalVariance::Octave
Tally::Factors(const OctaveFit & fit) const
{
  if (fit.pull == 0)
  {
    return { fit.variance, m_Side, {}, {} };
  }
  Values counts = Values::Zero(PixelCount(m_Cells.size));
  Values squares = counts;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    if (fit.weights[axis] > 0)
    {
      counts += m_Counts[axis];
      squares += (m_Squares[axis] * fit.weights[axis]).cast<float>();
    }
  }
  const Values factors =
    (((Pooled(squares, m_Cells.size) + fit.pull) / (Pooled(counts, m_Cells.size) + fit.pull)).log() * fit.power).exp();
  return { fit.variance, m_Side, m_Cells, { factors.data(), factors.data() + factors.size() } };
}

LocalVariance::Octave
Tally::OctaveOf(const Lattice & lattice, const Index & image, std::ptrdiff_t side)
{
  const Tally tally(lattice, image, side, CellsStartingIn({ {}, image }, side));
  Parcel      summary;
  tally.Summarize(tally.m_Cells, summary);
  return tally.Factors(Fit(summary));
}

} // namespace mstree::detail
