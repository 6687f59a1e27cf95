#ifndef mstree_FieldModel_h
#define mstree_FieldModel_h

#include "mstree/GridSweeps.h"

#include <memory>

namespace mstree
{
struct BoxModel;
}

namespace mstree::detail
{

/** A field on a tree, stationary or not, with the sweeps that suit it. GridSweeps.h describes the functions. */
class MultiscaleStochastic_EXPORT FieldModel
{
public:
  static std::shared_ptr<const FieldModel>
  Of(GridModel model);
  static std::shared_ptr<const FieldModel>
  Of(BoxModel model);

  virtual ~FieldModel() = default;

  [[nodiscard]] virtual Index
  Size() const = 0;

  [[nodiscard]] virtual GridEstimate
  Estimate(const MeasurementReader & measurements,
           const EstimateOptions &   options,
           const Execution &         execution) const = 0;

  [[nodiscard]] virtual GridLikelihood
  Likelihood(const MeasurementReader & measurements,
             const LikelihoodOptions & options,
             const Execution &         execution) const = 0;

  [[nodiscard]] virtual std::vector<double>
  Sample(std::uint64_t seed, const Execution & execution) const = 0;

  /** Null unless the nodes of each level share their matrices. */
  [[nodiscard]] virtual std::shared_ptr<const GridModel>
  Stationary() const = 0;

  /** Node by node. A stationary model is written out. */
  [[nodiscard]] virtual std::shared_ptr<const BoxModel>
  Boxes() const = 0;
};

} // namespace mstree::detail

#endif
