// What a BoxModel says without data: samples and variances.

#include "mstree/detail/BoxTree.h"
#include "mstree/NormalStream.h"

#include <map>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

} // namespace

std::vector<double>
Sample(const BoxModel & model, std::uint64_t seed, const Execution & execution)
{
  model.Validate();
  std::vector<Vector> states(model.nodes.size());
  ForEachNode(model, Direction::Down, execution, [&](std::size_t node) {
    const BoxModel::Node & own = model.nodes[node];
    const auto & [covariance, coupling] = *own.matrices;
    const double floor = covariance.size() > 0 ? 1e-14 * covariance.diagonal().maxCoeff() : 0;
    const Matrix gain = PivotedRoot(covariance - coupling * coupling.transpose(), std::max(floor, 0.0)).root;
    Vector       noise(gain.cols());
    std::generate_n(noise.data(), noise.size(), NormalStream(seed, node));
    states[node] = gain * noise;
    if (node > 0)
    {
      const BoxModel::Node & parent = model.nodes[own.parent];
      const auto [start, k] = SummaryOf(model, parent, parent.children[0] == node ? 0 : 1);
      states[node] += coupling * states[own.parent].segment(start, k);
    }
    if (own.mean.size() > 0)
    {
      states[node] += own.mean;
    }
  });
  return Project(model, states);
}

GridEstimate
Marginals(const BoxModel & model)
{
  model.Validate();
  std::vector<Vector> means;
  std::vector<Vector> variances;
  for (const BoxModel::Node & node : model.nodes)
  {
    means.push_back(node.mean);
    variances.push_back(node.IsLeaf() ? Vector(node.matrices->covariance.diagonal().cwiseMax(0)) : Vector());
  }
  return { Project(model, means), Project(model, variances) };
}

std::vector<double>
VariancesOfSums(const BoxModel & model, std::size_t count, const std::function<SumTerm(std::size_t)> & term)
{
  model.Validate();
  std::vector<double> variances(count);

  // For each sum with pixels below a node, the covariance of their part with the node's summary.
  std::vector<std::map<std::size_t, Vector>> below(model.nodes.size());
  for (std::size_t node = model.nodes.size(); node-- > 0;)
  {
    const BoxModel::Node & own = model.nodes[node];
    const auto & [covariance, coupling] = *own.matrices;
    const auto weightsOf = [&, size = covariance.rows()](std::size_t sum) -> Vector & {
      return below[node].try_emplace(sum, Vector::Zero(size)).first->second;
    };
    if (own.IsLeaf())
    {
      ForEachCopy(model, node, [&](Count i, std::size_t pixel, double share) {
        if (const auto [sum, weight] = term(pixel); sum < count)
        {
          weightsOf(sum)[i] = share * weight;
        }
      });
    }
    for (std::size_t side = 0; side < 2 && own.children[side] != BoxModel::None; ++side)
    {
      for (const auto & [sum, part] : std::exchange(below[own.children[side]], {}))
      {
        weightsOf(sum).segment(SummaryOf(model, own, side).first, part.size()) = part;
        variances[sum] -= part.squaredNorm();
      }
    }
    for (auto & [sum, weights] : below[node])
    {
      variances[sum] += weights.dot(covariance * weights);
      weights = coupling.transpose() * weights;
    }
  }
  std::for_each(variances.begin(), variances.end(), [](double & variance) { variance = std::max(variance, 0.0); });
  return variances;
}

} // namespace mstree
