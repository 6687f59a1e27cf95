#include "mstree/detail/Dense.h"

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{

TEST(Dense, EqualsEigenAtEverySmallSize)
{
  for (Eigen::Index rows = 0; rows < 40; ++rows)
  {
    const Eigen::Index columns = (7 * rows) % 11;
    const Matrix       a = Matrix::Random(rows, rows + 2);
    const Matrix       b = Matrix::Random(columns, rows + 2);
    Matrix             out = Matrix::Ones(rows + 2, columns);
    detail::AddProduct(out.middleRows(1, rows), -2, a, b.transpose());
    EXPECT_LT((out.middleRows(1, rows).array() - 1 + 2 * a.lazyProduct(b.transpose()).array()).matrix().norm(), 1e-12);
    EXPECT_TRUE(out.row(0).isOnes() && out.row(rows + 1).isOnes());

    const Matrix square = detail::Times(a, a.transpose()) + Matrix::Identity(rows, rows);
    Matrix       tall(rows + columns, rows);
    tall.topRows(rows) = square;
    tall.bottomRows(columns) = b.leftCols(rows);
    ASSERT_TRUE(detail::FactorAndSolve(tall));
    const Matrix root = tall.topRows(rows).triangularView<Eigen::Lower>();
    EXPECT_LT((root.lazyProduct(root.transpose()) - square).norm(), 1e-11);
    EXPECT_LT((tall.bottomRows(columns).lazyProduct(root.transpose()) - b.leftCols(rows)).norm(), 1e-11);
  }
  Matrix indefinite = Eigen::Matrix2d::Ones() - 0.5 * Eigen::Matrix2d::Identity();
  EXPECT_FALSE(detail::FactorAndSolve(indefinite));
}

} // namespace
} // namespace mstree::test
