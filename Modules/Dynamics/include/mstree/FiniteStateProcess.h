#ifndef mstree_FiniteStateProcess_h
#define mstree_FiniteStateProcess_h

#include "mstree/FiniteStateTree.h"
#include "mstree/Matrix.h"

namespace mstree
{

/** A finite-state reciprocal process in one dimension, by the midpoint construction (Luettgen, "Image Processing with
 *  Multiscale Stochastic Models", 3.3): a node holds the states at both ends and the middle of an interval. With K
 * states, a point takes K³ numbers and K⁴ steps.
 *
 *  Data are likelihoods, with a row for each state and a column for each point; an empty matrix is no data. */
class MultiscaleStochastic_EXPORT FiniteStateProcess
{
public:
  static constexpr Eigen::Index MaximumStates = 16;

  /** A path's probability is in proportion to ends(first, last) times the product of steps(state, next state).
   *  Throws Error unless both are square, of one size, not negative, and allow some path. */
  FiniteStateProcess(const Matrix & ends, const Matrix & steps, std::size_t length);

  /** transitions(i, j) = P(next is j | now is i). Throws Error unless the probabilities sum to 1. */
  static FiniteStateProcess
  MarkovChain(const Vector & initial, const Matrix & transitions, std::size_t length);

  /** In proportion to exp(coupling Σ z(t) z(t + 1) + field Σ z(t)). State 0 is the spin -1, and state 1 is +1. */
  static FiniteStateProcess
  Ising(double coupling, double field, std::size_t length, bool isCyclic);

  [[nodiscard]] double
  LogLikelihood(const Matrix & data) const;

  /** Each point's probabilities given the data, in the same layout. */
  [[nodiscard]] Matrix
  Marginals(const Matrix & data = {}) const;

  [[nodiscard]] std::vector<unsigned>
  Sample(std::uint64_t seed, const Matrix & data = {}) const;

  /** A node's state is first + K (middle + K last), and the root's is first + K last. */
  [[nodiscard]] const FiniteStateTree &
  Tree() const
  {
    return m_Tree;
  }

private:
  /** A point's state is a digit of a node's. */
  struct Place
  {
    std::size_t node;
    std::size_t unit;
  };

  [[nodiscard]] FiniteStateTree::Table
  Lift(const Matrix & data) const;

  std::size_t        m_States;
  FiniteStateTree    m_Tree{ { 1 } };
  std::vector<Place> m_Places;
};

} // namespace mstree

#endif
