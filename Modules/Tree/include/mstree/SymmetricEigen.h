#ifndef mstree_SymmetricEigen_h
#define mstree_SymmetricEigen_h

#include "mstree/Matrix.h"

namespace mstree::detail
{

struct SymmetricEigen
{
  /** Largest first. */
  Vector values;
  Matrix vectors;
};

/** Eigen's solver, compiled once. It reads the lower triangle, and takes an empty matrix too. */
SymmetricEigen
DecomposeSymmetric(const Matrix & matrix);

} // namespace mstree::detail

#endif
