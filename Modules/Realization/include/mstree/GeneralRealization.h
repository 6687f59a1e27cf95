#ifndef mstree_GeneralRealization_h
#define mstree_GeneralRealization_h

#include "mstree/BoxModel.h"
#include "mstree/Realization.h"
#include "mstree/TreeModel.h"

/** \file
 * Models of any covariance, stationary or not (Irving, "Multiscale Stochastic Realization and Model Identification with
 * Applications to Large-Scale Estimation Problems", 3.5.1 and 3.8), and how true they are to it. */

namespace mstree
{

/** The covariance of two pixels of an image. It must be positive semidefinite, and safe to call from several threads.
 */
using PairCovariance = std::function<double(const Index & a, const Index & b)>;

/** Rows and columns are the pixels in memory order. Throws Error unless the matrix is symmetric and of that size. */
MultiscaleStochastic_EXPORT PairCovariance
CovarianceFromMatrix(Matrix matrix, const Index & size);

/** Each pixel follows the field of priors[its label], and pixels of different labels are independent.
 *  Throws Error if a label has no prior, or a prior is a Fractal. */
MultiscaleStochastic_EXPORT PairCovariance
CovarianceFromLabels(const std::vector<Prior> & priors, std::vector<unsigned> labels, const Grid & grid);

/** Canonical correlations at every node, which takes some tens of microseconds a pixel.
 *  Throws Error if the options are invalid or not canonical, or if the covariance is found not to be one. */
MultiscaleStochastic_EXPORT BoxModel
RealizeGeneral(const PairCovariance &     covariance,
               const Index &              size,
               const RealizationOptions & options = {},
               const Execution &          execution = {});

/** That of CovarianceFromLabels, with each prior's mean. */
MultiscaleStochastic_EXPORT BoxModel
RealizeLabelled(const std::vector<Prior> &    priors,
                const std::vector<unsigned> & labels,
                const Grid &                  grid,
                const RealizationOptions &    options = {},
                const Execution &             execution = {});

constexpr std::size_t MaximumDensePixels = 4096;

struct MultiscaleStochastic_EXPORT DenseRealization
{
  TreeModel model;

  /** The node whose state is each component. */
  std::vector<std::size_t> leaves;

  /** The covariance of the components under the model. */
  [[nodiscard]] Matrix
  LeafCovariance() const;
};

/** A binary tree whose leaves have exactly this covariance, by explicit propagation: each node keeps what its ancestors
 *  say of its components, and adds what decorrelates its two halves. The time is cubic in the size.
 *  Throws Error if the matrix is not a covariance, or has over MaximumDensePixels rows. */
MultiscaleStochastic_EXPORT DenseRealization
RealizeExactly(const Matrix & covariance);

/** The thesis's own form of the general realizer, from the root down: a state holds each half's canonical variates
 * against all other components, and is regressed on its parent's whole state. At the lowest orders that is truer than
 *  RealizeGeneral, but every node takes cubic time. Throws Error like RealizeExactly, and for an order below 2. */
MultiscaleStochastic_EXPORT DenseRealization
RealizeTopDown(const Matrix & covariance, unsigned order);

struct Fidelity
{
  /** Of the covariance: the largest error over the largest variance, and the relative error in the Frobenius norm. */
  double largestError = 0;
  double relativeError = 0;

  /** Mean error variances, with every pixel measured: the least possible, that of the model's estimate, and that which
   *  the model states. */
  double optimalVariance = 0;
  double trueVariance = 0;
  double statedVariance = 0;

  /** The share of the optimal reduction in variance that the model loses (Irving, 3.45). */
  double loss = 0;
};

/** By dense algebra, in cubic time. Throws Error for an overlapped tree, over MaximumDensePixels pixels, or a noise
 *  variance that is not positive. */
MultiscaleStochastic_EXPORT Fidelity
MeasureFidelity(const BoxModel & model, const PairCovariance & wanted, double noiseVariance);

MultiscaleStochastic_EXPORT Fidelity
MeasureFidelity(const Matrix & realized, const Matrix & wanted, double noiseVariance);

} // namespace mstree

#endif
