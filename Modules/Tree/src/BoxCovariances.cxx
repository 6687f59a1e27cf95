// The covariances of some pixels of a BoxModel, or of weighted sums of them.

#include "mstree/Error.h"
#include "mstree/Pieces.h"
#include "mstree/detail/BoxTree.h"
#include "mstree/detail/Dense.h"

#include <memory_resource>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

/** Adds up the covariances from the leaves up. A filter in time does this for every node of every frame, on matrices so
 *  small that it matters where they are allocated. */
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
  using View = Eigen::Map<Matrix>;

  /** The sums that have terms below a node, and a row for each. Rows of zeros fill the vector lanes. */
  struct Part
  {
    Count *  sums = nullptr;
    Count    count = 0;
    double * numbers = nullptr;
    Count    columns = 0;

    [[nodiscard]] View
    Rows() const
    {
      return { numbers, (count + 3) / 4 * 4, columns };
    }
  };

  template <typename T>
  T *
  New(Count count)
  {
    return static_cast<T *>(m_Memory.allocate(sizeof(T) * static_cast<std::size_t>(count + 1), 32));
  }

  /** The same sums, with other columns. */
  Part
  Resized(const Part & part, Count columns)
  {
    return { part.sums, part.count, New<double>(part.Rows().rows() * columns), columns };
  }

  Part
  Times(const Part & part, const Strided & matrix)
  {
    const Part product = Resized(part, matrix.columns);
    SetProduct(product.Rows(), part.Rows(), matrix);
    return product;
  }

  /** Adds the sum to the part if it is new there. */
  Count
  RowOf(Count sum, Part & part)
  {
    Count & row = m_Rows[sum];
    if (row < 0 || row >= part.count || part.sums[row] != sum)
    {
      row = part.count++;
      part.sums[row] = sum;
    }
    return row;
  }

  /** Adds `share` of a's rows times the covariance times b's. */
  void
  Add(double share, const Part & a, const Strided & covariance, const Part & b)
  {
    const View products = Times(Times(a, covariance), b.Rows().topRows(b.count).transpose()).Rows();
    for (Count j = 0; j < b.count; ++j)
    {
      double * const column = &half(0, b.sums[j]);
      for (Count i = 0; i < a.count; ++i)
      {
        column[a.sums[i]] += share * products(i, j);
      }
    }
  }

  Part
  OfLeaf(const BoxModel::Node & leaf, Terms::iterator begin, Terms::iterator end)
  {
    const auto & [covariance, coupling] = *leaf.matrices;
    Part part{ New<Count>(end - begin) };
    std::for_each(begin, end, [&](const WeightedPixel & term) { RowOf(term.sum, part); });
    part = Resized(part, covariance.rows());
    View weights = part.Rows();
    weights.setZero();
    std::for_each(begin, end, [&](const WeightedPixel & term) {
      weights(m_Rows[term.sum], static_cast<Count>(PlaceIn(leaf.box, term.pixel))) += term.weight;
    });
    Add(0.5, part, covariance, part);
    return Times(part, coupling);
  }

  /** The rows of both, added where they are of one sum. */
  Part
  Joined(const Part & first, const Part & second)
  {
    Part both{ New<Count>(first.count + second.count) };
    std::for_each_n(first.sums, first.count, [&](Count sum) { RowOf(sum, both); });
    std::for_each_n(second.sums, second.count, [&](Count sum) { RowOf(sum, both); });
    both = Resized(both, first.columns);
    View rows = both.Rows();
    rows.setZero();
    rows.topRows(first.Rows().rows()) = first.Rows();
    for (Count i = 0; i < second.count; ++i)
    {
      rows.row(m_Rows[second.sums[i]]) += second.Rows().row(i);
    }
    return both;
  }

  /** The rows are Cov(a sum's terms here, the node's summary). If all terms are here, nothing needs them. */
  Part
  Below(std::size_t node, Terms::iterator begin, Terms::iterator end) // NOLINT(misc-no-recursion): as deep as the tree.
  {
    const BoxModel::Node & own = m_Model.nodes[node];
    if (own.IsLeaf())
    {
      return OfLeaf(own, begin, end);
    }
    const bool  hasAll = begin == m_Terms.begin() && end == m_Terms.end();
    const Box & firstBox = m_Model.nodes[own.children[0]].box;
    const auto  split =
      std::partition(begin, end, [&](const WeightedPixel & term) { return Contains(firstBox, term.pixel); });
    const auto toSummary = [&](const Part & child, std::size_t side) {
      const Count start = SummaryOf(m_Model, own, side).first;
      return hasAll ? Part() : Times(child, own.matrices->coupling.middleRows(start, child.columns));
    };
    if (split == begin || split == end)
    {
      const std::size_t side = split == end ? 0 : 1;
      return toSummary(Below(own.children[side], begin, end), side);
    }
    const Part first = Below(own.children[0], begin, split);
    const Part second = Below(own.children[1], split, end);
    Add(1, second, own.matrices->covariance.block(first.columns, 0, second.columns, first.columns), first);
    return Joined(toSummary(first, 0), toSummary(second, 1));
  }

  const BoxModel & m_Model;
  Terms            m_Terms;

  /** Of each sum, in the part that numbered it last. */
  std::vector<Count> m_Rows;

  std::array<std::byte, 1 << 16>      m_FirstBytes;
  std::pmr::monotonic_buffer_resource m_Memory{ m_FirstBytes.data(), m_FirstBytes.size() };
};

} // namespace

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
  terms.reserve(pixels.size());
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

} // namespace mstree
