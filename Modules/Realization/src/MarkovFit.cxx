// Whittle's likelihood of a Markov field depends on the data through the variogram at the neighbours' lags, which gaps
// do not bias. It is concave in the coefficients θ of the precision's spectrum Q(ω) = θ₀ + Σ θ (2 - 2 cos ω · lag), and
// its term log Q keeps the field valid, which least squares does not.

#include "FitSteps.h"

#include "mstree/Error.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(Cholesky)

#include <cmath>
#include <numeric>

namespace mstree::detail
{
namespace
{

/** The terms of Q, one a column, at the frequencies of a torus. */
Matrix
Terms(const std::vector<Index> & lags, const Index & size)
{
  const auto side = std::array{ 1, 4096, 48, 20 }.at(LongAxes(size).size());
  Index      torus{};
  std::transform(size.begin(), size.end(), torus.begin(), [&](std::ptrdiff_t own) { return own > 1 ? side : 1; });

  const Vector waves = 2 - 2 * (Vector::LinSpaced(side, 0, side - 1) * 8 * std::atan(1.0) / side).array().cos();
  Matrix terms = Matrix::Ones(static_cast<Eigen::Index>(PixelCount(torus)), static_cast<Eigen::Index>(lags.size()) + 1);
  double * term = terms.col(1).data();
  for (const Index & lag : lags)
  {
    ForEachPixel({ {}, torus }, [&](const Index & at) {
      *term++ = waves[std::abs(std::inner_product(at.begin(), at.end(), lag.begin(), std::ptrdiff_t{})) % side];
    });
  }
  return terms;
}

/** Newton's method on θ · moments - mean log Q + ridge |θ|² / 2. The ridge bounds θ where the moments, each from other
 *  pairs of pixels, fit no field. */
Vector
Maximize(const Matrix & terms, const Vector & moments)
{
  const double ridge =
    1e-3 * std::pow(moments.tail(moments.size() - 1).minCoeff(), 2) / static_cast<double>(terms.cols());
  const auto cost = [&](const Vector & theta) {
    const Vector Q = terms * theta;
    return Q.minCoeff() > 0 ? theta.dot(moments) - Q.array().log().mean() + ridge * theta.squaredNorm() / 2 : HUGE_VAL;
  };
  const auto frequencies = static_cast<double>(terms.rows());
  Vector     theta = moments.cwiseInverse() / static_cast<double>(moments.size());
  for (int iteration = 0; iteration < 60; ++iteration)
  {
    const Matrix scaled = (terms * theta).cwiseInverse().asDiagonal() * terms;
    const Vector gradient = moments - scaled.colwise().mean().transpose() + ridge * theta;
    Matrix       hessian = scaled.transpose() * scaled / frequencies;
    hessian.diagonal().array() += ridge;
    Vector step = hessian.ldlt().solve(gradient);
    if (!(gradient.dot(step) > 1e-8))
    {
      break;
    }
    const double before = cost(theta);
    for (int halving = 0; halving < 60 && !(cost(theta - step) <= before - gradient.dot(step) / 4); ++halving)
    {
      step /= 2;
    }
    theta -= step;
  }
  return theta;
}

} // namespace

MarkovField
FitMarkovField(const Grid & grid, const Residuals & residuals, unsigned order, double noiseVariance)
{
  constexpr double fewestPairs = 16;

  const std::vector<Index> lags = Neighbourhood(order, grid.size);
  Vector                   moments(lags.size() + 1);
  moments[0] = std::max(1 - noiseVariance, 0.01);
  for (std::size_t i = 0; i < lags.size(); ++i)
  {
    const VariogramPoint point = VariogramAtLag(grid, residuals, lags[i]);
    if (point.pairs < fewestPairs)
    {
      throw Error("too few pairs of neighbouring pixels are measured to fit a Markov field of order " +
                  std::to_string(order));
    }
    moments[static_cast<Eigen::Index>(i) + 1] = 2 * std::max({ point.value - noiseVariance, point.value / 100, 1e-6 });
  }
  const Vector theta = Maximize(Terms(lags, grid.size), moments);

  MarkovField field;
  field.conditionalVariance = 1 / (2 * theta.sum() - theta[0]);
  for (std::size_t i = 0; i < lags.size(); ++i)
  {
    field.neighbours.push_back({ lags[i], theta[static_cast<Eigen::Index>(i) + 1] * field.conditionalVariance });
  }

  // Q may dip below 0 between the torus's frequencies; raising θ₀ lifts it.
  const double margin = field.Margin();
  const double lift = margin > 1e-9 ? 1 : 1 - 2 * margin + 2e-9;
  field.conditionalVariance /= lift;
  for (MarkovField::Neighbour & neighbour : field.neighbours)
  {
    neighbour.weight /= lift;
  }
  return field;
}

} // namespace mstree::detail
