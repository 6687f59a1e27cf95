#include "mstree/detail/BoxSweeps.h"

#include "CheckedMeasurement.h"
#include "mstree/Pieces.h"
#include "mstree/detail/Dense.h"
#include "mstree/detail/Overlap.h"

#include <numeric>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

/** [R; Y₁ R⁻ᵀ; Y₂ R⁻ᵀ], where R Rᵀ = S is a covariance of scale 1, given by its lower triangle. */
Matrix
WhiteColumns(const Columns & S, const Columns & Y1, const Columns & Y2, double margin = 2 * NoiseFloor)
{
  constexpr int attempts = 7;

  Matrix tall(S.rows() + Y1.rows() + Y2.rows(), S.cols());
  for (int attempt = 0; attempt < attempts; ++attempt, margin *= 100)
  {
    tall.topRows(S.rows()) = S;
    tall.middleRows(S.rows(), Y1.rows()) = Y1;
    tall.bottomRows(Y2.rows()) = Y2;
    tall.diagonal().array() += margin;
    if (FactorAndSolve(tall))
    {
      return tall;
    }
  }
  throw Error("the model's covariances are not positive semidefinite");
}

} // namespace

PixelData::PixelData(const BoxModel &          model,
                     const MeasurementReader & measurements,
                     OverlapRule               rule,
                     const Index &             cell)
  : m_Model(model)
  , m_Measurements(measurements)
  , m_Cell(cell)
  , m_Copies(rule == OverlapRule::Paper ? PixelCount(model.size) : 0)
{
  for (std::size_t node = 0; node < model.nodes.size() && !m_Copies.empty(); ++node)
  {
    if (model.nodes[node].IsLeaf())
    {
      ForEachCopy(model, node, [&](Count, std::size_t pixel, double) { ++m_Copies[pixel]; });
    }
  }
}

NodeData
PixelData::operator()(std::size_t node) const
{
  const BoxModel::Node & leaf = m_Model.nodes[node];
  if (!leaf.IsLeaf())
  {
    return {};
  }
  const Box                box = Intersection(leaf.box, { {}, m_Model.size });
  std::vector<Measurement> read(PixelCount(box.size));
  m_Measurements(box, read.data());
  const auto measured = static_cast<Count>(read.size()) - std::count_if(read.begin(), read.end(), IsMissing);

  const Matrix & K = leaf.matrices->covariance;
  const double   roughness = Roughness(K);
  NodeData       data{ Matrix::Zero(measured, K.rows()), Vector(measured), Vector(measured) };
  Count          row = 0;
  auto           next = read.begin();
  const auto     take = [&](Count i, std::size_t pixel, double taper) {
    const Measurement & measurement = *next++;
    if (IsMissing(measurement))
    {
      return;
    }
    CheckGainAndNoise(measurement, PixelAt(pixel, m_Model.size));
    const auto [value, gain, noise] = measurement;
    data.H(row, i) = gain;
    data.y[row] = value - (leaf.mean.size() > 0 ? gain * leaf.mean[i] : 0);
    data.r[row++] =
      noise * (m_Copies.empty() ? Inflation(Sharing(noise, gain * gain * K(i, i) * roughness, m_Model.size), taper)
                                    : m_Copies[pixel]);
  };
  ForEachCopy(m_Model, node, take, m_Cell);
  return data;
}

/** All that is known at and below a node, as data d = G x + noise of unit variance: the first child's β, the node's own
 *  measurements, and the second child's β. */
struct BoxSweeps::Stack
{
  Count first = 0;
  Count second = 0;

  /** The lower triangle of Cov(d); Cov(x, d); and Cov(z, d) with d as one more row. */
  Matrix S;
  Matrix B;
  Matrix V;

  /** The log-density's part that the scaling and the children's own densities bring. */
  double logScale = 0;
};

BoxSweeps::Stack
BoxSweeps::StackAt(std::size_t node) const
{
  const BoxModel::Node & own = m_Model.nodes[node];
  const Matrix &         covariance = own.matrices->covariance;
  const Matrix           Ut = own.matrices->coupling.transpose();
  const NodeData         data = m_Data(node);
  const auto rowsOf = [&](std::size_t child) { return child == BoxModel::None ? 0 : m_Up[child].vector.size(); };

  Stack       stack{ rowsOf(own.children[0]), rowsOf(own.children[1]), {}, {}, {} };
  const Count count = stack.first + data.y.size() + stack.second;
  const Count k = Ut.rows();
  stack.S.setZero(count, count);
  stack.B.setZero(covariance.rows(), count);
  stack.V.setZero(k + 1, count);

  // The data from `first` on, whose G has its columns from `start` on. Those of a child are white among themselves.
  const auto add = [&](Count first, Count start, const Matrix & G, const Vector & d, bool areWhite) {
    const Count known = first + (areWhite ? 0 : G.rows());
    AddProduct(stack.B.middleCols(first, G.rows()), 1, covariance.middleCols(start, G.cols()), G.transpose());
    AddProduct(stack.V.block(0, first, k, G.rows()), 1, Ut.middleCols(start, G.cols()), G.transpose());
    AddProduct(stack.S.block(first, 0, G.rows(), known), 1, G, stack.B.block(start, 0, G.cols(), known));
    stack.V.row(k).segment(first, G.rows()) = d;
    stack.logScale += areWhite ? d.squaredNorm() / 2 : 0;
  };
  if (stack.first > 0)
  {
    add(0, 0, m_Up[own.children[0]].matrix, m_Up[own.children[0]].vector, true);
  }
  if (data.y.size() > 0)
  {
    add(stack.first, 0, data.H, data.y, false);
  }
  if (stack.second > 0)
  {
    const auto & [Lt, beta] = m_Up[own.children[1]];
    add(count - stack.second, SummaryOf(m_Model, own, 1).first, Lt, beta, true);
  }

  for (Count i = stack.first; i < count - stack.second; ++i)
  {
    const double variance = std::max(stack.S(i, i), 0.0) + data.r[i - stack.first];
    const double scale = variance > 0 ? 1 / std::sqrt(variance) : 0;
    stack.S.row(i).head(i) *= scale;
    stack.S.col(i).tail(count - i) *= scale;
    stack.B.col(i) *= scale;
    stack.V.col(i) *= scale;
    stack.logScale += std::log(scale) - LogRootTwoPi;
  }
  stack.S.diagonal().setOnes();
  return stack;
}

BoxSweeps::BoxSweeps(const BoxModel & model, DataSource data, const Execution & execution)
  : m_Model(model)
  , m_Data(std::move(data))
  , m_Up(model.nodes.size())
{
  constexpr double rounding = 1e-15;

  std::vector<double> terms(model.nodes.size());
  ForEachNode(model, Direction::Up, execution, [&](std::size_t node) {
    const Stack stack = StackAt(node);
    const Count k = stack.V.rows() - 1;

    // [R; Wᵀ; νᵀ]
    const Matrix white = WhiteColumns(stack.S, stack.B.topRows(0), stack.V);
    const auto   Wt = white.middleRows(white.cols(), k);
    terms[node] = stack.logScale - white.diagonal().array().log().sum() - white.bottomRows(1).squaredNorm() / 2;
    if (white.cols() <= k)
    {
      m_Up[node] = { Wt.transpose(), white.bottomRows(1).transpose() };
      return;
    }
    // With L Lᵀ = Wᵀ W, β = L⁻¹ Wᵀ ν says all that ν says of z, in as many numbers as z has.
    const Matrix products = Times(white.bottomRows(k + 1), Wt.transpose());
    const Matrix L = WhiteColumns(products.topRows(k), products.topRows(0), products.bottomRows(1), rounding);
    m_Up[node] = { L.topRows(k).transpose().triangularView<Eigen::Upper>(), L.bottomRows(1).transpose() };
  });
  m_LogLikelihood = std::accumulate(terms.begin(), terms.end(), 0.0);
}

/** A node and its stack, given the data outside the node. */
class BoxSweeps::Outlook
{
public:
  Outlook(const GridModel::Level & matrices, Stack stack, const Message & down)
    : m_Matrices(matrices)
    , m_Stack(std::move(stack))
    , m_UE(Times(matrices.coupling, down.matrix))
    , m_Mean(Times(matrices.coupling, down.vector))
  {
    auto         V = m_Stack.V.topRows(down.vector.size());
    const Matrix Vt = V.transpose();
    const Matrix EV = Times(down.matrix, V);
    m_Stack.V.bottomRows(1) -= Times(Vt, down.vector).transpose();
    AddProduct(m_Stack.S, -1, Vt, EV);
    AddProduct(m_Stack.B, -1, matrices.coupling, EV);
    V -= EV;
  }

  /** The message to a child, whose summary is a part of the state. */
  [[nodiscard]] Message
  ForChild(std::size_t side, std::pair<Count, Count> summary, bool hearsLaterData) const
  {
    const auto [start, k] = summary;
    const Count  begin = side == 0 ? m_Stack.first : 0;
    const Count  count = m_Stack.S.rows() - (side == 0 && hearsLaterData ? 0 : m_Stack.second) - begin;
    const Matrix white = WhiteColumns(m_Stack.S.block(begin, begin, count, count),
                                      m_Stack.B.block(start, begin, k, count),
                                      m_Stack.V.bottomRows(1).middleCols(begin, count));
    const auto   Y = white.middleRows(count, k);
    Message      down{ Times(Y, Y.transpose()), m_Mean.segment(start, k) };
    AddProduct(down.matrix, 1, m_UE.middleRows(start, k), m_Matrices.coupling.middleRows(start, k).transpose());
    AddProduct(down.vector, 1, Y, white.bottomRows(1).transpose());
    return down;
  }

  [[nodiscard]] Posterior
  Given() const
  {
    const auto & [covariance, U] = m_Matrices;
    const Matrix white = WhiteColumns(m_Stack.S, m_Stack.B, m_Stack.V);
    const auto   Y = white.middleRows(white.cols(), U.rows());
    Posterior    given{ m_Mean, covariance, U - m_UE };
    AddProduct(given.mean, 1, Y, white.bottomRows(1).transpose());
    AddProduct(given.covariance, -1, m_UE, U.transpose());
    AddProduct(given.covariance, -1, Y, Y.transpose());
    AddProduct(given.coupling, -1, Y, white.middleRows(white.cols() + U.rows(), U.cols()).transpose());
    return given;
  }

  [[nodiscard]] Vector
  Innovations() const
  {
    return WhiteColumns(m_Stack.S, m_Stack.B.topRows(0), m_Stack.V.bottomRows(1)).bottomRows(1).transpose();
  }

private:
  const GridModel::Level & m_Matrices;
  Stack                    m_Stack;
  Matrix                   m_UE;
  Vector                   m_Mean;
};

void
BoxSweeps::Descend(bool                                                      hearsLaterData,
                   const std::function<void(std::size_t, const Outlook &)> & visit,
                   const Execution &                                         execution) const
{
  std::vector<Message> down(m_Up.size());
  ForEachNode(m_Model, Direction::Down, execution, [&](std::size_t node) {
    const BoxModel::Node & own = m_Model.nodes[node];
    const Outlook          outlook(*own.matrices, StackAt(node), std::exchange(down[node], {}));
    for (std::size_t side = 0; side < 2 && own.children[side] != BoxModel::None; ++side)
    {
      down[own.children[side]] = outlook.ForChild(side, SummaryOf(m_Model, own, side), hearsLaterData);
    }
    visit(node, outlook);
  });
}

void
BoxSweeps::Smooth(const Wanted &                                              isWanted,
                  const std::function<void(std::size_t, const Posterior &)> & visit,
                  const Execution &                                           execution) const
{
  const auto handOut = [&](std::size_t node, const Outlook & outlook) {
    if (isWanted(node))
    {
      visit(node, outlook.Given());
    }
  };
  Descend(true, handOut, execution);
}

void
BoxSweeps::Whiten(const std::function<void(std::size_t, const Vector &)> & visit, const Execution & execution) const
{
  const auto handOut = [&](std::size_t node, const Outlook & outlook) {
    if (m_Model.nodes[node].IsLeaf())
    {
      visit(node, outlook.Innovations());
    }
  };
  Descend(false, handOut, execution);
}

} // namespace mstree::detail
