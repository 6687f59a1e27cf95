#ifndef mstree_BoxModel_h
#define mstree_BoxModel_h

#include "mstree/GridModel.h"
#include "mstree/GridSweeps.h"

#include <memory>

/** \file
 * Fields whose nodes each have their own box and matrices: nonstationary priors, and posteriors. The functions follow
 * those of GridSweeps.h, but work node by node: they are several times slower, and a posterior takes about 700 bytes a
 * pixel. */

namespace mstree
{

/** A Gaussian field on a binary tree of boxes. States and summaries are those of a GridModel, but siblings may differ
 *  in size. Where they overlap, a pixel is the tapered mean of its copies. */
struct MultiscaleStochastic_EXPORT BoxModel
{
  static constexpr std::size_t None = SIZE_MAX;

  struct Node
  {
    /** It starts inside the image, and may reach beyond it. */
    Box box;

    std::size_t parent = None;

    /** A leaf has none. The second may be missing, and the state's last numbers then belong to no child. */
    std::array<std::size_t, 2> children{ None, None };

    std::shared_ptr<const GridModel::Level> matrices{};

    /** Of a leaf's pixels; empty for 0. */
    Vector mean{};

    [[nodiscard]] bool
    IsLeaf() const
    {
      return children[0] == None;
    }
  };

  Index size{ 1, 1, 1 };

  /** Breadth first from the root. */
  std::vector<Node> nodes;

  /** The same model, whose nodes share the levels' matrices. */
  static BoxModel
  From(const GridModel & model);

  /** The largest state dimension. */
  [[nodiscard]] std::size_t
  Order() const;

  [[nodiscard]] bool
  Overlaps() const;

  /** Throws Error unless the nodes form a tree and their matrices fit each other. */
  void
  Validate() const;
};

MultiscaleStochastic_EXPORT GridEstimate
Estimate(const BoxModel &          model,
         const MeasurementReader & measurements,
         const EstimateOptions &   options = {},
         const Execution &         execution = {});

/** Throws Error if the tree overlaps. */
MultiscaleStochastic_EXPORT GridLikelihood
Likelihood(const BoxModel &          model,
           const MeasurementReader & measurements,
           const LikelihoodOptions & options = {},
           const Execution &         execution = {});

/** The field given the measurements: its mean is the estimate, and the rest is the smoothing-error model. It can be
 *  sampled, or be the prior for further measurements; after noise-free ones, those results are good to about 1e-7. */
MultiscaleStochastic_EXPORT BoxModel
Condition(const BoxModel & model, const MeasurementReader & measurements, const Execution & execution = {});

MultiscaleStochastic_EXPORT std::vector<double>
                            Sample(const BoxModel & model, std::uint64_t seed, const Execution & execution = {});

/** Each pixel's mean and variance. */
MultiscaleStochastic_EXPORT GridEstimate
Marginals(const BoxModel & model);

/** Of some pixels, in time linear in their number times the tree's depth, beyond writing the matrix. The tree must be
 *  plain: a pixel's first copy stands for it. */
MultiscaleStochastic_EXPORT Matrix
CovarianceOf(const BoxModel & model, const std::vector<Index> & pixels);

/** A pixel's part in a weighted sum. */
struct SumTerm
{
  /** BoxModel::None for no sum. */
  std::size_t sum = BoxModel::None;
  double      weight = 0;
};

/** The variances of `count` weighted sums, such as regions' means, in one sweep. `term` gets a place in memory. */
MultiscaleStochastic_EXPORT std::vector<double>
VariancesOfSums(const BoxModel & model, std::size_t count, const std::function<SumTerm(std::size_t pixel)> & term);

} // namespace mstree

#endif
