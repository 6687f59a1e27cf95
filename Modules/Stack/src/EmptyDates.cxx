#include "EmptyDates.h"

#include "LayerAlgebra.h"

namespace mstree::detail
{
namespace
{

/** Of ordinary kriging, under a correlation that drops at once by a share and then fades. Column k over its diagonal
 *  element is date k less its prediction from the others, and that element is the inverse of the variance. */
Matrix
PrecisionInTime(const Vector & times, double sudden, double range)
{
  const Matrix lags = (times.replicate(1, times.size()) - times.transpose().replicate(times.size(), 1)).cwiseAbs();
  const Matrix inverse = InverseOf((lags.array() == 0).select(1, (1 - sudden) * (-lags.array() / range).exp()));
  const Vector sums = inverse.rowwise().sum();
  return inverse - Times(sums, sums.transpose()) / sums.sum();
}

/** The mean squared difference of each two layers. Those that share too few points get the greatest. */
Matrix
SquaredDifferences(const StackSurvey & survey, const std::vector<std::size_t> & layers)
{
  constexpr Eigen::Index fewest = 8;

  Matrix squares = Matrix::NullaryExpr(layers.size(), layers.size(), [&](Eigen::Index i, Eigen::Index j) {
    const Eigen::ArrayXd own = (survey.values.col(layers[i]) - survey.values.col(layers[j])).square();
    const Eigen::Index   count = own.isFinite().count();
    return count >= fewest ? own.isFinite().select(own, 0).sum() / count : -1;
  });
  double greatest = squares.maxCoeff();
  if (greatest <= 0)
  {
    // Nothing is known of change. Another date may then differ by as much as the places of one do.
    greatest = std::pow(survey.tallies[layers[0]].high - survey.tallies[layers[0]].low, 2) / 4;
    squares.setConstant(greatest);
  }
  squares = (squares.array() < 0).select(greatest, squares);
  return squares;
}

/** The factor on variances with which dates whose squared errors are these multiples of them have 95% coverage. */
double
FactorToCover(const Eigen::ArrayXd & ratios)
{
  double factor = ratios.minCoeff();
  while (ratios.unaryExpr([&](double ratio) { return std::erf(1.96 * std::sqrt(factor / ratio / 2)); }).mean() < 0.95)
  {
    factor *= 1.02;
  }
  return factor;
}

} // namespace

void
ChooseSources(const StackSurvey & survey, std::size_t empty, std::vector<std::size_t> others, StackModel::Layer & layer)
{
  constexpr std::size_t mostSources = 16;
  // No prediction is believed to beat the most similar date by more than this factor.
  constexpr double mostGain = 4;

  const auto lagOf = [&, &layout = survey.layout](std::size_t other) {
    return layout.times[other / layout.bands] - layout.times[empty / layout.bands];
  };
  std::stable_sort(
    others.begin(), others.end(), [&](auto a, auto b) { return std::abs(lagOf(a)) < std::abs(lagOf(b)); });
  others.resize(std::min(others.size(), mostSources));
  layer.sources = others;
  const auto count = static_cast<Eigen::Index>(others.size());
  Matrix     squares = SquaredDifferences(survey, others);
  if (count == 1 || squares.maxCoeff() == 0)
  {
    layer.weights.assign(count, 1.0 / count);
    layer.variance = squares(0, 0);
    return;
  }
  const Eigen::ArrayXd floors =
    (squares + squares.maxCoeff() * Matrix::Identity(count, count)).colwise().minCoeff().transpose() / mostGain;
  squares.diagonal().setZero();
  const Vector times = Vector::NullaryExpr(count + 1, [&](Eigen::Index k) { return k < count ? lagOf(others[k]) : 0; });
  const double step = (times.maxCoeff() - times.minCoeff()) / count;

  // The correlation is chosen, and the variance set, by how each source is predicted from the other sources.
  double least = HUGE_VAL;
  for (const double sudden : { 0.01, 0.1, 0.3, 0.6, 0.9 })
  {
    for (const double range : { 16 * step, 4 * step, step })
    {
      const Matrix         tried = PrecisionInTime(times.head(count), sudden, range);
      const Eigen::ArrayXd weights = tried.diagonal();
      const Eigen::ArrayXd errors = (-Times(Times(tried, squares), tried).diagonal().array() / weights.square() / 2)
                                      .max(floors + 1e-9 * squares.maxCoeff());
      if (errors.sum() < 0.99 * least)
      {
        least = errors.sum();
        const Vector own = PrecisionInTime(times, sudden, range).col(count);
        layer.weights.assign(own.data(), own.data() + count);
        Vector::Map(layer.weights.data(), count) /= -own[count];
        // It is never surer than the surest of those trials, and few trials leave the factor itself unsure.
        layer.variance = FactorToCover(errors * weights) / std::min(own[count], weights.maxCoeff()) * (1 + 2.0 / count);
      }
    }
  }
}

StackResults
AsSource(StackResults results, const std::vector<double> & values)
{
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    results.deviation[i] = std::isfinite(values[i]) ? 0 : results.deviation[i];
  }
  return results;
}

StackResults
Interpolate(const StackModel::Layer &                        layer,
            const std::vector<double> &                      values,
            const std::function<StackResults(std::size_t)> & source)
{
  StackResults sum{ std::vector<double>(values.size()), std::vector<double>(values.size()) };
  for (std::size_t k = 0; k < layer.sources.size(); ++k)
  {
    // The sources' errors may be alike, so their deviations add.
    const StackResults own = source(layer.sources[k]);
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      sum.estimate[i] += layer.weights[k] * own.estimate[i];
      sum.deviation[i] += std::abs(layer.weights[k]) * own.deviation[i];
    }
  }
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    const double guess = std::clamp(sum.estimate[i], layer.bounds.low, layer.bounds.high);
    sum.estimate[i] = std::isnan(values[i]) ? guess : (std::isinf(values[i]) ? NAN : values[i]);
    sum.deviation[i] = std::isnan(sum.estimate[i]) ? NAN : std::sqrt(layer.variance + std::pow(sum.deviation[i], 2));
  }
  return sum;
}

} // namespace mstree::detail
