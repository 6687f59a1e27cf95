#include "mstree/BandedDynamics.h"

#include "Stability.h"
#include "mstree/detail/Constants.h"

#include <algorithm>

namespace mstree
{

Vector
BandedDynamics::Apply(const Eigen::Ref<const Vector> & z) const
{
  const Eigen::Index n = band.cols();
  const Eigen::Index reach = band.rows() / 2;
  if (z.size() != n)
  {
    throw Error("a state needs " + std::to_string(n) + " points");
  }
  Vector next = Vector::Zero(n);
  for (Eigen::Index j = -reach; j <= reach; ++j)
  {
    const Eigen::Index shift = isRing ? (j % n + n) % n : j;
    const Eigen::Index first = std::max<Eigen::Index>(-shift, 0);
    if (const Eigen::Index count = n - std::abs(shift); count > 0)
    {
      next.segment(first, count) +=
        band.row(reach + j).segment(first, count).transpose().cwiseProduct(z.segment(first + shift, count));
    }
    if (isRing)
    {
      next.tail(shift) += band.row(reach + j).tail(shift).transpose().cwiseProduct(z.head(shift));
    }
  }
  return next;
}

void
BandedDynamics::Validate() const
{
  const Eigen::Index n = band.cols();
  if (n < 1 || band.rows() % 2 == 0 || band.rows() / 2 > MaximumBandwidth || processVariance.size() != n ||
      (forcing.size() != 0 && forcing.size() != n))
  {
    throw Error("the band needs an odd number of rows, up to " + std::to_string(2 * MaximumBandwidth + 1) +
                ", and a column, a process variance and any forcing for each point");
  }
  if (!band.allFinite() || !forcing.allFinite() || !processVariance.allFinite() || processVariance.minCoeff() < 0)
  {
    throw Error("the dynamics must be finite, and the process variance at least 0");
  }
}

double
AdvectionDiffusion::LargestStableStep() const
{
  if (points < 1 || (loss.size() != 1 && loss.size() != points) || !std::isfinite(advection) ||
      !std::all_of(loss.begin(), loss.end(), [](double own) { return own >= 0 && own < HUGE_VAL; }))
  {
    throw Error("the dynamics need a point, a finite advection, and a loss of at least 0 for all points or for each");
  }
  // A wave is multiplied by 1 - step (decay + i drift), which must not exceed 1 in size.
  const auto n = static_cast<double>(points);
  const auto [least, most] = std::minmax_element(loss.begin(), loss.end());
  double largest = HUGE_VAL;
  for (std::size_t wave = 0; wave <= points; wave += boundary == Boundary::Ring ? 2 : 1)
  {
    const double angle = detail::Pi * static_cast<double>(wave) / n;
    const double drift = advection * n * std::sin(angle);
    for (const double own : { *least, *most })
    {
      const double decay = own + std::pow(2 * n * std::sin(angle / 2), 2);
      largest = decay > 0 ? std::min(largest, 2 * decay / (decay * decay + drift * drift)) : largest;
    }
  }
  return largest;
}

BandedDynamics
AdvectionDiffusion::Discretize() const
{
  if (!(timeStep > 0))
  {
    throw Error("the time step must be positive");
  }
  detail::RequireStable("time step", timeStep, LargestStableStep());
  const auto     n = static_cast<double>(points);
  BandedDynamics dynamics{ Matrix(3, points), boundary == Boundary::Ring, Vector::Constant(points, processVariance) };
  Matrix &       band = dynamics.band;
  for (std::size_t i = 0; i < points; ++i)
  {
    band.col(i) << timeStep * n * (n - advection / 2), 1 - timeStep * (2 * n * n + loss[i % loss.size()]),
      timeStep * n * (n + advection / 2);
  }
  if (boundary == Boundary::Pinned)
  {
    dynamics.forcing = band(0, 0) * pinnedValue * Vector::Unit(points, 0);
    band(1, points - 1) += band(2, points - 1) / (1 + loss.back() / n);
  }
  dynamics.Validate();
  return dynamics;
}

} // namespace mstree
