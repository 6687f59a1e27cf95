// The parts of a prior that bear only on filling.

#include "PriorFilling.h"

#include "mstree/Error.h"
#include "mstree/detail/PowerCurve.h"
#include "Multilinear.h"

#include <algorithm>
#include <ostream>
#include <tuple>

namespace mstree
{
namespace
{

void
Demand(bool holds, const char * demand)
{
  if (!holds)
  {
    throw Error(std::string("invalid prior: ") + demand);
  }
}

bool
IsPositive(double value)
{
  return value > 0 && value < HUGE_VAL;
}

void
ValidateMap(const CellMap & map)
{
  double points = 1;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    Demand(std::isfinite(map.origin[axis]) && IsPositive(map.spacing[axis]) && map.size[axis] > 0,
           "a map needs a finite origin, and a spacing and a size above 0");
    points *= static_cast<double>(map.size[axis]);
  }
  Demand(map.values.empty() || static_cast<double>(map.values.size()) == points,
         "a map needs one value for each point");
  Demand(std::all_of(map.values.begin(), map.values.end(), IsPositive), "a map's values must be finite and above 0");
}

auto
Tied(const CellMap & map)
{
  return std::tie(map.origin, map.spacing, map.size, map.values);
}

auto
Tied(const SelfCheck & check)
{
  return std::tie(
    check.trials, check.rootMeanSquareError, check.coverageBefore, check.coverage, check.unexplained, check.doubt);
}

} // namespace

double
CellMap::At(const Point & position) const
{
  const auto along = [&](std::ptrdiff_t axis) {
    return std::clamp((position[axis] - origin[axis]) / spacing[axis], 0.0, static_cast<double>(size[axis] - 1));
  };
  return values.empty() ? 1 : detail::Multilinear(values.data(), { {}, size }, along);
}

double
ErrorScale::OnCurve(double variance) const
{
  return detail::PowerCurve(curve)(variance);
}

void
detail::ValidateFilling(const Prior & prior, bool isPart)
{
  Demand(prior.mean.variance >= 0 && prior.mean.variance < HUGE_VAL,
         "the mean's variance must be finite and at least 0");
  Demand(prior.mean.variance == 0 || std::holds_alternative<Covariance>(prior.field),
         "only covariance terms go with a variance of the mean");
  double last = 0;
  for (const auto & [variance, factor] : prior.errorScale.curve)
  {
    Demand(IsPositive(variance - last) && IsPositive(factor),
           "the error scale needs rising variances, and factors above 0");
    last = variance;
  }
  ValidateMap(prior.errorScale.map);
  ValidateMap(prior.weight);
  Demand(prior.bounds.low < prior.bounds.high, "the lower bound must be below the upper one");
  Demand(isPart || (!prior.isOfRoots && prior.weight.values.empty()), "only a part has a weight, or describes roots");
  Demand(prior.parts.size() <= (isPart ? 0 : MaximumParts), "there are at most 16 parts, and none within a part");
  for (const Prior & part : prior.parts)
  {
    Demand(part.isOfRoots == prior.parts[0].isOfRoots, "all parts describe roots, or none");
    Demand(!part.isOfRoots || std::isfinite(prior.bounds.low), "a part that describes roots needs a lower bound");
  }
}

bool
detail::FillAlike(const Prior & a, const Prior & b)
{
  const auto plain = [](const Prior & p) {
    return std::tie(
      p.mean.variance, p.errorScale.curve, p.bounds.low, p.bounds.high, p.levelsVoids, p.isOfRoots, p.parts);
  };
  return plain(a) == plain(b) && Tied(a.errorScale.map) == Tied(b.errorScale.map) && Tied(a.weight) == Tied(b.weight) &&
         Tied(a.check.value_or(SelfCheck())) == Tied(b.check.value_or(SelfCheck()));
}

void
detail::PrintFilling(std::ostream & stream, const Prior & prior)
{
  if (prior.bounds.low > -HUGE_VAL || prior.bounds.high < HUGE_VAL)
  {
    stream << ", within " << prior.bounds.low << " and " << prior.bounds.high;
  }
  if (!prior.parts.empty() && prior.parts[0].isOfRoots)
  {
    stream << "; fills go by the square root";
  }
  if (prior.parts.size() > 1)
  {
    stream << "; fills blend " << prior.parts.size() << " kinds of region";
  }
}

std::ostream &
operator<<(std::ostream & stream, const SelfCheck & check)
{
  const auto precision = stream.precision(3);
  stream << check.trials << " trials with hidden measurements: RMSE " << check.rootMeanSquareError << ", 95% coverage "
         << check.coverage << " (" << check.coverageBefore << " before the error bars were scaled)";
  stream.precision(precision);
  return stream;
}

} // namespace mstree
