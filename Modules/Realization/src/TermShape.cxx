#include "TermShape.h"

#include "mstree/Extensions.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Constants.h"

namespace mstree::detail
{
namespace
{

constexpr double Degrees = 180 / Pi;

/** The angles of CovarianceTerm that turn the physical axes into these, up to their signs. */
std::vector<double>
Angles(const Matrix & axes)
{
  if (axes.rows() == 1)
  {
    return {};
  }
  const Vector first = axes(0, 0) < 0 ? Vector(-axes.col(0)) : Vector(axes.col(0));
  const double yaw = std::atan2(first[1], first[0]);
  if (axes.rows() == 2)
  {
    return { yaw * Degrees };
  }
  // The second axis, seen from the frame that the first two turns make.
  const double pitch = std::atan2(-first[2], std::hypot(first[0], first[1]));
  const double alongY = -std::sin(yaw) * axes(0, 1) + std::cos(yaw) * axes(1, 1);
  const double alongZ =
    std::sin(pitch) * (std::cos(yaw) * axes(0, 1) + std::sin(yaw) * axes(1, 1)) + std::cos(pitch) * axes(2, 1);
  return { yaw * Degrees, pitch * Degrees, std::atan2(alongZ, alongY) * Degrees };
}

} // namespace

TermShape::TermShape(const double * parameters, unsigned dimension, double shortest, double longest)
  : logRanges(Vector::Map(parameters, dimension).asDiagonal())
{
  for (unsigned i = 0, next = dimension; i < dimension; ++i)
  {
    for (unsigned j = 0; j < i; ++j)
    {
      logRanges(i, j) = logRanges(j, i) = parameters[next++];
    }
  }
  const auto [logs, vectors] = DecomposeSymmetric(logRanges);
  const Vector bounded = logs.cwiseMax(std::log(shortest)).cwiseMin(std::log(longest));
  excess = (logs - bounded).norm();
  ranges = bounded.array().exp();
  axes = vectors;
}

TermShape::TermShape(const Matrix & logarithm)
  : logRanges(logarithm)
{
  const auto [logs, vectors] = DecomposeSymmetric(logRanges);
  ranges = logs.array().exp();
  axes = vectors;
}

CovarianceTerm
MaternTerm(double smoothness)
{
  CovarianceTerm term;
  if (smoothness != 0.5)
  {
    term.type = TermType::Matern;
    term.smoothness = smoothness;
  }
  return term;
}

CovarianceTerm
TermToFit(const std::string & family)
{
  CovarianceTerm term = TermOfType(family);
  if (term.type == TermType::DampedCosine)
  {
    throw Error("a damped cosine cannot be fitted; write its prior by hand");
  }
  return term;
}

CovarianceTerm
TermShape::ToTerm(CovarianceTerm term, double variance, double unit) const
{
  const Vector lengths = ranges * unit;
  term.variance = variance;
  term.range.assign(lengths.data(), lengths.data() + lengths.size());
  term.angle = Angles(axes);
  return term;
}

} // namespace mstree::detail
