#include "UpwardStep.h"

#include <cmath>
#include <cstring>
#include <utility>

namespace mstree::detail
{
namespace
{

/** For a summary of no data: small enough to say nothing, and large enough to keep products of it normal numbers. */
double
SummaryFloor(const LaneKernels & kernels)
{
  return kernels.AreSingle() ? 1e-12 : 1e-60;
}

bool
Equal(const LaneMatrix & a, const LaneMatrix & b)
{
  return std::memcmp(a.data, b.data, sizeof(double) * static_cast<std::size_t>(a.rows * a.rowStride)) == 0;
}

} // namespace

UpwardStep::UpwardStep(const LaneModel & model, std::size_t level)
  : m_Model(model)
  , m_Level(model.levels[level])
  , m_Kernels(model.kernels)
  , m_Arena(model.kernels.width)
  , m_R(m_Arena.New(m_Level.covariance.rows, m_Level.covariance.rows))
  , m_X(m_Arena.New(m_R.rows, m_R.rows))
  , m_W(m_Arena.New(m_Level.coupling.rows, m_Level.coupling.columns))
  , m_L(m_Arena.New(m_W.columns, m_W.columns))
  , m_Nu(m_Arena.New(m_R.rows))
  , m_ReciprocalsOfR(m_Arena.New(m_R.rows))
  , m_ReciprocalsOfL(m_Arena.New(m_L.rows))
  , m_Sums(m_Arena.New(m_R.rows))
  , m_Gain(m_Arena.New(m_R.rows))
  , m_Noise(m_Arena.New(m_R.rows))
{}

UpwardStep::Pattern
UpwardStep::Leaf(const LeafData & data, const Message & up, GaussianTerms * terms)
{
  LeafMatrices(data);
  Copy(up.matrix, m_L);
  Copy(m_Nu, data.value);
  LeafVectors(m_Nu, up.vector, terms);
  return m_Pattern;
}

UpwardStep::Pattern
UpwardStep::Node(const Message &                first,
                 const Message &                second,
                 const std::array<Pattern, 2> & patterns,
                 const Message &                up,
                 GaussianTerms *                terms)
{
  NodeMatrices(first.matrix, second.matrix, patterns);
  Copy(up.matrix, m_L);
  Copy(m_Nu, second.vector);
  NodeVectors(first.vector, m_Nu, up.vector, terms);
  return m_Pattern;
}

UpwardStep::Pattern
UpwardStep::LeafMatrices(const LeafData & data)
{
  if (m_Pattern == UnknownPattern || !Equal(data.gain, m_Gain) || !Equal(data.noise, m_Noise))
  {
    const auto & [K, U] = m_Level;
    Copy(m_Gain, data.gain);
    Copy(m_Noise, data.noise);

    // R Rᵀ = g K g + r,   W = R⁻¹ g U = Cov(ν, z)
    FactorLeaf(m_Kernels, data, K, m_X, m_R, m_ReciprocalsOfR);
    m_Kernels.scaleRows(m_W, data.gain, U);
    m_Kernels.solve(m_R, m_ReciprocalsOfR, m_W);
    FactorSummary();
  }
  return m_Pattern;
}

void
UpwardStep::LeafVectors(const LaneMatrix & values, const LaneMatrix & up, GaussianTerms * terms)
{
  // ν = R⁻¹ y is white.
  m_Kernels.solve(m_R, m_ReciprocalsOfR, values);
  AddDensity(values, terms);

  // β = L⁻¹ Wᵀ ν says all that ν says of z, in as many numbers as z has.
  m_Kernels.addProduct(up, Zero, m_W.Transposed(), values, Dense);
  m_Kernels.solve(m_L, m_ReciprocalsOfL, up);
}

UpwardStep::Pattern
UpwardStep::NodeMatrices(const LaneMatrix & first, const LaneMatrix & second, const std::array<Pattern, 2> & patterns)
{
  const std::ptrdiff_t k = m_R.rows;
  if (patterns[0] == UnknownPattern || patterns[1] == UnknownPattern || patterns != m_ChildPatterns)
  {
    const auto & [C, A] = m_Level;
    m_ChildPatterns = patterns;

    // X = L₁ᵀ C L₂ = Cov(β₁, β₂),   R Rᵀ = I - Xᵀ X
    m_Kernels.addProduct(m_R, Zero, C, second, LowerRight);
    m_Kernels.addProduct(m_X, Zero, first.Transposed(), m_R, UpperLeft);
    m_Kernels.subtractProduct(m_R, m_Model.Identity(k), m_X.Transposed(), m_X, LowerResult);
    m_Kernels.factor(m_R, m_ReciprocalsOfR, InnovationFloor(m_Kernels));

    // W = [L₁ᵀ A₁; R⁻¹ (L₂ᵀ A₂ - Xᵀ L₁ᵀ A₁)] = Cov(ν, z)
    const LaneMatrix W1 = m_W.Rows(0, k);
    const LaneMatrix W2 = m_W.Rows(k, k);
    m_Kernels.addProduct(W1, Zero, first.Transposed(), A.Rows(0, k), UpperLeft);
    m_Kernels.addProduct(W2, Zero, second.Transposed(), A.Rows(k, k), UpperLeft);
    m_Kernels.subtractProduct(W2, W2, m_X.Transposed(), W1, Dense);
    m_Kernels.solve(m_R, m_ReciprocalsOfR, W2);
    FactorSummary();
  }
  return m_Pattern;
}

void
UpwardStep::NodeVectors(const LaneMatrix & first,
                        const LaneMatrix & second,
                        const LaneMatrix & up,
                        GaussianTerms *    terms)
{
  // ν = [β₁; R⁻¹ (β₂ - Xᵀ β₁)] is white. The density of β₂ given β₁ replaces that of β₂ alone.
  AddSquares(second, -1, terms);
  m_Kernels.subtractProduct(second, second, m_X.Transposed(), first, Dense);
  m_Kernels.solve(m_R, m_ReciprocalsOfR, second);
  AddDensity(second, terms);

  // β = L⁻¹ Wᵀ ν
  const std::ptrdiff_t k = m_R.rows;
  m_Kernels.addProduct(up, Zero, m_W.Rows(0, k).Transposed(), first, Dense);
  m_Kernels.addProduct(up, up, m_W.Rows(k, k).Transposed(), second, Dense);
  m_Kernels.solve(m_L, m_ReciprocalsOfL, up);
}

/** L Lᵀ = Wᵀ W. */
void
UpwardStep::FactorSummary()
{
  m_Kernels.addProduct(m_L, Zero, m_W.Transposed(), m_W, LowerResult);
  m_Kernels.factor(m_L, m_ReciprocalsOfL, SummaryFloor(m_Kernels));
  ++m_Pattern;
}

void
UpwardStep::AddSquares(const LaneMatrix & vectors, double sign, GaussianTerms * terms) const
{
  if (terms == nullptr)
  {
    return;
  }
  m_Kernels.subtractColumnProducts(m_Sums, Zero, vectors.Transposed(), vectors.Transposed());
  for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
  {
    std::array<double, BlockSize> sums{};
    for (const double * value = m_Sums.data + lane; value < m_Sums.At(m_Sums.rows);)
    {
      for (double & sum : sums)
      {
        sum -= *value;
        value += m_Sums.rowStride;
      }
    }
    terms[lane].chiSquare += sign * ((sums[0] + sums[1]) + (sums[2] + sums[3]));
  }
}

/** Adds |ν|² and log det R Rᵀ for each column. */
void
UpwardStep::AddDensity(const LaneMatrix & innovations, GaussianTerms * terms)
{
  if (terms == nullptr)
  {
    return;
  }
  if (std::exchange(m_DeterminantPattern, m_Pattern) != m_Pattern)
  {
    m_LogDeterminants.assign(m_Kernels.lanes, 0);
    for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
    {
      double product = 1;
      for (std::ptrdiff_t i = 0; i < innovations.rows; ++i)
      {
        product *= m_ReciprocalsOfR.At(i)[lane];
        // One logarithm serves many pivots; the floor on them keeps the product in range.
        if (i % 32 == 31 || i + 1 == innovations.rows)
        {
          m_LogDeterminants[lane] -= 2 * std::log(std::exchange(product, 1));
        }
      }
    }
  }
  AddSquares(innovations, 1, terms);
  for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
  {
    terms[lane].logDeterminant += static_cast<double>(innovations.columns) * m_LogDeterminants[lane];
  }
}

} // namespace mstree::detail
