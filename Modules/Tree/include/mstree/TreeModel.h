#ifndef mstree_TreeModel_h
#define mstree_TreeModel_h

#include "MultiscaleStochasticExport.h"
#include "mstree/Matrix.h"

#include <cstdint>
#include <vector>

namespace mstree
{

/** A Gaussian model on a tree of any shape: x(s) = A x(parent) + B w(s) + offset, with independent white w.
 *
 * The state's dimension, A and B are free at every node, and B may have any number of columns, so covariances may be
 * singular. Nodes are numbered in the order they are added, from the root, 0. */
class MultiscaleStochastic_EXPORT TreeModel
{
public:
  struct Node
  {
    /** The root is its own parent, and its A has no columns. */
    std::size_t parent = 0;
    Matrix      A;
    Matrix      B;
    Vector      offset;
  };

  /** The root has covariance B Bᵀ. An empty mean is zero. Throws Error if sizes differ or a number is not finite. */
  explicit TreeModel(Matrix B, Vector mean = {});

  /** Returns the new node's number. Throws Error like the constructor, and if the parent does not exist yet. */
  std::size_t
  AddNode(std::size_t parent, Matrix A, Matrix B, Vector offset = {});

  [[nodiscard]] const std::vector<Node> &
  Nodes() const
  {
    return m_Nodes;
  }

  /** Throws Error if there is no such node. */
  [[nodiscard]] const Node &
  At(std::size_t node) const;

private:
  void
  Append(Node node, Eigen::Index parentDimension);

  std::vector<Node> m_Nodes;
};

struct Gaussian
{
  Vector mean;
  Matrix covariance;
};

/** The mean and covariance of every node. */
MultiscaleStochastic_EXPORT std::vector<Gaussian>
                            Marginals(const TreeModel & model);

/** Cov(x(a), x(b)), in time linear in the path between them. `marginals` must be those of the model. */
MultiscaleStochastic_EXPORT Matrix
CrossCovariance(const TreeModel & model, const std::vector<Gaussian> & marginals, std::size_t a, std::size_t b);

/** One draw of every node's state. */
MultiscaleStochastic_EXPORT std::vector<Vector>
                            Sample(const TreeModel & model, std::uint64_t seed);

/** A B with B Bᵀ = covariance, and as few columns as its rank. Eigenvalues below 0 count as rounding. */
MultiscaleStochastic_EXPORT Matrix
SquareRoot(const Matrix & covariance);

} // namespace mstree

#endif
