#ifndef mstree_Dense_h
#define mstree_Dense_h

#include "MultiscaleStochasticExport.h"
#include "mstree/Matrix.h"

/** \file
 * Products and Cholesky factors of single matrices with some tens or hundreds of rows. Eigen's are compiled for the
 * oldest processor, and first copy their operands; these choose their instruction set at run time, and give the same
 * bits on all. */

namespace mstree::detail
{

/** A block of a matrix. Any other expression, such as a transpose, is copied. */
using Columns = Eigen::Ref<const Matrix>;

/** A block of a matrix or of its transpose. */
struct Strided
{
  template <typename TMatrix>
  Strided(const TMatrix & matrix) // NOLINT(google-explicit-constructor)
    : data(matrix.data())
    , columns(matrix.cols())
    , rowStride(matrix.rowStride())
    , columnStride(matrix.colStride())
  {}

  const double * data;
  Eigen::Index   columns;
  Eigen::Index   rowStride;
  Eigen::Index   columnStride;
};

/** out += factor a b */
MultiscaleStochastic_EXPORT void
AddProduct(Eigen::Ref<Matrix> out, double factor, const Columns & a, const Strided & b);

/** out = a b */
MultiscaleStochastic_EXPORT void
SetProduct(Eigen::Ref<Matrix> out, const Columns & a, const Strided & b);

MultiscaleStochastic_EXPORT Matrix
Times(const Columns & a, const Strided & b);

/** Replaces [S; Y] by [R; Y R⁻ᵀ], where R Rᵀ = S. Above the diagonal it reads nothing of use, and leaves nothing of
 * use. Returns false unless S is positive definite. */
MultiscaleStochastic_EXPORT bool
FactorAndSolve(Eigen::Ref<Matrix> tall);

} // namespace mstree::detail

#endif
