#ifndef mstree_ErrorTree_h
#define mstree_ErrorTree_h

#include "mstree/DynamicEstimator.h"

namespace mstree::detail
{

/** The error model of a DynamicEstimator. States of 6 numbers have their own compiled code. */
class ErrorTree
{
public:
  virtual ~ErrorTree() = default;

  [[nodiscard]] virtual std::unique_ptr<ErrorTree>
  Clone() const = 0;

  /** Conditions on measurements of the error, and adds its estimate to `mean`. */
  virtual void
  Update(const std::vector<Observation> & innovations, Vector & mean) = 0;

  /** False if a variance has overflowed. */
  virtual bool
  Predict() = 0;

  [[nodiscard]] virtual Vector
  Variance() const = 0;

  [[nodiscard]] virtual ProcessRealization
  Model() const = 0;
};

std::unique_ptr<ErrorTree>
MakeErrorTree(const BandedDynamics & dynamics, const Vector & variance, Eigen::Index width);

} // namespace mstree::detail

#endif
