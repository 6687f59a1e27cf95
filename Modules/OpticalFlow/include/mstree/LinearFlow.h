#ifndef mstree_LinearFlow_h
#define mstree_LinearFlow_h

#include "mstree/Flow.h"

#include <memory>
#include <optional>
#include <vector>

/** \file
 * The steps of chapter 2 of Luettgen, "Image Processing with Multiscale Stochastic Models". Vectors are physical, and
 * have one number for each of the grid's dimensions, stored together. "A pixel" as a length is the least spacing. */

namespace mstree
{

/** The thesis's (2.20): a node m levels below the root adds noise of standard deviation b 4^(-mu m / 2), and the root
 * has variance p. Lengths are in pixels. */
struct FlowPrior
{
  double b = 1;
  double mu = 1;
  double p = 100;
};

namespace detail
{

/** value = gradient · flow + noise at each pixel. It is missing where a number is not finite. */
template <typename T>
struct FlowConstraints
{
  T * gradient;
  T * value;
  T * noiseVariance;
};

/** Scales the intensities so that `range`, or else the range of both images, becomes 255. */
MultiscaleStochastic_EXPORT void
BrightnessConstraints(const Grid &                    grid,
                      const RowReader &               fixed,
                      const RowReader &               moving,
                      std::optional<double>           range,
                      const FlowConstraints<double> & out,
                      const Execution &               execution);

/** The estimate at every node of the tree. Scale 0 is the root. */
class MultiscaleStochastic_EXPORT TreeFlow
{
public:
  /** Throws Error for an invalid prior, or a measured pixel whose noise variance is not above 0. */
  TreeFlow(const Grid &                          grid,
           const FlowConstraints<const double> & constraints,
           const FlowPrior &                     prior,
           bool                                  withCovariance,
           const Execution &                     execution);
  TreeFlow(const TreeFlow &) = delete;
  TreeFlow &
  operator=(const TreeFlow &) = delete;
  ~TreeFlow();

  [[nodiscard]] std::size_t
  Scales() const;

  /** In nodes. */
  [[nodiscard]] Index
  Size(std::size_t scale) const;

  /** A node's size in pixels. */
  [[nodiscard]] Index
  Block(std::size_t scale) const;

  void
  CopyFlow(std::size_t scale, double * flow) const;

  /** The upper triangles by rows. */
  void
  CopyCovariance(std::size_t scale, double * covariance) const;

  /** For each pixel, the scale of its ancestor whose error covariance has the least trace. */
  void
  CopyBestScale(unsigned char * scales) const;

private:
  struct State;
  std::unique_ptr<State> m_State;
};

/** Filters by the binomial of 7 pixels along each axis, in place. A pixel has `components` numbers. */
MultiscaleStochastic_EXPORT void
SmoothBinomial(const Index & size, unsigned components, double * values, const Execution & execution);

/** Improves `flow` by red-black successive over-relaxation of |residual|² / noiseVariance + |∇ flow|², as in the
 *  thesis's B.2. The constraints' own noise variances are not used. Throws Error unless the variance is above 0. */
MultiscaleStochastic_EXPORT void
RelaxHornSchunck(const Grid &                          grid,
                 const FlowConstraints<const double> & constraints,
                 double                                noiseVariance,
                 unsigned                              iterations,
                 double *                              flow,
                 const Execution &                     execution);

} // namespace detail
} // namespace mstree

#endif
