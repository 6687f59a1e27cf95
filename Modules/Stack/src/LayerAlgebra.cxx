#include "LayerAlgebra.h"

namespace mstree::detail
{

Conditional::Conditional(Matrix given)
  : precision(std::move(given))
  , m_W(Matrix::Zero(precision.rows(), precision.rows()))
  , m_X(m_W)
  , m_White(precision.rows())
{}

bool
Conditional::Set(Pattern pattern)
{
  // The columns before the first layer that differs still hold.
  const Pattern changed = m_Pattern == ~Pattern{ 0 } ? m_Pattern : m_Pattern ^ pattern;
  if (changed == 0)
  {
    return false;
  }
  m_Pattern = pattern;
  missing.clear();
  for (Eigen::Index layer = 0; layer < precision.rows(); ++layer)
  {
    if ((pattern >> layer & 1U) == 0)
    {
      continue;
    }
    const auto i = static_cast<Eigen::Index>(missing.size());
    missing.push_back(layer);
    if ((changed & ((Pattern{ 2 } << layer) - 1)) == 0)
    {
      continue;
    }
    // Column i of m_W is row i of W, so that all loops run along columns.
    m_X.col(i) = precision.col(layer);
    m_W.col(i).head(i).setZero();
    m_W(i, i) = 1;
    for (Eigen::Index j = 0; j < i; ++j)
    {
      const double factor = m_X(layer, j);
      m_X.col(i) -= factor * m_X.col(j);
      m_W.col(i).head(j + 1) -= factor * m_W.col(j).head(j + 1);
    }
    const double unit = 1 / std::sqrt(m_X(layer, i));
    m_X.col(i) *= unit;
    m_W.col(i).head(i + 1) *= unit;
  }
  return true;
}

void
Conditional::Complete(double * z, double * q)
{
  // c = W q_M by forward substitution,  q -= X c,  z_M = -Wᵀc
  const auto count = static_cast<Eigen::Index>(missing.size());
  for (Eigen::Index i = 0; i < count; ++i)
  {
    const double white = q[missing[i]] * m_W(i, i);
    Vector::Map(q, m_X.rows()) -= white * m_X.col(i);
    m_White[i] = 0;
    m_White.head(i + 1) -= white * m_W.col(i).head(i + 1);
  }
  for (Eigen::Index i = 0; i < count; ++i)
  {
    z[missing[i]] = m_White[i];
  }
}

void
Conditional::AddCovarianceTo(Matrix & sum)
{
  const auto count = static_cast<Eigen::Index>(missing.size());
  for (Eigen::Index b = 0; b < count; ++b)
  {
    m_White.head(b + 1).setZero();
    for (Eigen::Index i = b; i < count; ++i)
    {
      m_White.head(b + 1) += m_W(b, i) * m_W.col(i).head(b + 1);
    }
    for (Eigen::Index a = 0; a <= b; ++a)
    {
      sum(missing[b], missing[a]) = sum(missing[a], missing[b]) += m_White[a];
    }
  }
}

Matrix
Among(const Matrix & matrix, const std::vector<Eigen::Index> & group)
{
  return Matrix::NullaryExpr(
    group.size(), group.size(), [&](Eigen::Index i, Eigen::Index j) { return matrix(group[i], group[j]); });
}

Matrix
CholeskyOf(const Matrix & matrix)
{
  Conditional all(matrix);
  all.Set((Pattern{ 1 } << matrix.rows()) - 1);
  return all.X();
}

Matrix
InverseOf(const Matrix & matrix)
{
  Conditional all(matrix);
  all.Set((Pattern{ 1 } << matrix.rows()) - 1);
  Matrix inverse = Matrix::Zero(matrix.rows(), matrix.cols());
  all.AddCovarianceTo(inverse);
  return inverse;
}

PairCorrelations::PairCorrelations(const Eigen::ArrayXXd & table)
{
  const Matrix known = table.isFinite().cast<double>();
  const Matrix values = table.isFinite().select(table, 0);
  const Matrix squares = Times(values.cwiseAbs2().transpose(), known);
  counts = Times(known.transpose(), known);
  correlations = Times(values.transpose(), values).array() /
                 (squares.array().sqrt() * squares.transpose().array().sqrt()).max(1e-300);
  meanSquares = squares.diagonal().array() / counts.matrix().diagonal().array().max(1);
}

} // namespace mstree::detail
