#include "mstree/detail/BoxSweeps.h"

#include "CheckedMeasurement.h"
#include "mstree/detail/Overlap.h"

#include ITK_EIGEN(Cholesky)
#include ITK_EIGEN(QR)

#include <numeric>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

/** Replaces `rows` by R⁻¹ rows, where R Rᵀ is a covariance of scale 1, and returns log det R. */
double
WhitenRows(const Eigen::Ref<const Matrix> & covariance, Matrix & rows)
{
  double margin = 2 * NoiseFloor;
  for (int attempt = 0; attempt < 7 && covariance.rows() > 0; ++attempt, margin *= 100)
  {
    const Eigen::LLT<Matrix> factor(covariance + margin * Matrix::Identity(covariance.rows(), covariance.rows()));
    if (factor.info() == Eigen::Success)
    {
      factor.matrixL().solveInPlace(rows);
      return factor.matrixLLT().diagonal().array().log().sum();
    }
  }
  return covariance.rows() == 0 ? 0 : throw Error("the model's covariances are not positive semidefinite");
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
  const Box                box = Visible(leaf.box, m_Model.size);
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
  Vector d;
  Count  first = 0;
  Count  second = 0;

  /** Cov(d), Cov(d, x) and Cov(d, z). */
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
  const auto & [covariance, U] = *own.matrices;
  const NodeData data = m_Data(node);
  const auto     rowsOf = [&](std::size_t child) { return child == BoxModel::None ? 0 : m_Up[child].vector.size(); };

  Stack stack;
  stack.first = rowsOf(own.children[0]);
  stack.second = rowsOf(own.children[1]);
  const Count rows = stack.first + data.y.size() + stack.second;
  Matrix      G = Matrix::Zero(rows, covariance.rows());
  stack.d.resize(rows);
  for (std::size_t side = 0; side < 2 && own.children[side] != BoxModel::None; ++side)
  {
    const auto & [Lt, beta] = m_Up[own.children[side]];
    const Count row = side == 0 ? 0 : rows - beta.size();
    G.block(row, SummaryOf(m_Model, own, side).first, Lt.rows(), Lt.cols()) = Lt;
    stack.d.segment(row, beta.size()) = beta;
    stack.logScale += beta.squaredNorm() / 2;
  }
  if (data.y.size() > 0)
  {
    G.middleRows(stack.first, data.y.size()) = data.H;
  }
  stack.B.noalias() = G * covariance;
  for (Count i = 0; i < data.y.size(); ++i)
  {
    const Count  row = stack.first + i;
    const double variance = std::max(stack.B.row(row).dot(G.row(row)), 0.0) + data.r[i];
    const double scale = variance > 0 ? 1 / std::sqrt(variance) : 0;
    G.row(row) *= scale;
    stack.B.row(row) *= scale;
    stack.d[row] = scale * data.y[i];
    stack.logScale += std::log(scale) - LogRootTwoPi;
  }
  stack.V.noalias() = G * U;
  stack.S.noalias() = stack.B * G.transpose();
  stack.S.diagonal().setOnes();
  stack.S.topLeftCorner(stack.first, stack.first).setIdentity();
  stack.S.bottomRightCorner(stack.second, stack.second).setIdentity();
  return stack;
}

BoxSweeps::BoxSweeps(const BoxModel & model, DataSource data, const Execution & execution)
  : m_Model(model)
  , m_Data(std::move(data))
  , m_Up(model.nodes.size())
{
  std::vector<double> terms(model.nodes.size());
  ForEachNode(model, Direction::Up, execution, [&](std::size_t node) {
    const Stack stack = StackAt(node);
    const Count k = stack.V.cols();

    // [W ν] = R⁻¹ [V d]. A rotation leaves all that ν says of z in its first k numbers.
    Matrix white(stack.d.size(), k + 1);
    white.leftCols(k) = stack.V;
    white.col(k) = stack.d;
    terms[node] = stack.logScale - WhitenRows(stack.S, white);
    terms[node] -= white.col(k).squaredNorm() / 2;
    if (white.rows() > k)
    {
      white = Matrix(white.householderQr().matrixQR().topRows(k).triangularView<Eigen::Upper>());
    }
    m_Up[node] = { white.leftCols(k), white.col(k) };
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
    , m_UE(matrices.coupling * down.matrix)
    , m_Mean(matrices.coupling * down.vector)
  {
    const Matrix VE = m_Stack.V * down.matrix;
    m_Stack.d.noalias() -= m_Stack.V * down.vector;
    m_Stack.S.noalias() -= VE * m_Stack.V.transpose();
    m_Stack.B.noalias() -= VE * matrices.coupling.transpose();
    m_Stack.V -= VE;
  }

  /** The message to a child, whose summary is a part of the state. */
  [[nodiscard]] Message
  ForChild(std::size_t side, std::pair<Count, Count> summary, bool hearsLaterData) const
  {
    const auto [start, k] = summary;
    const Count begin = side == 0 ? m_Stack.first : 0;
    const Count end = m_Stack.d.size() - (side == 0 && hearsLaterData ? 0 : m_Stack.second);
    Matrix      white(end - begin, k + 1);
    white.leftCols(k) = m_Stack.B.block(begin, start, end - begin, k);
    white.col(k) = m_Stack.d.segment(begin, end - begin);
    WhitenRows(m_Stack.S.block(begin, begin, end - begin, end - begin), white);

    const Matrix products = white.leftCols(k).transpose() * white;
    return { products.leftCols(k) + m_UE.middleRows(start, k) * m_Matrices.coupling.middleRows(start, k).transpose(),
             products.col(k) + m_Mean.segment(start, k) };
  }

  [[nodiscard]] Posterior
  Given() const
  {
    const auto & [covariance, U] = m_Matrices;
    const Count n = U.rows();
    Matrix      white(m_Stack.d.size(), n + U.cols() + 1);
    white.leftCols(n) = m_Stack.B;
    white.middleCols(n, U.cols()) = m_Stack.V;
    white.rightCols(1) = m_Stack.d;
    WhitenRows(m_Stack.S, white);

    const Matrix products = white.leftCols(n).transpose() * white;
    return { m_Mean + products.rightCols(1),
             covariance - m_UE * U.transpose() - products.leftCols(n),
             U - m_UE - products.middleCols(n, U.cols()) };
  }

  [[nodiscard]] Vector
  Innovations() const
  {
    Matrix white = m_Stack.d;
    WhitenRows(m_Stack.S, white);
    return white;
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
