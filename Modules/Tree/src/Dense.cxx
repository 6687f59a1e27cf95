#include "mstree/detail/Dense.h"

#include "DenseKernels.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

void
MultiplyInto(Eigen::Ref<Matrix> & out, bool adds, double factor, const Columns & a, const Strided & b)
{
  Multiply({ a.rows(),
             b.columns,
             a.cols(),
             factor,
             adds,
             out.data(),
             out.outerStride(),
             a.data(),
             a.outerStride(),
             b.data,
             b.rowStride,
             b.columnStride });
}

} // namespace

void
AddProduct(Eigen::Ref<Matrix> out, double factor, const Columns & a, const Strided & b)
{
  MultiplyInto(out, true, factor, a, b);
}

void
SetProduct(Eigen::Ref<Matrix> out, const Columns & a, const Strided & b)
{
  MultiplyInto(out, false, 1, a, b);
}

Matrix
Times(const Columns & a, const Strided & b)
{
  Matrix out(a.rows(), b.columns);
  SetProduct(out, a, b);
  return out;
}

bool
FactorAndSolve(Eigen::Ref<Matrix> tall)
{
  constexpr Eigen::Index panel = 4;

  // Takes the columns from `first` to j out of some columns from j on.
  const Eigen::Index stride = tall.outerStride();
  const auto         reduce = [&](Eigen::Index first, Eigen::Index j, Eigen::Index count) {
    Multiply({ tall.rows() - j,
               count,
               j - first,
               -1,
               true,
               &tall(j, j),
               stride,
               &tall(j, first),
               stride,
               &tall(j, first),
               stride,
               1 });
  };
  for (Eigen::Index j = 0; j < tall.cols(); ++j)
  {
    if (j % panel > 0)
    {
      reduce(j - j % panel, j, 1);
    }
    else if (j > 0)
    {
      reduce(0, j, std::min(panel, tall.cols() - j));
    }
    if (!(tall(j, j) > 0))
    {
      return false;
    }
    tall.col(j).tail(tall.rows() - j) *= 1 / std::sqrt(tall(j, j));
  }
  return true;
}

} // namespace mstree::detail
