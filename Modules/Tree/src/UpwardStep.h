#ifndef mstree_UpwardStep_h
#define mstree_UpwardStep_h

#include "LaneModel.h"
#include "Messages.h"
#include "mstree/BlockLikelihood.h"

#include <array>
#include <cstdint>

namespace mstree::detail
{

/** The upward recursion at one level, for one node a lane; Documentation/Mathematics.md derives it.
 *
 * Its matrices depend on where the data are and how noisy, not on their values. They are kept from one call to the
 * next, so wherever the image is complete or empty only the work on vectors is left. The result is the same to the bit.
 * Each thread needs its own objects. */
class UpwardStep
{
public:
  /** Two messages of a level with the same pattern have the same matrix. */
  using Pattern = std::uint64_t;
  static constexpr Pattern UnknownPattern = 0;

  UpwardStep(const LaneModel & model, std::size_t level);

  /** Both add their terms of the log-likelihood to `terms`, one a lane, unless it is null. That needs double precision.
   */
  Pattern
  Leaf(const LeafData & data, const Message & up, GaussianTerms * terms);

  Pattern
  Node(const Message &                first,
       const Message &                second,
       const std::array<Pattern, 2> & patterns,
       const Message &                up,
       GaussianTerms *                terms);

  /** The halves of Leaf. The vectors are those of any number of leaves with the same matrices, one a column; `values`
   *  is overwritten. */
  Pattern
  LeafMatrices(const LeafData & data);

  void
  LeafVectors(const LaneMatrix & values, const LaneMatrix & up, GaussianTerms * terms);

  /** The halves of Node, likewise; the second vectors are overwritten. */
  Pattern
  NodeMatrices(const LaneMatrix & first, const LaneMatrix & second, const std::array<Pattern, 2> & patterns);

  void
  NodeVectors(const LaneMatrix & first, const LaneMatrix & second, const LaneMatrix & up, GaussianTerms * terms);

  /** The matrix of the message, until the pattern changes. */
  [[nodiscard]] const LaneMatrix &
  UpMatrix() const
  {
    return m_L;
  }

private:
  void
  FactorSummary();

  void
  AddDensity(const LaneMatrix & innovations, GaussianTerms * terms);

  void
  AddSquares(const LaneMatrix & vectors, double sign, GaussianTerms * terms) const;

  const LaneModel &        m_Model;
  const LaneModel::Level & m_Level;
  const LaneKernels &      m_Kernels;
  LaneArena                m_Arena;

  // Named as in the formulas.
  LaneMatrix m_R;
  LaneMatrix m_X;
  LaneMatrix m_W;
  LaneMatrix m_L;
  LaneMatrix m_Nu;
  LaneMatrix m_ReciprocalsOfR;
  LaneMatrix m_ReciprocalsOfL;

  // For sums of squares.
  LaneMatrix m_Sums;

  // What the matrices were made for.
  Pattern                m_Pattern = UnknownPattern;
  std::array<Pattern, 2> m_ChildPatterns{};
  LaneMatrix             m_Gain;
  LaneMatrix             m_Noise;

  /** log det R Rᵀ, one a lane, and the pattern for which it holds. */
  std::vector<double> m_LogDeterminants;
  Pattern             m_DeterminantPattern = UnknownPattern;
};

} // namespace mstree::detail

#endif
