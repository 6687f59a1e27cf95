#ifndef mstree_GaussMarkov_h
#define mstree_GaussMarkov_h

#include "mstree/TreeModel.h"

namespace mstree
{

/** z(t + 1) = A z(t) + white noise, for t from 0, with mean 0. A process of higher order has a longer z. */
struct MultiscaleStochastic_EXPORT StateSpace
{
  std::size_t length = 1;

  /** A and the noise's covariance: one for all steps, or one for each. */
  std::vector<Matrix> transitions;
  std::vector<Matrix> noiseCovariances;

  /** That of z(0); or for a reciprocal process, that of z(0) and z(length - 1) together. Such a process runs between
   * its ends as the Markov one would, so the noise must be able to take it from one to the other. */
  Matrix boundaryCovariance;

  /** From 0, with variance `step` a step. */
  static StateSpace
  Brownian(std::size_t length, double step = 1);

  /** z is the integral of Brownian motion and then that motion, sampled exactly. */
  static StateSpace
  IntegratedBrownian(std::size_t length, double step = 1);

  /** Starting in the steady state. Throws Error if there is none. */
  static StateSpace
  Stationary(std::size_t length, const Matrix & transition, const Matrix & noiseCovariance);
};

/** Which times a node holds of its interval from a to b, with middle m. */
enum class Construction
{
  /** a, m and b. Its children are the intervals from a to m, and from m to b (Luettgen's thesis, 3.3.2). */
  Midpoint,
  /** a, m, m + 1 and b, so that its children share no time. */
  Endpoint,
  /** a, m and b, and its children lie between those, so that each time is in one node (Ho, Fieguth and Willsky). */
  NonRedundant
};

struct ProcessRealization
{
  struct Place
  {
    std::size_t node = 0;

    /** Where z starts in the node's state. */
    Eigen::Index offset = 0;
  };

  TreeModel model;

  /** For each time. */
  std::vector<Place> places;
};

/** An exact tree model, of any length. Throws Error if the sizes do not fit, or a covariance is not one. */
MultiscaleStochastic_EXPORT ProcessRealization
Realize(const StateSpace & process, Construction construction);

} // namespace mstree

#endif
