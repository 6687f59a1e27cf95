// What a BoxModel says without data: samples, variances and covariances.

#include "mstree/detail/BoxTree.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/Pieces.h"
#include "mstree/detail/Dense.h"

#include <map>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

/** Adds up the covariances of weighted sums of pixels from the leaves up. */
class CovarianceGatherer
{
public:
  using Terms = std::vector<WeightedPixel>;

  CovarianceGatherer(const BoxModel & model, Count sums, Terms terms)
    : half(Matrix::Zero(sums, sums))
    , m_Model(model)
    , m_Terms(std::move(terms))
    , m_Rows(sums, -1)
  {
    Below(0, m_Terms.begin(), m_Terms.end());
  }

  /** The covariance is this plus its transpose. */
  Matrix half;

private:
  /** The sums that have terms below a node, and a row for each. Rows of zeros fill the vector lanes. */
  struct Part
  {
    std::vector<Count> sums;
    Matrix             rows;
  };

  Count
  RowOf(Count sum, Part & part)
  {
    Count & row = m_Rows[sum];
    if (row < 0 || row >= static_cast<Count>(part.sums.size()) || part.sums[row] != sum)
    {
      row = static_cast<Count>(part.sums.size());
      part.sums.push_back(sum);
    }
    return row;
  }

  static Matrix
  ZerosFor(const Part & part, Count columns)
  {
    return Matrix::Zero((static_cast<Count>(part.sums.size()) + 3) / 4 * 4, columns);
  }

  /** Adds `share` of a's rows times the covariance times b's. */
  void
  Add(double share, const Part & a, const Strided & covariance, const Part & b)
  {
    const Matrix products = Times(Times(a.rows, covariance), b.rows.transpose());
    for (std::size_t j = 0; j < b.sums.size(); ++j)
    {
      for (std::size_t i = 0; i < a.sums.size(); ++i)
      {
        half(a.sums[i], b.sums[j]) += share * products(i, j);
      }
    }
  }

  /** The rows are Cov(a sum's terms here, the node's summary), unless all terms are here. */
  Part
  Below(std::size_t node, Terms::iterator begin, Terms::iterator end) // NOLINT(misc-no-recursion): as deep as the tree.
  {
    const BoxModel::Node & own = m_Model.nodes[node];
    const auto & [covariance, coupling] = *own.matrices;
    const bool hasAll = begin == m_Terms.begin() && end == m_Terms.end();
    Part       part;
    if (own.IsLeaf())
    {
      part.sums.reserve(end - begin);
      std::for_each(begin, end, [&](const WeightedPixel & term) { RowOf(term.sum, part); });
      part.rows = ZerosFor(part, covariance.rows());
      std::for_each(begin, end, [&](const WeightedPixel & term) {
        part.rows(RowOf(term.sum, part), PlaceIn(own.box, term.pixel)) += term.weight;
      });
      Add(0.5, part, covariance, part);
      part.rows = Times(part.rows, coupling);
      return part;
    }

    const Box & firstBox = m_Model.nodes[own.children[0]].box;
    const auto  split =
      std::partition(begin, end, [&](const WeightedPixel & term) { return Contains(firstBox, term.pixel); });
    const auto toSummary = [&, &all = coupling](const Part & child, std::size_t side) {
      const auto [start, k] = SummaryOf(m_Model, own, side);
      return Times(child.rows, all.block(start, 0, k, hasAll ? 0 : all.cols()));
    };
    if (split == begin || split == end)
    {
      const std::size_t side = split == end ? 0 : 1;
      part = Below(own.children[side], begin, end);
      part.rows = hasAll ? Matrix() : toSummary(part, side);
      return part;
    }
    const std::array children{ Below(own.children[0], begin, split), Below(own.children[1], split, end) };
    const Count      first = children[0].rows.cols();
    Add(1, children[1], covariance.block(first, 0, children[1].rows.cols(), first), children[0]);
    part.sums.reserve(children[0].sums.size() + children[1].sums.size());
    for (const Part & child : children)
    {
      std::for_each(child.sums.begin(), child.sums.end(), [&](Count sum) { RowOf(sum, part); });
    }
    part.rows = ZerosFor(part, hasAll ? 0 : coupling.cols());
    for (std::size_t side = 0; side < 2; ++side)
    {
      const Matrix rows = toSummary(children[side], side);
      for (std::size_t i = 0; i < children[side].sums.size(); ++i)
      {
        part.rows.row(m_Rows[children[side].sums[i]]) += rows.row(i);
      }
    }
    return part;
  }

  const BoxModel & m_Model;
  Terms            m_Terms;

  /** Of each sum, in the part that numbered it last. */
  std::vector<Count> m_Rows;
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
  std::vector<WeightedPixel> terms;
  for (const Index & pixel : pixels)
  {
    terms.push_back({ pixel, static_cast<Count>(terms.size()), 1 });
  }
  return CovarianceOfSums(model, static_cast<Count>(pixels.size()), std::move(terms));
}

Matrix
detail::CovarianceOfSums(const BoxModel & model, Eigen::Index sums, std::vector<WeightedPixel> terms)
{
  const Matrix half = CovarianceGatherer(model, sums, std::move(terms)).half;
  return half + half.transpose();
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
