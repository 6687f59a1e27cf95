#include "mstree/SymmetricEigen.h"

#include ITK_EIGEN(Eigenvalues)

namespace mstree::detail
{

SymmetricEigen
DecomposeSymmetric(const Matrix & matrix)
{
  if (matrix.size() == 0)
  {
    return {};
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return { solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse() };
}

} // namespace mstree::detail
