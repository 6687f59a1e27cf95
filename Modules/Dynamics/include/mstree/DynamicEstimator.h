#ifndef mstree_DynamicEstimator_h
#define mstree_DynamicEstimator_h

#include "mstree/BandedDynamics.h"
#include "mstree/GaussMarkov.h"

#include <memory>

namespace mstree
{
namespace detail
{
class ErrorTree;
}

/** value = z[index] + noise. One whose value is not finite is missing. */
struct Observation
{
  std::size_t index = 0;
  double      value = 0;
  double      noiseVariance = 0;
};

/** A Kalman filter for a 1-D field that carries a tree model of its error in place of a covariance matrix, so that a
 * step takes time in proportion to the points (Ho, Fieguth and Willsky). The tree is the non-redundant endpoint one. An
 * update is exact for it; a prediction keeps the covariances of each node and its parent, and implies the rest.
 *
 *  \code
 *  mstree::DynamicEstimator filter(diffusion.Discretize(), mean, variance);
 *  for (const auto & observations : steps)
 *  {
 *    filter.Update(observations);
 *    use(filter.Estimate(), filter.Variance());
 *    filter.Predict();
 *  }
 *  \endcode */
class MultiscaleStochastic_EXPORT DynamicEstimator
{
public:
  static constexpr unsigned MaximumWidth = 2 * MaximumBandwidth;

  /** The state starts white. A node holds `width` points at each end and in the middle of its interval. The default, 0,
   *  is twice the bandwidth, or four times for up to 512 points; Documentation/Time.md tells what the width does to the
   *  variances. Throws Error if the dynamics are invalid, a size differs, or a variance is negative. */
  DynamicEstimator(BandedDynamics dynamics, Vector mean, const Vector & variance, unsigned width = 0);
  DynamicEstimator(const DynamicEstimator & other);
  DynamicEstimator &
  operator=(const DynamicEstimator & other);
  ~DynamicEstimator();

  /** Any number, in any order, and several at a point. Throws Error, and changes nothing, if an index is out of range
   * or a noise variance is negative. */
  void
  Update(const std::vector<Observation> & observations);

  /** One step on, with this forcing besides that of the dynamics. Throws Error if the numbers overflow. */
  void
  Predict(const Vector & forcing = {});

  [[nodiscard]] const Vector &
  Estimate() const
  {
    return m_Mean;
  }

  /** Of the estimate's error. */
  [[nodiscard]] Vector
  Variance() const;

  /** The error's model, for covariances between points and for samples. */
  [[nodiscard]] ProcessRealization
  ErrorModel() const;

  /** Repeats `interval` predictions and an update at these places, on the error model alone, until doubling the number
   * of rounds changes no variance by more than the share `tolerance`. Returns the rounds. Throws Error after
   * `mostRounds`, as where nothing bounds the error. */
  std::size_t
  IterateToSteadyState(std::vector<Observation> places,
                       std::size_t              interval = 1,
                       double                   tolerance = 1e-3,
                       std::size_t              mostRounds = std::size_t{ 1 } << 22U);

private:
  BandedDynamics                     m_Dynamics;
  Vector                             m_Mean;
  std::unique_ptr<detail::ErrorTree> m_Error;
};

} // namespace mstree

#endif
