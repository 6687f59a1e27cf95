#include "mstree/Regression.h"

#include "Readout.h"
#include "itkMultiscaleModel.h"
#include "mstree/Error.h"
#include "mstree/Matrix.h"
#include "mstree/detail/Readers.h"

#include <cmath>
#include <string>

namespace mstree::detail
{

namespace
{

/** The coefficients, and the upper triangle R for which the columns' products are RᵀR. */
std::pair<std::vector<double>, Matrix>
LeastSquares(const std::vector<double> & values, const std::vector<std::vector<double>> & columns)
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
  return { { coefficients.data(), coefficients.data() + count }, R.topLeftCorner(count, count) };
}

/** An image less a mean, where something is measured and with that noise. */
MeasurementReader
InPlaceOf(const MeasurementReader & measured, const std::vector<double> & image, const Mean & mean, const Grid & grid)
{
  return [&, mean](const Box & box, Measurement * out) {
    measured(box, out);
    ForEachPixel(box, [&](const Index & pixel) {
      const double value = image.empty() ? out->value : image[LinearIndex(pixel, grid.size)];
      out->value = IsMissing(*out) ? NAN : value - mean.At(grid.Position(pixel));
      ++out;
    });
  };
}

std::pair<std::vector<double>, Matrix>
LeastSquaresUnder(const itk::MultiscaleModel &             model,
                  const MeasurementReader &                measured,
                  const std::vector<std::vector<double>> & columns,
                  const Execution &                        execution)
{
  const auto whiten = [&](const std::vector<double> & image, const Mean & mean) {
    return model.Likelihood(InPlaceOf(measured, image, mean, model.GetGrid()), { true }, execution).residuals;
  };
  std::vector<std::vector<double>> white(columns.size());
  std::transform(
    columns.begin(), columns.end(), white.begin(), [&](const auto & column) { return whiten(column, {}); });
  return LeastSquares(whiten({}, model.GetPrior().mean), white);
}

} // namespace

std::vector<double>
Regress(const std::vector<double> & values, const std::vector<std::vector<double>> & columns)
{
  return LeastSquares(values, columns).first;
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
  const auto read = ReaderByPlace(model.GetGrid().size, [&](std::size_t i) {
    return Measurement{ values[i], 1, model.GetPrior().noiseVariance };
  });
  return LeastSquaresUnder(model, read, columns, execution).first;
}

TrendCorrection::TrendCorrection(const itk::MultiscaleModel &             plain,
                                 const itk::MultiscaleModel &             model,
                                 const MeasurementReader &                rest,
                                 const std::vector<std::vector<double>> & columns,
                                 std::vector<double> &                    coefficients,
                                 const Execution &                        execution)
{
  // With d the columns less their own estimates, the estimate gains dᵀ δ and its variance dᵀ (RᵀR)⁻¹ d.
  const auto [changes, R] = LeastSquaresUnder(plain, rest, columns, execution);
  std::transform(changes.begin(), changes.end(), coefficients.begin(), coefficients.begin(), std::plus<>());
  std::vector<std::vector<double>> unexplained;
  for (const std::vector<double> & column : columns)
  {
    std::vector<double> & own =
      unexplained.emplace_back(model.Estimate(InPlaceOf(rest, column, {}, model.GetGrid()), { false }, execution).mean);
    std::transform(column.begin(), column.end(), own.begin(), own.begin(), std::minus<>());
  }
  means = Combination(changes, unexplained);
  variances.resize(means.size());
  for (Eigen::Index j = 0; j < R.cols(); ++j)
  {
    for (std::size_t i = 0; i < means.size(); ++i)
    {
      double & white = unexplained[j][i];
      for (Eigen::Index k = 0; k < j; ++k)
      {
        white -= R(k, j) * unexplained[k][i];
      }
      white /= R(j, j);
      variances[i] += white * white;
    }
  }
  m_Factors = std::move(unexplained);
}

void
TrendCorrection::Widen(Estimates & estimates, const std::vector<double> & probabilities) const
{
  for (std::size_t k = 0; k < estimates.quantiles.size(); ++k)
  {
    const double z = NormalQuantile(probabilities[k]);
    for (std::size_t i = 0; i < variances.size(); ++i)
    {
      double & quantile = estimates.quantiles[k][i];
      quantile =
        estimates.mean[i] + std::copysign(std::hypot(quantile - estimates.mean[i], z * std::sqrt(variances[i])), z);
    }
  }
}

void
TrendCorrection::Perturb(std::vector<double> & draw, NormalStream normal) const
{
  std::vector<double> errors(m_Factors.size());
  std::generate(errors.begin(), errors.end(), normal);
  const std::vector<double> change = Combination(errors, m_Factors);
  std::transform(draw.begin(), draw.end(), change.begin(), draw.begin(), std::plus<>());
}

} // namespace mstree::detail
