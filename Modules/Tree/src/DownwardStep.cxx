#include "DownwardStep.h"

namespace mstree::detail
{
namespace
{

constexpr std::size_t ScratchMatrices = 7;
constexpr std::size_t ScratchVectors = 2;

} // namespace

DownwardStep::DownwardStep(const LaneModel & model)
  : m_Model(model)
  , m_Kernels(model.kernels)
  , m_Arena(model.kernels.width)
  , m_Reciprocals(m_Arena.New(model.largestState))
{
  for (std::size_t slot = 0; slot < ScratchMatrices + ScratchVectors; ++slot)
  {
    m_Scratch.push_back(m_Arena.New(model.largestState, slot < ScratchMatrices ? model.largestState : 1));
  }
}

void
DownwardStep::Node(std::size_t level, Descent descent, const Message & down, const std::array<Child, 2> & children)
{
  const auto & [C, A] = m_Model.levels[level];
  const std::ptrdiff_t k = C.rows;
  const std::array hearsSibling{ children[0].down != nullptr && children[1].up != nullptr && descent == Descent::Smooth,
                                 children[1].down != nullptr && children[0].up != nullptr };

  // Given the data outside the node, its state has mean A μ and covariance [I C; Cᵀ I] - A E Aᵀ.
  const LaneMatrix       AE = Scratch(0, 2 * k, A.columns);
  std::array<Message, 2> given;
  for (const std::ptrdiff_t side : { 0, 1 })
  {
    const bool isFinal = children[side].down != nullptr && !hearsSibling[0] && !hearsSibling[1];
    given[side] =
      isFinal ? *children[side].down : Message{ Scratch(5 + side, k, k), Scratch(8, 2 * k).Rows(side * k, k) };
    if (isFinal || hearsSibling[0] || hearsSibling[1])
    {
      const LaneMatrix own = A.Rows(side * k, k);
      m_Kernels.addProduct(AE.Rows(side * k, k), Zero, own, down.matrix, Dense);
      m_Kernels.addProduct(given[side].matrix, Zero, AE.Rows(side * k, k), own.Transposed(), SymmetricResult);
      m_Kernels.addProduct(given[side].vector, Zero, own, down.vector, Dense);
    }
  }
  if (!hearsSibling[0] && !hearsSibling[1])
  {
    return;
  }
  const LaneMatrix cross = Scratch(4, k, k);
  m_Kernels.subtractProduct(cross, C, AE.Rows(0, k), A.Rows(k, k).Transposed(), Dense);
  for (const std::size_t side : { 0, 1 })
  {
    const Message * const to = children[side].down;
    if (hearsSibling[side])
    {
      Condition(given[side], given[1 - side], *children[1 - side].up, side == 0 ? cross.Transposed() : cross, *to);
    }
    else if (to != nullptr)
    {
      Copy(to->matrix, given[side].matrix);
      Copy(to->vector, given[side].vector);
    }
  }
}

void
DownwardStep::Leaf(Descent            descent,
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
  FactorLeaf(m_Kernels, data, P, Y, R, m_Reciprocals);
  m_Kernels.subtractColumnProducts(nu, data.value, data.gain.Transposed(), m.Transposed());
  m_Kernels.solve(R, m_Reciprocals, nu);
  if (descent == Descent::Whiten)
  {
    return;
  }

  // Y = R⁻¹ g P,   estimate = m + Yᵀ ν,   variance = diag(P - Yᵀ Y)
  m_Kernels.solve(R, m_Reciprocals, Y);
  m_Kernels.addProduct(estimate, m, Y.Transposed(), nu, Dense);
  m_Kernels.subtractColumnProducts(variance, P.Diagonal(), Y, Y);
}

void
DownwardStep::LeafWithoutData(const Message & down, const LaneMatrix & estimate, const LaneMatrix & variance)
{
  const auto & [K, U] = m_Model.levels[0];
  const LaneMatrix UE = Scratch(0, U.rows, U.columns);
  m_Kernels.addProduct(estimate, Zero, U, down.vector, Dense);
  m_Kernels.addProduct(UE, Zero, U, down.matrix, Dense);
  m_Kernels.subtractColumnProducts(variance, K.Diagonal(), UE.Transposed(), U.Transposed());
}

/** Adds a sibling's data to what is known of a summary. `cross` is Cov(sibling's z, own z). */
void
DownwardStep::Condition(const Message &    own,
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
  m_Kernels.subtractProduct(R, m_Model.Identity(k), Lt, Y, UpperLeft | LowerResult);
  m_Kernels.factor(R, m_Reciprocals, InnovationFloor(m_Kernels));
  m_Kernels.subtractProduct(nu, siblingUp.vector, Lt, sibling.vector, UpperLeft);
  m_Kernels.solve(R, m_Reciprocals, nu);
  m_Kernels.addProduct(Y, Zero, Lt, cross, UpperLeft);
  m_Kernels.solve(R, m_Reciprocals, Y);

  m_Kernels.addProduct(down.matrix, own.matrix, Y.Transposed(), Y, SymmetricResult);
  m_Kernels.addProduct(down.vector, own.vector, Y.Transposed(), nu, Dense);
}

} // namespace mstree::detail
