#include "mstree/TreeSmoother.h"

#include "mstree/detail/Evidence.h"
#include "mstree/Error.h"

#include <string>

namespace mstree
{
namespace
{
using namespace detail;

/** The upward sweep. */
std::vector<Elimination>
EliminateAll(const TreeModel & model, const std::vector<TreeMeasurement> & measurements)
{
  std::vector<Evidence> below;
  for (const TreeModel::Node & node : model.Nodes())
  {
    below.emplace_back(node.A.rows());
  }
  for (const TreeMeasurement & measurement : measurements)
  {
    const auto & [node, C, R, y] = measurement;
    if (C.cols() != model.At(node).A.rows() || C.rows() != y.size() || R.rows() != y.size() || R.cols() != y.size())
    {
      throw Error("the sizes of C, R and y of a measurement do not fit each other or node " + std::to_string(node));
    }
    if (!C.allFinite() || !R.allFinite() || !y.allFinite())
    {
      throw Error("a measurement at node " + std::to_string(node) + " is not finite");
    }
    Combine(below[node], EvidenceOf(measurement));
  }

  std::vector<Elimination> steps(below.size());
  for (std::size_t node = steps.size(); node-- > 0; below.pop_back())
  {
    steps[node] = Eliminate(model.At(node), below[node]);
    if (node > 0)
    {
      Combine(below[model.At(node).parent], steps[node].message);
    }
  }
  return steps;
}

/** A Gaussian as a root node, x = B w + offset, which Eliminate can condition. */
using Belief = TreeModel::Node;

Matrix
SideBySide(const Matrix & left, const Matrix & right)
{
  return Stacked(left.transpose(), right.transpose()).transpose();
}

Belief
Predict(const TreeModel::Node & node, const Belief & parent)
{
  return { 0,
           Matrix(node.A.rows(), 0),
           Triangularize(SideBySide(node.A * parent.B, node.B).transpose()).transpose(),
           node.A * parent.offset + node.offset };
}

/** Gram-Schmidt on y = C offset + [C B, √R] white. A deviation is rounding if it is that small against the prior's. */
Vector
Innovations(const TreeMeasurement & measurement, const Belief & belief, const Matrix & priorCovariance)
{
  const auto & [node, C, R, y] = measurement;
  const Vector priorVariances = (C * priorCovariance * C.transpose() + R).diagonal();
  Matrix       gains = SideBySide(C * belief.B, SquareRoot(R));
  Vector       innovations = y - C * belief.offset;
  for (Eigen::Index i = 0; i < y.size(); ++i)
  {
    const double deviation = gains.row(i).norm();
    const double scale = deviation * deviation > RankTolerance * RankTolerance * priorVariances[i] ? 1 / deviation : 0;
    gains.row(i) *= scale;
    innovations[i] *= scale;
    for (Eigen::Index later = i + 1; later < y.size(); ++later)
    {
      const double shared = gains.row(later).dot(gains.row(i));
      gains.row(later) -= shared * gains.row(i);
      innovations[later] -= shared * innovations[i];
    }
  }
  return innovations;
}

} // namespace

TreePosterior
Smooth(const TreeModel & model, const std::vector<TreeMeasurement> & measurements)
{
  std::vector<Elimination> steps = EliminateAll(model, measurements);
  TreePosterior result{ TreeModel(steps[0].posterior.B, steps[0].posterior.offset), steps[0].message.logScale };
  for (std::size_t node = 1; node < steps.size(); ++node)
  {
    auto & [parent, A, B, offset] = steps[node].posterior;
    result.model.AddNode(parent, std::move(A), std::move(B), std::move(offset));
  }
  return result;
}

std::vector<Vector>
WhitenedResiduals(const TreeModel & model, const std::vector<TreeMeasurement> & measurements)
{
  const std::vector<Elimination>        steps = EliminateAll(model, measurements);
  const std::vector<Gaussian>           priors = Marginals(model);
  std::vector<std::vector<std::size_t>> atNode(steps.size());
  for (std::size_t i = 0; i < measurements.size(); ++i)
  {
    atNode[measurements[i].node].push_back(i);
  }

  // A node's belief holds all that precedes its next child: its own data, and the subtrees of its earlier children.
  std::vector<Vector> residuals(measurements.size());
  std::vector<Belief> beliefs(steps.size());
  const auto          condition = [&](std::size_t node, Evidence evidence) {
    // The upward sweep has ruled out contradictions, and knew better what is rounding.
    evidence.magnitude = HUGE_VAL;
    beliefs[node] = Eliminate(beliefs[node], evidence).posterior;
  };
  for (std::size_t node = 0; node < steps.size(); ++node)
  {
    const std::size_t parent = model.At(node).parent;
    beliefs[node] = node > 0 ? Predict(model.At(node), beliefs[parent]) : model.At(0);
    if (node > 0)
    {
      condition(parent, steps[node].message);
    }
    for (const std::size_t i : atNode[node])
    {
      residuals[i] = Innovations(measurements[i], beliefs[node], priors[node].covariance);
      condition(node, EvidenceOf(measurements[i]));
    }
  }
  return residuals;
}

} // namespace mstree
