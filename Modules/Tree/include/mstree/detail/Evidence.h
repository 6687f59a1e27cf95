#ifndef mstree_Evidence_h
#define mstree_Evidence_h

#include "mstree/TreeSmoother.h"

namespace mstree::detail
{

/** Singular values below this share of a matrix's norm are rounding. */
constexpr double RankTolerance = 1e-12;

/** The likelihood of some data as a function of a state x: exp(logScale - ½ |H x - y|²) δ(G x - z). */
struct Evidence
{
  /** No data, about a state of this dimension. */
  explicit Evidence(Eigen::Index dimension = 0)
    : soft(0, dimension + 1)
    , hard(0, dimension + 1)
  {}

  /** [H y] */
  Matrix soft;

  /** [G z], where the rows of G are orthonormal. */
  Matrix hard;

  double logScale = 0;

  /** The size of the numbers that went into z, by which a contradiction is told from rounding. */
  double magnitude = 0;
};

/** Throws Error unless R is positive semidefinite. */
Evidence
EvidenceOf(const TreeMeasurement & measurement);

/** Multiplies two likelihoods, and keeps no more rows than the state has dimensions. */
void
Combine(Evidence & into, const Evidence & other);

struct Elimination
{
  /** The node given its parent and the data. */
  TreeModel::Node posterior;

  /** The same data, as evidence about the parent. */
  Evidence message;
};

/** Integrates out a node's noise w. */
Elimination
Eliminate(const TreeModel::Node & node, const Evidence & evidence);

/** R of the QR factorization, with no more rows than columns. */
Matrix
Triangularize(const Matrix & rows);

Matrix
Stacked(const Matrix & top, const Matrix & bottom);

} // namespace mstree::detail

#endif
