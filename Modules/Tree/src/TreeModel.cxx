#include "mstree/TreeModel.h"

#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/SymmetricEigen.h"

#include <algorithm>
#include <string>

namespace mstree
{

TreeModel::TreeModel(Matrix B, Vector mean)
{
  Matrix A(B.rows(), 0);
  Append({ 0, std::move(A), std::move(B), std::move(mean) }, 0);
}

std::size_t
TreeModel::AddNode(std::size_t parent, Matrix A, Matrix B, Vector offset)
{
  const Eigen::Index parentDimension = At(parent).A.rows();
  Append({ parent, std::move(A), std::move(B), std::move(offset) }, parentDimension);
  return m_Nodes.size() - 1;
}

const TreeModel::Node &
TreeModel::At(std::size_t node) const
{
  if (node >= m_Nodes.size())
  {
    throw Error("there is no node " + std::to_string(node) + " in a tree of " + std::to_string(m_Nodes.size()));
  }
  return m_Nodes[node];
}

void
TreeModel::Append(Node node, Eigen::Index parentDimension)
{
  if (node.offset.size() == 0)
  {
    node.offset.setZero(node.A.rows());
  }
  if (node.A.cols() != parentDimension || node.B.rows() != node.A.rows() || node.offset.size() != node.A.rows())
  {
    throw Error("at node " + std::to_string(m_Nodes.size()) + ", A, B and the offset need equal rows, and A the " +
                std::to_string(parentDimension) + " columns of the parent's state");
  }
  if (!node.A.allFinite() || !node.B.allFinite() || !node.offset.allFinite())
  {
    throw Error("the model of node " + std::to_string(m_Nodes.size()) + " is not finite");
  }
  m_Nodes.push_back(std::move(node));
}

std::vector<Gaussian>
Marginals(const TreeModel & model)
{
  std::vector<Gaussian> marginals;
  for (const auto & [parent, A, B, offset] : model.Nodes())
  {
    Gaussian own{ offset, B * B.transpose() };
    if (!marginals.empty())
    {
      own.mean += A * marginals[parent].mean;
      own.covariance += A * marginals[parent].covariance * A.transpose();
    }
    marginals.push_back(std::move(own));
  }
  return marginals;
}

Matrix
CrossCovariance(const TreeModel & model, const std::vector<Gaussian> & marginals, std::size_t a, std::size_t b)
{
  Matrix toA = Matrix::Identity(model.At(a).A.rows(), model.At(a).A.rows());
  Matrix toB = Matrix::Identity(model.At(b).A.rows(), model.At(b).A.rows());
  // Parents precede their children, so the later of two different nodes is never their common ancestor.
  while (a != b)
  {
    Matrix &      path = a > b ? toA : toB;
    std::size_t & node = a > b ? a : b;
    path = path * model.At(node).A;
    node = model.At(node).parent;
  }
  if (marginals.size() != model.Nodes().size() || marginals[a].covariance.rows() != toA.cols())
  {
    throw Error("the marginals are not those of the model");
  }
  return toA * marginals[a].covariance * toB.transpose();
}

std::vector<Vector>
Sample(const TreeModel & model, std::uint64_t seed)
{
  std::vector<Vector> states;
  for (const auto & [parent, A, B, offset] : model.Nodes())
  {
    Vector noise(B.cols());
    std::generate_n(noise.data(), noise.size(), detail::NormalStream(seed, states.size()));
    Vector state = offset + B * noise;
    if (!states.empty())
    {
      state += A * states[parent];
    }
    states.push_back(std::move(state));
  }
  return states;
}

Matrix
SquareRoot(const Matrix & covariance)
{
  if (covariance.rows() != covariance.cols() || !covariance.allFinite())
  {
    throw Error("a covariance must be square and finite");
  }
  const auto [values, vectors] = detail::DecomposeSymmetric(covariance);
  const Eigen::Index rank = values.size() > 0 ? (values.array() > 1e-15 * std::abs(values[0])).count() : 0;
  return vectors.leftCols(rank) * values.head(rank).cwiseSqrt().asDiagonal();
}

} // namespace mstree
