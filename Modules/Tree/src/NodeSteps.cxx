#include "NodeSteps.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** For innovations' covariances, whose scale is 1. */
constexpr double InnovationFloor = 1e-14;

/** For a summary of no data: small enough to say nothing, and large enough to keep products of it normal numbers. */
constexpr double SummaryFloor = 1e-60;

constexpr std::size_t ScratchMatrices = 7;
constexpr std::size_t ScratchVectors = 3;

} // namespace

NodeSteps::NodeSteps(const LaneModel & model)
  : m_Model(model)
  , m_Kernels(model.kernels)
  , m_Arena(model.kernels.lanes)
  , m_Reciprocals(m_Arena.New(model.largestState))
{
  for (std::size_t slot = 0; slot < ScratchMatrices + ScratchVectors; ++slot)
  {
    m_Scratch.push_back(m_Arena.New(model.largestState, slot < ScratchMatrices ? model.largestState : 1));
  }
}

void
NodeSteps::LeafUp(const LeafData & data, const Message & up, double * logLikelihood)
{
  const auto & [K, U] = m_Model.levels[0];
  const std::ptrdiff_t n = K.rows;

  // R Rᵀ = g K g + r,   ν = R⁻¹ y,   W = R⁻¹ g U = Cov(ν, z)
  const LaneMatrix R = Scratch(0, n, n);
  const LaneMatrix W = Scratch(1, n, U.columns);
  const LaneMatrix nu = Scratch(7, n);
  FactorLeaf(data, K, Scratch(1, n, n), R);
  Copy(nu, data.value);
  m_Kernels.solve(R, m_Reciprocals, nu);
  m_Kernels.scaleRows(W, data.gain, U);
  m_Kernels.solve(R, m_Reciprocals, W);

  AddDensity(nu, logLikelihood);
  Summarize(W, nu, up);
}

void
NodeSteps::NodeUp(std::size_t     level,
                  const Message & first,
                  const Message & second,
                  const Message & up,
                  double *        logLikelihood)
{
  const auto & [C, A] = m_Model.levels[level];
  const std::ptrdiff_t k = C.rows;

  // X = L₁ᵀ C L₂ = Cov(β₁, β₂),   R Rᵀ = I - Xᵀ X
  const LaneMatrix R = Scratch(0, k, k);
  const LaneMatrix X = Scratch(1, k, k);
  m_Kernels.addProduct(R, Zero, C, second.matrix, LowerRight);
  m_Kernels.addProduct(X, Zero, first.matrix.Transposed(), R, UpperLeft);
  m_Kernels.subtractProduct(R, Identity(k), X.Transposed(), X, LowerResult);
  m_Kernels.factor(R, m_Reciprocals, InnovationFloor);

  // ν = [β₁; R⁻¹ (β₂ - Xᵀ β₁)] is white.
  const LaneMatrix nu = Scratch(7, 2 * k);
  Copy(nu.Rows(0, k), first.vector);
  m_Kernels.subtractProduct(nu.Rows(k, k), second.vector, X.Transposed(), first.vector, Dense);
  m_Kernels.solve(R, m_Reciprocals, nu.Rows(k, k));

  // W = Cov(ν, z) = [L₁ᵀ A₁; R⁻¹ (L₂ᵀ A₂ - Xᵀ L₁ᵀ A₁)]
  const LaneMatrix W = Scratch(2, 2 * k, A.columns);
  m_Kernels.addProduct(W.Rows(0, k), Zero, first.matrix.Transposed(), A.Rows(0, k), UpperLeft);
  m_Kernels.addProduct(W.Rows(k, k), Zero, second.matrix.Transposed(), A.Rows(k, k), UpperLeft);
  m_Kernels.subtractProduct(W.Rows(k, k), W.Rows(k, k), X.Transposed(), W.Rows(0, k), Dense);
  m_Kernels.solve(R, m_Reciprocals, W.Rows(k, k));

  // The density of β₂ given β₁ replaces that of β₂ alone.
  if (logLikelihood != nullptr)
  {
    AddDensity(nu.Rows(k, k), logLikelihood);
    for (std::ptrdiff_t i = 0; i < k; ++i)
    {
      for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
      {
        logLikelihood[lane] += second.vector.At(i)[lane] * second.vector.At(i)[lane] / 2;
      }
    }
  }
  Summarize(W, nu, up);
}

void
NodeSteps::NodeDown(std::size_t     level,
                    Descent         descent,
                    const Message & down,
                    const Message & firstUp,
                    const Message & secondUp,
                    const Message & firstDown,
                    const Message & secondDown)
{
  const auto & [C, A] = m_Model.levels[level];
  const std::ptrdiff_t k = C.rows;

  // Given the data outside the node, its state has mean A μ and covariance [I C; Cᵀ I] - A E Aᵀ.
  const LaneMatrix AE = Scratch(0, 2 * k, A.columns);
  const LaneMatrix mean = Scratch(8, 2 * k);
  const LaneMatrix cross = Scratch(4, k, k);
  const Message    first{ Scratch(5, k, k), mean.Rows(0, k) };
  const Message    second{ Scratch(6, k, k), mean.Rows(k, k) };
  m_Kernels.addProduct(AE, Zero, A, down.matrix, Dense);
  m_Kernels.addProduct(mean, Zero, A, down.vector, Dense);
  m_Kernels.addProduct(first.matrix, Zero, AE.Rows(0, k), A.Rows(0, k).Transposed(), SymmetricResult);
  m_Kernels.addProduct(second.matrix, Zero, AE.Rows(k, k), A.Rows(k, k).Transposed(), SymmetricResult);
  m_Kernels.subtractProduct(cross, C, AE.Rows(0, k), A.Rows(k, k).Transposed(), Dense);

  Condition(second, first, firstUp, cross, secondDown);
  if (descent == Descent::Smooth)
  {
    Condition(first, second, secondUp, cross.Transposed(), firstDown);
  }
  else
  {
    Copy(firstDown.matrix, first.matrix);
    Copy(firstDown.vector, first.vector);
  }
}

void
NodeSteps::LeafDown(Descent            descent,
                    const LeafData &   data,
                    const Message &    down,
                    const LaneMatrix & estimate,
                    const LaneMatrix & variance)
{
  const auto & [K, U] = m_Model.levels[0];
  const std::ptrdiff_t n = K.rows;

  // Given the data outside the leaf, its pixels have mean m = U μ and covariance P = K - U E Uᵀ.
  const LaneMatrix UE = Scratch(0, n, U.columns);
  const LaneMatrix P = Scratch(2, n, n);
  const LaneMatrix m = Scratch(8, n);
  m_Kernels.addProduct(UE, Zero, U, down.matrix, Dense);
  m_Kernels.subtractProduct(P, K, UE, U.Transposed(), SymmetricResult);
  m_Kernels.addProduct(m, Zero, U, down.vector, Dense);

  // R Rᵀ = g P g + r,   ν = R⁻¹ (y - g m)
  const LaneMatrix R = Scratch(0, n, n);
  const LaneMatrix Y = Scratch(1, n, n);
  const LaneMatrix nu = descent == Descent::Whiten ? estimate : Scratch(7, n);
  FactorLeaf(data, P, Y, R);
  m_Kernels.subtractElementwise(nu, data.value, data.gain, m);
  m_Kernels.solve(R, m_Reciprocals, nu);
  if (descent == Descent::Whiten)
  {
    return;
  }

  // Y = R⁻¹ g P,   estimate = m + Yᵀ ν,   variance = diag(P - Yᵀ Y)
  m_Kernels.solve(R, m_Reciprocals, Y);
  m_Kernels.addProduct(estimate, m, Y.Transposed(), nu, Dense);
  Copy(variance, P.Diagonal());
  m_Kernels.subtractElementwise(variance.Repeated(n), variance.Repeated(n), Y.Transposed(), Y.Transposed());
}

/** Adds a sibling's data to what is known of a summary. `cross` is Cov(sibling's z, own z). */
void
NodeSteps::Condition(const Message &    own,
                     const Message &    sibling,
                     const Message &    siblingUp,
                     const LaneMatrix & cross,
                     const Message &    down)
{
  const std::ptrdiff_t k = cross.rows;
  const LaneMatrix     Lt = siblingUp.matrix.Transposed();

  // R Rᵀ = I - Lᵀ E L = Cov(β),   ν = R⁻¹ (β - Lᵀ μ),   Y = R⁻¹ Lᵀ cross
  const LaneMatrix R = Scratch(0, k, k);
  const LaneMatrix Y = Scratch(1, k, k);
  const LaneMatrix nu = Scratch(7, k);
  m_Kernels.addProduct(Y, Zero, sibling.matrix, siblingUp.matrix, LowerRight | LowerResult);
  m_Kernels.subtractProduct(R, Identity(k), Lt, Y, UpperLeft | LowerResult);
  m_Kernels.factor(R, m_Reciprocals, InnovationFloor);
  m_Kernels.subtractProduct(nu, siblingUp.vector, Lt, sibling.vector, UpperLeft);
  m_Kernels.solve(R, m_Reciprocals, nu);
  m_Kernels.addProduct(Y, Zero, Lt, cross, UpperLeft);
  m_Kernels.solve(R, m_Reciprocals, Y);

  m_Kernels.addProduct(down.matrix, own.matrix, Y.Transposed(), Y, SymmetricResult);
  m_Kernels.addProduct(down.vector, own.vector, Y.Transposed(), nu, Dense);
}

/** weighted = g covariance, and root is the Cholesky factor of g covariance g + r. */
void
NodeSteps::FactorLeaf(const LeafData &   data,
                      const LaneMatrix & covariance,
                      const LaneMatrix & weighted,
                      const LaneMatrix & root)
{
  m_Kernels.scaleRows(weighted, data.gain, covariance);
  m_Kernels.scaleLowerColumns(root, data.gain, weighted);
  m_Kernels.addElementwise(root.Diagonal(), root.Diagonal(), data.noise, m_Model.ones);
  m_Kernels.factor(root, m_Reciprocals, InnovationFloor);
}

/** Compresses a white ν with Cov(ν, z) = W to as many numbers as z has: L Lᵀ = Wᵀ W,   β = L⁻¹ Wᵀ ν. */
void
NodeSteps::Summarize(const LaneMatrix & coupling, const LaneMatrix & innovation, const Message & up)
{
  m_Kernels.addProduct(up.matrix, Zero, coupling.Transposed(), coupling, LowerResult);
  m_Kernels.factor(up.matrix, m_Reciprocals, SummaryFloor);
  m_Kernels.addProduct(up.vector, Zero, coupling.Transposed(), innovation, Dense);
  m_Kernels.solve(up.matrix, m_Reciprocals, up.vector);
}

/** Adds -½ |ν|² - log det R, for the latest factor R. */
void
NodeSteps::AddDensity(const LaneMatrix & innovation, double * logLikelihood) const
{
  if (logLikelihood == nullptr)
  {
    return;
  }
  for (std::ptrdiff_t lane = 0; lane < m_Kernels.lanes; ++lane)
  {
    double product = 1;
    for (std::ptrdiff_t i = 0; i < innovation.rows; ++i)
    {
      logLikelihood[lane] -= innovation.At(i)[lane] * innovation.At(i)[lane] / 2;
      product *= m_Reciprocals.At(i)[lane];
      // One logarithm serves many pivots; the floor on them keeps the product in range.
      if (i % 32 == 31 || i + 1 == innovation.rows)
      {
        logLikelihood[lane] += std::log(product);
        product = 1;
      }
    }
  }
}

LaneMatrix
NodeSteps::Identity(std::ptrdiff_t size) const
{
  return { m_Model.identity.data, size, size, m_Model.identity.rowStride, m_Model.identity.columnStride };
}

void
NodeSteps::Copy(const LaneMatrix & to, const LaneMatrix & from) const
{
  m_Kernels.addElementwise(to, Zero, from, m_Model.ones.Repeated(from.columns));
}

} // namespace mstree::detail
