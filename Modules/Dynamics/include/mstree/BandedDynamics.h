#ifndef mstree_BandedDynamics_h
#define mstree_BandedDynamics_h

#include "MultiscaleStochasticExport.h"
#include "mstree/Matrix.h"

#include <vector>

namespace mstree
{

constexpr Eigen::Index MaximumBandwidth = 16;

/** z'[i] = Σ band(b + j, i) z[i + j] + forcing[i] + white noise, for j from -b to b. */
struct MultiscaleStochastic_EXPORT BandedDynamics
{
  /** 2 b + 1 rows, and a column for each point. */
  Matrix band;

  /** Whether the ends are neighbours. If not, what lies beyond them counts as 0. */
  bool isRing = false;

  /** Of the noise at each point. */
  Vector processVariance;

  /** Empty for none. */
  Vector forcing{};

  /** The band times z, without forcing or noise. */
  [[nodiscard]] Vector
  Apply(const Eigen::Ref<const Vector> & z) const;

  /** Throws Error unless the sizes fit, the numbers are finite, and the variances are not negative. */
  void
  Validate() const;
};

enum class Boundary
{
  Ring,
  /** A fin: held at a value just before its first point, and at its free end ∂z/∂l = -loss z. */
  Pinned
};

/** ∂z/∂τ = ∂²z/∂l² + advection ∂z/∂l - loss z + noise on a unit length, by forward steps and central differences (Ho,
 *  Fieguth and Willsky, "Computationally Efficient Steady-State Multiscale Estimation for 1-D Diffusion Processes"). */
struct MultiscaleStochastic_EXPORT AdvectionDiffusion
{
  std::size_t points = 64;
  double      timeStep = 2e-5;

  /** One for all points, or one for each. */
  std::vector<double> loss{ 0.0 };

  /** A negative one carries things towards the last point. */
  double advection = 0;

  Boundary boundary = Boundary::Ring;
  double   pinnedValue = 0;

  /** Of each point's noise in one step. */
  double processVariance = 1;

  /** Exact for a ring of constant loss. Otherwise it holds for every wave at the least and the greatest loss. */
  [[nodiscard]] double
  LargestStableStep() const;

  /** Throws Error if a value is out of range, or if the step is unstable; the message then gives the largest. */
  [[nodiscard]] BandedDynamics
  Discretize() const;
};

} // namespace mstree

#endif
