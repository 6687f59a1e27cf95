// What a BoxModel says without data: samples, variances and covariances.

#include "mstree/detail/BoxTree.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"

#include <map>
#include <numeric>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

/** Fills in the covariances of pixels from the leaves up, with the pixels sorted into tree order. */
class CovarianceGatherer
{
public:
  CovarianceGatherer(const BoxModel & model, const std::vector<Index> & pixels)
    : m_Model(model)
    , m_Pixels(pixels)
    , m_Order(pixels.size())
    , m_Sorted(pixels.size(), pixels.size())
  {
    std::iota(m_Order.begin(), m_Order.end(), 0);
  }

  Matrix
  Gather()
  {
    const Count count = m_Sorted.rows();
    Below(0, 0, count);
    Matrix covariance(count, count);
    for (Count j = 0; j < count; ++j)
    {
      for (Count i = j; i < count; ++i)
      {
        covariance(m_Order[i], m_Order[j]) = covariance(m_Order[j], m_Order[i]) = m_Sorted(i, j);
      }
    }
    return covariance;
  }

private:
  /** Cov(these pixels, the node's summary), unless they are all the pixels. */
  Matrix
  Below(std::size_t node, Count begin, Count count) // NOLINT(misc-no-recursion): as deep as the tree.
  {
    const BoxModel::Node & own = m_Model.nodes[node];
    const auto & [covariance, coupling] = *own.matrices;
    const auto order = m_Order.begin() + begin;
    Matrix     toSummary(count < m_Sorted.rows() ? count : 0, coupling.cols());
    if (own.IsLeaf())
    {
      std::vector<Count> places(count);
      for (Count i = 0; i < count; ++i)
      {
        places[i] = LinearIndex(LagOf(m_Pixels[order[i]], own.box.start), own.box.size);
        for (Count j = 0; j <= i; ++j)
        {
          m_Sorted(begin + i, begin + j) = covariance(places[j], places[i]);
        }
        if (toSummary.rows() > 0)
        {
          toSummary.row(i) = coupling.row(places[i]);
        }
      }
      return toSummary;
    }

    const Box & firstBox = m_Model.nodes[own.children[0]].box;
    const Count split =
      std::partition(order, order + count, [&](Count i) { return Contains(firstBox, m_Pixels[i]); }) - order;
    std::array<Matrix, 2> parts;
    for (std::size_t side = 0; side < 2; ++side)
    {
      if (const Count first = side == 0 ? 0 : split, rows = side == 0 ? split : count - split; rows > 0)
      {
        parts[side] = Below(own.children[side], begin + first, rows);
        if (const auto [start, k] = SummaryOf(m_Model, own, side); toSummary.rows() > 0)
        {
          toSummary.middleRows(first, rows).noalias() = parts[side] * coupling.middleRows(start, k);
        }
      }
    }
    if (split > 0 && split < count)
    {
      m_Sorted.block(begin + split, begin, count - split, split).noalias() =
        parts[1] * covariance.bottomLeftCorner(parts[1].cols(), parts[0].cols()) * parts[0].transpose();
    }
    return toSummary;
  }

  const BoxModel &           m_Model;
  const std::vector<Index> & m_Pixels;
  std::vector<Count>         m_Order;
  Matrix                     m_Sorted;
};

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

Matrix
CovarianceOf(const BoxModel & model, const std::vector<Index> & pixels)
{
  if (model.nodes.empty() || !std::all_of(pixels.begin(), pixels.end(), [&](const Index & pixel) {
        return Contains({ {}, model.size }, pixel);
      }))
  {
    throw Error("a pixel lies outside the model's image");
  }
  return CovarianceGatherer(model, pixels).Gather();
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
