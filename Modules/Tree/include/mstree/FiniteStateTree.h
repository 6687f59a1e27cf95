#ifndef mstree_FiniteStateTree_h
#define mstree_FiniteStateTree_h

#include "MultiscaleStochasticExport.h"

#include <cstdint>
#include <memory>
#include <vector>

namespace mstree
{

/** A finite-state process on a tree of any shape. Nodes are numbered in the order they are added, from the root, 0.
 *  All its functions are exact, and linear in the transitions. */
class MultiscaleStochastic_EXPORT FiniteStateTree
{
public:
  /** P(child's state | parent's state), where it is not 0. */
  struct Link
  {
    struct Transition
    {
      std::uint32_t from;
      std::uint32_t to;
      double        probability;
    };

    std::size_t             parentStates = 0;
    std::size_t             states = 0;
    std::vector<Transition> transitions;

    void
    Up(const double * child, double * out) const;
    void
    Down(const double * parent, double * out) const;
  };

  /** A number for each state of each node. As data they are likelihoods, and a node without data may have none. */
  using Table = std::vector<std::vector<double>>;

  explicit FiniteStateTree(const std::vector<double> & rootProbabilities);

  /** Nodes may share a link. Throws Error if the parent does not exist or the link does not fit it. */
  std::size_t
  AddNode(std::size_t parent, std::shared_ptr<const Link> link);

  [[nodiscard]] std::size_t
  States(std::size_t node) const
  {
    return m_Links.at(node)->states;
  }

  /** Minus infinity for impossible data. These three throw Error if a likelihood is negative or not finite. */
  [[nodiscard]] double
  LogLikelihood(Table data) const;

  /** Given the data. These two throw Error if the data are impossible. */
  [[nodiscard]] Table
  Marginals(Table data = {}) const;

  [[nodiscard]] std::vector<std::size_t>
  Sample(std::uint64_t seed, Table data = {}) const;

private:
  /** Leaves the likelihoods of the data at and below each node, scaled to sum to 1. */
  double
  SweepUp(Table & data) const;

  /** The root's link comes from one state. */
  std::vector<std::size_t>                 m_Parents;
  std::vector<std::shared_ptr<const Link>> m_Links;
};

} // namespace mstree

#endif
