#include "mstree/Regression.h"

#include "itkMultiscaleModel.h"
#include "mstree/Error.h"
#include "mstree/Matrix.h"

#include <cmath>
#include <string>

namespace mstree::detail
{

std::vector<double>
Regress(const std::vector<double> & values, const std::vector<std::vector<double>> & columns)
{
  const auto rows = static_cast<Eigen::Index>(values.size());
  const auto count = static_cast<Eigen::Index>(columns.size());
  const auto measured =
    [&, isMeasured = Vector::Map(values.data(), rows).array().isFinite().eval()](const std::vector<double> & all) {
      return Vector(isMeasured.select(Vector::Map(all.data(), rows), 0));
    };

  // Modified Gram-Schmidt, on the columns and then the values.
  std::vector<Vector> basis;
  Matrix              R = Matrix::Zero(count + 1, count + 1);
  for (Eigen::Index j = 0; j <= count; ++j)
  {
    Vector       column = measured(j < count ? columns[j] : values);
    const double length = column.norm();
    for (Eigen::Index i = 0; i < j; ++i)
    {
      R(i, j) = basis[i].dot(column);
      column -= R(i, j) * basis[i];
    }
    R(j, j) = column.norm();
    if (j < count && !(R(j, j) > 1e-7 * length))
    {
      throw Error(j == 0 ? "nothing is measured"
                         : "covariate " + std::to_string(j) +
                             (std::isfinite(length) ? " is constant where there are data, or follows from the others"
                                                    : " has gaps; fill them first"));
    }
    basis.emplace_back(column / R(j, j));
  }
  const Vector coefficients =
    R.topLeftCorner(count, count).triangularView<Eigen::Upper>().solve(R.col(count).head(count));
  return { coefficients.data(), coefficients.data() + count };
}

std::vector<double>
Combination(const std::vector<double> & coefficients, const std::vector<std::vector<double>> & columns)
{
  std::vector<double> sums(columns.at(0).size());
  for (std::size_t j = 0; j < columns.size(); ++j)
  {
    for (std::size_t i = 0; i < sums.size(); ++i)
    {
      sums[i] += coefficients[j] * columns[j][i];
    }
  }
  return sums;
}

std::vector<double>
RegressUnder(const itk::MultiscaleModel &             model,
             const std::vector<double> &              values,
             const std::vector<std::vector<double>> & columns,
             const Execution &                        execution)
{
  const Grid &  grid = model.GetGrid();
  const Prior & prior = model.GetPrior();
  const auto    whiten = [&](const std::vector<double> & image, const Mean & mean) {
    const auto read = [&](const Box & box, Measurement * out) {
      ForEachPixel(box, [&](const Index & pixel) {
        const std::size_t i = LinearIndex(pixel, grid.size);
        *out++ = { std::isfinite(values[i]) ? image[i] - mean.At(grid.Position(pixel)) : NAN, 1, prior.noiseVariance };
      });
    };
    return model.Likelihood(read, { true }, execution).residuals;
  };
  std::vector<std::vector<double>> white(columns.size());
  std::transform(
    columns.begin(), columns.end(), white.begin(), [&](const auto & column) { return whiten(column, {}); });
  return Regress(whiten(values, prior.mean), white);
}

} // namespace mstree::detail
