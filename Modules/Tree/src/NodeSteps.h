#ifndef mstree_NodeSteps_h
#define mstree_NodeSteps_h

#include "LaneModel.h"

namespace mstree::detail
{

/** A matrix and a vector about a node's summary z, whose prior is N(0, I).
 *
 * Going up, it is all that the data below the node say: a statistic β (`vector`) with Cov(β) = I and Cov(z, β) = L
 * (`matrix`, lower triangular). Going down, it is all that the data elsewhere say: z has mean μ (`vector`) and
 * covariance I - E (`matrix` is E). Both stay bounded as the noise goes to 0, where information matrices would not. */
struct Message
{
  LaneMatrix matrix;
  LaneMatrix vector;
};

/** A leaf's data y = g ∘ x + noise of variance r, as columns. A missing pixel has y = g = 0 and r = 1. */
struct LeafData
{
  LaneMatrix value;
  LaneMatrix gain;
  LaneMatrix noise;
};

/** What the downward sweep computes. */
enum class Descent
{
  /** Each node hears of all data outside it; leaves give estimates and variances. */
  Smooth,
  /** Each node hears of the data before it in tree order; leaves give whitened innovations. */
  Whiten
};

/** The recursion of the two sweeps, for one node a lane; Documentation/Mathematics.md derives it.
 *  An object holds scratch space, so each thread needs its own. */
class NodeSteps
{
public:
  explicit NodeSteps(const LaneModel & model);

  /** The upward steps add their terms of the log-likelihood to `logLikelihood`, one a lane, unless it is null. */
  void
  LeafUp(const LeafData & data, const Message & up, double * logLikelihood);

  void
  NodeUp(std::size_t level, const Message & first, const Message & second, const Message & up, double * logLikelihood);

  void
  NodeDown(std::size_t     level,
           Descent         descent,
           const Message & down,
           const Message & firstUp,
           const Message & secondUp,
           const Message & firstDown,
           const Message & secondDown);

  /** Writes the estimate and its variance, or for Descent::Whiten the innovations in place of the estimate. */
  void
  LeafDown(Descent            descent,
           const LeafData &   data,
           const Message &    down,
           const LaneMatrix & estimate,
           const LaneMatrix & variance);

private:
  /** Scratch matrix number `slot`. */
  [[nodiscard]] LaneMatrix
  Scratch(std::size_t slot, std::ptrdiff_t rows, std::ptrdiff_t columns = 1) const
  {
    return m_Arena.Reshape(m_Scratch[slot], rows, columns);
  }

  [[nodiscard]] LaneMatrix
  Identity(std::ptrdiff_t size) const;

  void
  Copy(const LaneMatrix & to, const LaneMatrix & from) const;

  void
  FactorLeaf(const LeafData &   data,
             const LaneMatrix & covariance,
             const LaneMatrix & weighted,
             const LaneMatrix & root);

  void
  Summarize(const LaneMatrix & coupling, const LaneMatrix & innovation, const Message & up);

  void
  AddDensity(const LaneMatrix & innovation, double * logLikelihood) const;

  void
  Condition(const Message &    own,
            const Message &    sibling,
            const Message &    siblingUp,
            const LaneMatrix & cross,
            const Message &    down);

  const LaneModel &       m_Model;
  const LaneKernels &     m_Kernels;
  LaneArena               m_Arena;
  std::vector<LaneMatrix> m_Scratch;

  /** Of the diagonal of the latest Cholesky factor. */
  LaneMatrix m_Reciprocals;
};

} // namespace mstree::detail

#endif
