#ifndef mstree_Matrix_h
#define mstree_Matrix_h

// ITK bundles its own Eigen. Including another copy would break the one-definition rule.
#include "itk_eigen.h"
#include ITK_EIGEN(Core)

namespace mstree
{

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

} // namespace mstree

#endif
