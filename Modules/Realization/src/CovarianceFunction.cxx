#include "mstree/detail/CovarianceFunction.h"

#include "FitKernels.h"
#include "mstree/Extensions.h"
#include "mstree/detail/Constants.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{

/** The term's axes, as vectors in physical space. */
std::array<Point, MaximumDimension>
Axes(const std::vector<double> & degrees)
{
  std::array<Point, MaximumDimension> axes{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };
  for (std::size_t i = degrees.size(); i-- > 0;)
  {
    // Angle 0 turns about z, 1 about y and 2 about x.
    const std::size_t from = (3 - i) % 3;
    const std::size_t to = (from + 1) % 3;
    const double      cosine = std::cos(degrees[i] * Pi / 180);
    const double      sine = std::sin(degrees[i] * Pi / 180);
    for (Point & axis : axes)
    {
      const Point before = axis;
      axis[from] = cosine * before[from] - sine * before[to];
      axis[to] = sine * before[from] + cosine * before[to];
    }
  }
  return axes;
}

int
DegreeOf(const CovarianceTerm & term)
{
  const bool   isMatern = term.family.empty() && (term.type == TermType::Matern || term.type == TermType::Exponential);
  const double degree = term.type == TermType::Matern ? term.smoothness - 0.5 : 0;
  return isMatern && (degree == 0 || degree == 1 || degree == 2) ? static_cast<int>(degree) : -1;
}

double
Dot(const Point & a, const Point & b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

} // namespace

CovarianceFunction::CovarianceFunction(const Covariance & covariance, const Grid & grid, double constant)
  : m_Constant(constant)
{
  for (const CovarianceTerm & from : covariance.terms)
  {
    const double frequency = from.type == TermType::DampedCosine ? 2 * Pi * from.range[0] / from.period : 0;
    Term         term{ FamilyOf(from).correlation, from.variance, from.smoothness, {}, frequency };
    const auto   axes = Axes(from.angle);
    for (std::size_t i = 0; i < MaximumDimension; ++i)
    {
      for (std::size_t axis = 0; axis < grid.dimension; ++axis)
      {
        const double ranges = Dot(axes[i], grid.step[axis]) / from.range[std::min(i, from.range.size() - 1)];
        term.toRanges[i][axis] = std::clamp(ranges, -1e100, 1e100);
      }
    }
    term.degree = DegreeOf(from);
    m_Terms.push_back(term);
  }
}

double
CovarianceFunction::Term::At(const Point & pixels) const
{
  const Point  u{ Dot(toRanges[0], pixels), Dot(toRanges[1], pixels), Dot(toRanges[2], pixels) };
  const double value = variance * correlation(std::sqrt(Dot(u, u)), smoothness);
  return frequency != 0 && value != 0 ? value * std::cos(frequency * u[0]) : value;
}

double
CovarianceFunction::At(const Point & pixels) const
{
  double sum = 0;
  for (const Term & term : m_Terms)
  {
    sum += term.At(pixels);
  }
  return sum + m_Constant;
}

void
CovarianceFunction::AtMany(const double * places,
                           std::ptrdiff_t stride,
                           std::ptrdiff_t count,
                           const Point &  from,
                           double *       out) const
{
  static const auto addMatern = ChooseFitKernels().addMatern;

  std::fill_n(out, count, m_Constant);
  for (const Term & term : m_Terms)
  {
    if (term.degree >= 0)
    {
      addMatern({ term.toRanges, from, term.variance, term.degree }, places, stride, count, out);
    }
    for (std::ptrdiff_t i = 0; i < count && term.degree < 0; ++i)
    {
      out[i] += term.At({ places[i] - from[0], places[i + stride] - from[1], places[i + 2 * stride] - from[2] });
    }
  }
}

LagCovariance
LagCovarianceOf(const Prior & prior, const Grid & grid)
{
  grid.Validate();
  prior.Validate(grid.dimension);
  if (const auto * markov = std::get_if<MarkovField>(&prior.field))
  {
    return LatticeCovariance(*markov, grid.size);
  }
  if (const auto * terms = std::get_if<Covariance>(&prior.field))
  {
    return CovarianceFunction(*terms, grid, prior.mean.variance);
  }
  throw Error("a fractal prior has its own tree, and cannot serve here; use covariance terms");
}

} // namespace mstree::detail
