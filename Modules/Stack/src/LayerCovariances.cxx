// The covariance of the layers at one scale. The sample's is drawn towards a simple one, in which it depends only on
// the bands and on the time between the dates, as far as two halves of the sample disagree.

#include "LayerPyramids.h"
#include "mstree/SymmetricEigen.h"

namespace mstree::detail
{
namespace
{
using Eigen::ArrayXd;
using Eigen::ArrayXXd;

/** Some cells of one scale, with NaN for the layers that are missing. The halves are a chessboard's two colours. */
std::array<ArrayXXd, 2>
HalvesOf(const std::vector<LayerPyramids> & sample, std::size_t scale, const Vector & means)
{
  constexpr std::size_t mostCells = 1 << 13;
  constexpr std::size_t squares = 4;

  const Index       size = sample[0].sizes[scale];
  const std::size_t all = PixelCount(size) * sample.size();
  const std::size_t count = std::min(all, mostCells);

  std::array<std::vector<double>, 2> rows;
  for (std::size_t i = 0; i < count; ++i)
  {
    // A cell from each stretch, at a place that is in step with no row.
    const std::size_t     chosen = i * all / count + i * 7919 % (all / count);
    const std::size_t     window = chosen / PixelCount(size);
    const std::size_t     cell = chosen % PixelCount(size);
    const Index           place = PixelAt(cell, size);
    const LayerPyramids & own = sample[window];
    const Pattern         missing = own.MissingAt(scale, cell);
    const std::size_t     half = sample.size() >= squares
                                   ? window
                                   : place[0] * squares / size[0] + place[1] * squares / size[1] + place[2] * 2 / size[2];
    for (Eigen::Index k = 0; k < means.size() && missing + 1 != Pattern{ 1 } << means.size(); ++k)
    {
      rows[half % 2].push_back((missing >> k & 1U) != 0 ? NAN : own.details[scale](cell, k) - means[k]);
    }
  }
  const auto table = [&](const std::vector<double> & own) {
    return ArrayXXd(ArrayXXd::Map(own.data(), means.size(), own.size() / means.size()).transpose());
  };
  return { table(rows[0]), table(rows[1]) };
}

/** The variance of an estimate from one cell, by how those from the two halves differ. */
double
NoiseOfCell(const ArrayXXd & differences, const ArrayXXd & first, const ArrayXXd & second)
{
  constexpr double fewest = 2;
  constexpr double usual = 4;

  const ArrayXXd counts = first * second / (first + second).max(1);
  const auto     isKnown = (counts > fewest && differences.isFinite()).eval();
  return std::max((isKnown.select(differences.square() * counts, 0).sum() + usual) / (isKnown.count() + 1.0), 1.0);
}

/** How many cells an expectation is worth, given how far the estimates from so many cells lie from it. */
double
WorthOf(const ArrayXXd & misses, const ArrayXXd & counts, const ArrayXXd & weights, double noise)
{
  constexpr double leastSpread = 1e-3;

  const double spread = (weights * (misses.square() - noise / counts.max(1))).sum() / (weights.sum() + 1e-9);
  return noise / std::max(spread, leastSpread);
}

/** Pairs or layers with many cells count alike. */
ArrayXXd
WeightsOf(const ArrayXXd & counts, double noise)
{
  constexpr double independentCells = 50;
  return counts / (counts + independentCells * noise);
}

/** Each layer's variance, drawn towards that of all. */
ArrayXd
VariancesOf(const PairCorrelations & all, const std::array<PairCorrelations, 2> & halves)
{
  const auto    countsOf = [](const PairCorrelations & own) { return ArrayXd(own.counts.matrix().diagonal()); };
  const ArrayXd counts = (all.meanSquares > 0).select(countsOf(all), 0);
  const ArrayXd logs = all.meanSquares.max(1e-12).log();
  const double  noise =
    NoiseOfCell((halves[0].meanSquares / halves[1].meanSquares).log(), countsOf(halves[0]), countsOf(halves[1]));
  const ArrayXd weights = WeightsOf(counts, noise);
  const double  pooled = (weights * logs).sum() / (weights.sum() + 1e-9);
  const double  worth = WorthOf(logs - pooled, counts, weights, noise);
  return ((counts * logs + worth * pooled) / (counts + worth)).exp();
}

/** The bands' correlation, times parts that fade after no time, after 1, 3 and 9 usual steps, and never. */
std::vector<ArrayXXd>
SimpleShapes(const StackLayout & layout, const std::vector<std::size_t> & layers, const PairCorrelations & pairs)
{
  const auto     count = static_cast<Eigen::Index>(layers.size());
  const auto     lags = ArrayXXd::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) {
                      return std::abs(layout.times[layers[i] / layout.bands] - layout.times[layers[j] / layout.bands]);
                    }).eval();
  const auto     ofBands = ArrayXXd::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) {
                         return static_cast<double>(layers[i] % layout.bands * layout.bands + layers[j] % layout.bands);
                       }).eval();
  const ArrayXXd sameDate = (lags == 0).select(pairs.counts, 0);
  ArrayXXd       bands = ArrayXXd::Ones(count, count);
  for (Eigen::Index k = 0; k < bands.size(); ++k)
  {
    if (layers[k % count] % layout.bands != layers[k / count] % layout.bands)
    {
      const ArrayXXd weights = (ofBands == ofBands(k)).select(sameDate, 0);
      bands(k) = (weights * pairs.correlations).sum() / (weights.sum() + 1);
    }
  }
  const double step = (lags > 0).select(lags, HUGE_VAL).colwise().minCoeff().mean();

  std::vector<ArrayXXd> shapes{ (lags == 0).select(bands, 0), bands };
  for (const double steps : { 1, 3, 9 })
  {
    shapes.emplace_back(bands * (-lags / (steps * step)).exp());
  }
  return shapes;
}

/** The sum of the shapes, with no negative multiple, that is nearest to the correlations off the diagonal. */
ArrayXXd
NearestSum(const std::vector<ArrayXXd> & shapes, const ArrayXXd & correlations, const ArrayXXd & weights)
{
  constexpr int    rounds = 100;
  constexpr double mostShared = 0.998;
  constexpr double ridge = 0.005;

  const auto count = static_cast<Eigen::Index>(shapes.size());
  Matrix     products(count, count);
  Vector     aims(count);
  for (Eigen::Index k = 0; k < products.size(); ++k)
  {
    products(k) = (weights * shapes[k % count] * shapes[k / count]).sum();
    aims[k % count] = (weights * shapes[k % count] * correlations).sum();
  }
  products.diagonal().array() += ridge;
  Vector multiples = Vector::Zero(count);
  for (Eigen::Index step = 0; step < rounds * count; ++step)
  {
    const Eigen::Index k = step % count;
    multiples[k] = std::max(multiples[k] + (aims[k] - products.col(k).dot(multiples)) / products(k, k), 0.0);
  }
  multiples /= std::max(multiples.sum() / mostShared, 1.0);
  ArrayXXd sum = ArrayXXd::Zero(correlations.rows(), correlations.cols());
  for (Eigen::Index k = 0; k < count; ++k)
  {
    sum += multiples[k] * shapes[k];
  }
  sum.matrix().diagonal().setOnes();
  return sum;
}

/** Correlations from different cells may contradict each other. How far they do tells how little is known. */
Matrix
MadeDefinite(const Matrix & matrix)
{
  constexpr double least = 1e-6;

  const auto [values, vectors] = DecomposeSymmetric(matrix);
  const Matrix root = vectors * values.cwiseMax(std::max(-values.minCoeff(), least)).cwiseSqrt().asDiagonal();
  return Times(root, root.transpose());
}

/** A step of expectation-maximization: the sum of zzᵀ over the rows, with what is missing expected under a covariance.
 */
Matrix
ExpectedProducts(const ArrayXXd & table, const Matrix & covariance)
{
  std::vector<std::pair<Pattern, Eigen::Index>> rows(table.rows());
  for (Eigen::Index i = 0; i < table.rows(); ++i)
  {
    rows[i].second = i;
    for (Eigen::Index k = 0; k < table.cols(); ++k)
    {
      rows[i].first |= Pattern{ std::isnan(table(i, k)) } << k;
    }
  }
  std::sort(rows.begin(), rows.end(), SharesColumns);
  Conditional conditional(InverseOf(covariance));
  Matrix      z = table.isFinite().select(table, 0).transpose();
  Matrix      q = Times(conditional.precision, z);
  Matrix      sum = Matrix::Zero(covariance.rows(), covariance.cols());
  for (const auto & [pattern, i] : rows)
  {
    conditional.Set(pattern);
    conditional.Complete(&z(0, i), &q(0, i));
    conditional.AddCovarianceTo(sum);
  }
  return sum + Times(z, z.transpose());
}

Matrix
CovarianceOf(const StackLayout & layout, const std::vector<std::size_t> & layers, const std::array<ArrayXXd, 2> & parts)
{
  constexpr int    rounds = 3;
  constexpr double ridge = 1e-7;

  ArrayXXd table(parts[0].rows() + parts[1].rows(), layers.size());
  table.topRows(parts[0].rows()) = parts[0];
  table.bottomRows(parts[1].rows()) = parts[1];
  const PairCorrelations                all(table);
  const std::array<PairCorrelations, 2> halves{ PairCorrelations(parts[0]), PairCorrelations(parts[1]) };
  const Vector                          deviations = VariancesOf(all, halves).sqrt();

  const ArrayXXd apart = 1 - Matrix::Identity(table.cols(), table.cols()).array();
  const double   noise =
    NoiseOfCell(halves[0].correlations - halves[1].correlations, apart * halves[0].counts, halves[1].counts);
  const ArrayXXd weights = apart * WeightsOf(all.counts, noise);
  const Matrix   simple = MadeDefinite(NearestSum(SimpleShapes(layout, layers, all), all.correlations, weights));
  const double   worth = WorthOf(all.correlations - simple.array(), all.counts, weights, noise);

  Matrix correlation = MadeDefinite((all.counts * all.correlations + worth * simple.array()) / (all.counts + worth));
  table.rowwise() /= deviations.array().transpose();
  for (int round = 0; round < rounds; ++round)
  {
    correlation = (ExpectedProducts(table, correlation) + worth * simple) / (table.rows() + worth);
    correlation.diagonal() *= 1 + ridge;
  }
  const Matrix covariance = deviations.asDiagonal() * correlation * deviations.asDiagonal();
  return (covariance + covariance.transpose()) / 2;
}

} // namespace

void
LearnCovariances(const StackLayout &                layout,
                 const std::vector<LayerPyramids> & sample,
                 std::size_t                        finest,
                 StackModel::Block &                block,
                 const Execution &                  execution)
{
  // All layers are averaged over the same cells, so that their means are comparable.
  const Vector none = Vector::Zero(block.layers.size());
  double       cells = 1e-9;
  block.means = none;
  for (const LayerPyramids & own : sample)
  {
    const ArrayXd isUsed = (own.covers.back().rowwise().maxCoeff() > 0).cast<double>();
    block.means += (own.details.back().cast<double>().colwise() * isUsed).colwise().sum().matrix().transpose();
    cells += isUsed.sum();
  }
  block.means /= cells;
  ParallelFor(execution, StackModel::Scales - finest, [&](std::size_t i, unsigned) {
    const std::size_t scale = finest + i;
    block.covariances[scale] =
      CovarianceOf(layout, block.layers, HalvesOf(sample, scale, scale + 1 == StackModel::Scales ? block.means : none));
  });
}

} // namespace mstree::detail
