// x(s) = A x(parent) + w(s), where a node holds the points at both ends and in the middle of its interval, and its
// children what lies between. A point's neighbours are then in its own node, the parent, or a child.
// Documentation/Time.md derives the prediction.

#include "ErrorTree.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/Elimination.h"

#include <array>
#include <cmath>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

constexpr Count None = -1;

/** The least process noise, as a share of a point's variance. With less, diffusion makes neighbours so alike that the
 *  regression on a parent's state is lost in rounding. */
constexpr double ProcessFloor = 1e-7;

/** With L Lᵀ = matrix, writes L over the matrix, and returns L⁻¹. A component that follows from those before it, but
 * for rounding, gets a column of zeros in the one and a row in the other. */
template <typename TSquare>
TSquare
FactorAndInvert(TSquare & matrix)
{
  const Count n = matrix.rows();
  TSquare     inverse = TSquare::Identity(n, n);
  for (Count j = 0; j < n; ++j)
  {
    const double variance = matrix(j, j);
    for (Count k = 0; k < j; ++k)
    {
      matrix(k, j) = 0;
      inverse.row(j) -= matrix(j, k) * inverse.row(k);
      for (Count i = j; i < n; ++i)
      {
        matrix(i, j) -= matrix(i, k) * matrix(j, k);
      }
    }
    const double reciprocal = matrix(j, j) > NoiseFloor * variance + LeastVariance ? 1 / std::sqrt(matrix(j, j)) : 0;
    matrix.col(j) *= reciprocal;
    inverse.row(j) *= reciprocal;
  }
  return inverse;
}

/** Nodes come depth first. A state with fewer points than the others ends in zeros. */
struct Layout
{
  struct Node
  {
    Count                parent;
    Count                depth;
    std::array<Count, 2> children{ None, None };
  };

  Layout(Count count, Count width)
    : size(3 * width)
    , places(count)
  {
    Add(0, count, None, width);
  }

  Count             size;
  Count             depths = 0;
  std::vector<Node> nodes;

  /** From a point to its place among all nodes' states, and back. */
  std::vector<Count> places;
  std::vector<Count> points;

private:
  Count
  Add(Count begin, Count end, Count parent, Count width) // NOLINT(misc-no-recursion): by halves.
  {
    if (begin == end)
    {
      return None;
    }
    const auto node = static_cast<Count>(nodes.size());
    nodes.push_back({ parent, parent == None ? 0 : nodes[parent].depth + 1 });
    depths = std::max(depths, nodes[node].depth + 1);

    // A few points left over go into one child rather than two.
    const Count rest = std::max<Count>(end - begin - size, 0);
    const Count first = std::min(rest, (rest + size) / (2 * size) * size);
    for (Count i = 0; i < size; ++i)
    {
      const Count point = begin + i + (i < width ? 0 : (i < 2 * width ? first : rest));
      points.push_back(point < end ? point : None);
      if (point < end)
      {
        places[point] = node * size + i;
      }
    }
    if (rest > 0)
    {
      const Count left = Add(begin + width, begin + width + first, node, width);
      const Count right = Add(begin + 2 * width + first, end - width, node, width);
      nodes[node].children = { left, right };
    }
    return node;
  }
};

template <int VSize>
class SizedErrorTree : public ErrorTree
{
public:
  SizedErrorTree(const BandedDynamics & dynamics, const Vector & variance, Count width)
    : m_Layout(variance.size(), width)
    , m_Zero(Square::Zero(m_Layout.size, m_Layout.size))
    , m_Nodes(m_Layout.nodes.size(), { m_Zero, m_Zero, m_Zero })
    , m_Mixing(m_Nodes.size(), { m_Zero, m_Zero, { m_Zero, m_Zero }, m_Zero.col(0) })
    , m_Evidence(m_Nodes.size(), { m_Zero, m_Zero.col(0) })
    , m_HasEvidence(m_Nodes.size())
  {
    const Count n = variance.size();
    const Count reach = dynamics.band.rows() / 2;
    for (Count point = 0; point < n; ++point)
    {
      const auto [node, slot] = PlaceOf(point);
      const Layout::Node & own = m_Layout.nodes[node];
      Mixing &             G = m_Mixing[node];
      m_Nodes[node].P(slot, slot) = m_Nodes[node].Q(slot, slot) = variance[point];
      G.noise[slot] = dynamics.processVariance[point];
      for (Count j = -reach; j <= reach; ++j)
      {
        if (const Count neighbour = dynamics.isRing ? ((point + j) % n + n) % n : point + j;
            neighbour >= 0 && neighbour < n)
        {
          const auto [other, column] = PlaceOf(neighbour);
          Square & from =
            other == node ? G.own : (other == own.parent ? G.parent : G.children[other == own.children[1]]);
          from(slot, column) += dynamics.band(reach + j, point);
        }
      }
    }
  }

  [[nodiscard]] std::unique_ptr<ErrorTree>
  Clone() const override
  {
    return std::make_unique<SizedErrorTree>(*this);
  }

  void
  Update(const std::vector<Observation> & innovations, Vector & mean) override
  {
    for (const auto & [index, value, noiseVariance] : innovations)
    {
      const auto [node, slot] = PlaceOf(static_cast<Count>(index));
      if (const double variance = m_Nodes[node].P(slot, slot); variance > LeastVariance)
      {
        const double precision = 1 / std::max(noiseVariance, NoiseFloor * variance);
        m_Evidence[node].J(slot, slot) += precision;
        m_Evidence[node].h[slot] += precision * value;
        m_HasEvidence[node] = 1;
      }
    }
    for (auto node = static_cast<Count>(m_Nodes.size()); node-- > 0;)
    {
      if (m_HasEvidence[node] != 0)
      {
        // The root's A is 0, so it says nothing of itself.
        const Count parent = std::max<Count>(m_Layout.nodes[node].parent, 0);
        m_Evidence[node].h = Eliminate(m_Nodes[node].A, m_Nodes[node].Q, m_Evidence[node], m_Evidence[parent]);
        m_HasEvidence[parent] = 1;
      }
    }
    std::vector<Column> estimates(m_Layout.depths + 1, m_Zero.col(0));
    for (std::size_t node = 0; node < m_Nodes.size(); ++node)
    {
      const Layout::Node & place = m_Layout.nodes[node];
      auto & [A, Q, P] = m_Nodes[node];
      Column & estimate = estimates[place.depth + 1];
      estimate.noalias() = A * estimates[place.depth];
      P = Q + A * (node > 0 ? m_Nodes[place.parent].P : m_Zero) * A.transpose();
      if (m_HasEvidence[node] != 0)
      {
        estimate += m_Evidence[node].h;
        m_Evidence[node].J.setZero();
        m_Evidence[node].h.setZero();
        m_HasEvidence[node] = 0;
      }
      for (Count slot = 0; slot < P.rows() && m_Layout.points[node * P.rows() + slot] != None; ++slot)
      {
        mean[m_Layout.points[node * P.rows() + slot]] += estimate[slot];
      }
    }
  }

  bool
  Predict() override
  {
    // What a node leaves for its children: the old P, Cov(old state, new state), and the new state's whitening.
    std::vector<std::array<Square, 3>> ancestors(m_Layout.depths + 1, { m_Zero, m_Zero, m_Zero });
    double                             total = 0;
    for (std::size_t node = 0; node < m_Nodes.size(); ++node)
    {
      const Layout::Node & place = m_Layout.nodes[node];
      const Mixing &       G = m_Mixing[node];
      const auto & [parentP, parentM, parentW] = ancestors[place.depth];
      auto & [A, Q, P] = m_Nodes[node];

      // The new state is F x(parent) + H w(s) + Σ G w(child) + noise.
      Square H = G.own;
      Square next = G.noise.asDiagonal();
      for (std::size_t side = 0; side < 2; ++side)
      {
        if (const Count child = place.children[side]; child != None)
        {
          H.noalias() += G.children[side] * m_Nodes[child].A;
          next.noalias() += G.children[side] * m_Nodes[child].Q * G.children[side].transpose();
        }
      }
      const Square F = G.parent + H * A;
      const Square FP = F * parentP;
      const Square HQ = H * Q;
      next.noalias() += FP * F.transpose();
      next.noalias() += HQ * H.transpose();
      next.diagonal() += (ProcessFloor * next.diagonal() - G.noise).cwiseMax(0);

      const Square & intoParent =
        node > 0 ? m_Mixing[place.parent].children[m_Layout.nodes[place.parent].children[1] == static_cast<Count>(node)]
                 : m_Zero;
      const Square cross = F * parentM + HQ * intoParent.transpose();
      const Square Y = cross * parentW.transpose();
      const Square symmetric = (next + next.transpose()) / 2;
      if (place.children[0] != None || place.children[1] != None)
      {
        next = symmetric;
        ancestors[place.depth + 1] = { P, A * FP.transpose() + HQ.transpose(), FactorAndInvert(next) };
      }
      A.noalias() = Y * parentW;
      Q = symmetric - Y * Y.transpose();
      P = symmetric;
      total += P.trace();
    }
    return std::isfinite(total);
  }

  [[nodiscard]] Vector
  Variance() const override
  {
    return Vector::NullaryExpr(m_Layout.places.size(), [&](Count point) {
      const auto [node, slot] = PlaceOf(point);
      return std::max(m_Nodes[node].P(slot, slot), 0.0);
    });
  }

  [[nodiscard]] ProcessRealization
  Model() const override
  {
    ProcessRealization error{ TreeModel(SquareRoot(m_Nodes[0].Q)), {} };
    for (std::size_t node = 1; node < m_Nodes.size(); ++node)
    {
      error.model.AddNode(m_Layout.nodes[node].parent, m_Nodes[node].A, SquareRoot(m_Nodes[node].Q));
    }
    for (const Count place : m_Layout.places)
    {
      error.places.push_back({ static_cast<std::size_t>(place / m_Layout.size), place % m_Layout.size });
    }
    return error;
  }

private:
  using Square = Eigen::Matrix<double, VSize, VSize>;
  using Column = Eigen::Matrix<double, VSize, 1>;

  /** Q = Cov(w) and P = Cov(x). */
  struct Node
  {
    Square A;
    Square Q;
    Square P;
  };

  /** The dynamics' rows for a node's points, by the node that their columns are in. */
  struct Mixing
  {
    Square                parent;
    Square                own;
    std::array<Square, 2> children;
    Column                noise;
  };

  [[nodiscard]] std::pair<Count, Count>
  PlaceOf(Count point) const
  {
    return { m_Layout.places[point] / m_Zero.rows(), m_Layout.places[point] % m_Zero.rows() };
  }

  Layout                          m_Layout;
  Square                          m_Zero;
  std::vector<Node>               m_Nodes;
  std::vector<Mixing>             m_Mixing;
  std::vector<Information<VSize>> m_Evidence;
  std::vector<char>               m_HasEvidence;
};

} // namespace

std::unique_ptr<ErrorTree>
MakeErrorTree(const BandedDynamics & dynamics, const Vector & variance, Eigen::Index width)
{
  if (width == 2)
  {
    return std::make_unique<SizedErrorTree<6>>(dynamics, variance, width);
  }
  return std::make_unique<SizedErrorTree<Eigen::Dynamic>>(dynamics, variance, width);
}

} // namespace mstree::detail
