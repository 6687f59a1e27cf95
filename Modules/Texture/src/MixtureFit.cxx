// Expectation-maximization on each patch's autoregressive residuals, for which a small Gram matrix a patch is enough.
// The taps sum to 0, so they are blind to brightness, and any taps give a valid field. The contrasts are then fitted
// under the likelihood that classification uses.

#include "MixtureFit.h"

#include "Patches.h"

#include ITK_EIGEN(Cholesky)

#include <algorithm>
#include <numeric>

namespace mstree::detail
{
namespace
{
using Count = Eigen::Index;

constexpr Count  MostPatches = 700;
constexpr Count  FewestPatches = 4;
constexpr Count  PatchesForKind = 60;
constexpr Count  MostKinds = 4;
constexpr double TypicalFreedom = 4;

/** Patches, with the Gram matrix of the differences that a set of lags makes in each. */
struct Sample
{
  Sample(const Layer & layer, unsigned dimension, unsigned order);

  std::vector<Index> lags;
  std::vector<Patch> patches;

  /** One a column. The differences are those of the pixel itself, and of its other neighbours, from the first. */
  Matrix grams;
  Vector counts;
  Vector means;
};

/** Spread over the patches that are at least half measured, in steps that no block grid of a codec falls in with. */
std::vector<Patch>
ChoosePatches(const Layer & layer, const Index & size, unsigned dimension)
{
  const auto measured = static_cast<double>(layer.Measured());
  const auto step =
    std::max<std::ptrdiff_t>(std::lround(std::pow(measured / MostPatches, 1.0 / dimension)), dimension == 3 ? 3 : 5) |
    1;
  Index counts{};
  Index steps{};
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    steps[axis] = axis < dimension ? step : 1;
    counts[axis] = layer.size[axis] < size[axis] ? 0 : (layer.size[axis] - size[axis]) / steps[axis] + 1;
  }
  std::vector<Patch> patches;
  ForEachPixel({ {}, counts }, [&](const Index & place) {
    const Patch patch(layer, StartOf(place, steps), size);
    if (2 * patch.measured >= PixelCount(size))
    {
      patches.push_back(patch);
    }
  });
  return patches;
}

Sample::Sample(const Layer & layer, unsigned dimension, unsigned order)
  : lags(Neighbourhood(order, PatchSize(dimension)))
{
  constexpr Count fewestPixels = 6;

  const Index              size = PatchSize(dimension);
  const std::vector<Patch> all = ChoosePatches(layer, size, dimension);
  const auto               terms = static_cast<Count>(lags.size());
  grams.resize(terms * terms, static_cast<Count>(all.size()));
  counts.resize(grams.cols());
  means.resize(grams.cols());

  std::vector<std::ptrdiff_t> offsets{ 0 };
  std::ptrdiff_t              margin = 0;
  for (const Index & lag : lags)
  {
    offsets.push_back(lag[0] + layer.size[0] * (lag[1] + layer.size[1] * lag[2]));
    margin = std::max(margin, lag[0]);
  }
  std::swap(offsets[0], offsets[1]);
  Matrix differences(terms, PixelCount(size));
  for (const Patch & patch : all)
  {
    Count used = 0;
    ForEachPixel({ patch.start, size }, [&](const Index & pixel) {
      bool isUsed = (pixel[0] + pixel[1] + pixel[2]) % 2 == 0 || patch.measured < PixelCount(size);
      for (unsigned axis = 0; axis < dimension; ++axis)
      {
        isUsed = isUsed && pixel[axis] + margin < layer.size[axis] && (axis + 1 == dimension || pixel[axis] >= margin);
      }
      const Layer::Cell * cell = &layer.At(pixel);
      for (Count k = 0; k < terms && isUsed; ++k)
      {
        differences(k, used) = cell[offsets[k + 1]].value - cell[offsets[0]].value;
        isUsed = !std::isnan(differences(k, used));
      }
      used += isUsed ? 1 : 0;
    });
    if (used >= fewestPixels)
    {
      const auto column = static_cast<Count>(patches.size());
      Matrix::Map(grams.col(column).data(), terms, terms).noalias() =
        differences.leftCols(used) * differences.leftCols(used).transpose();
      counts[column] = static_cast<double>(used);
      means[column] = patch.mean;
      patches.push_back(patch);
    }
  }
  grams.conservativeResize(Eigen::NoChange, static_cast<Count>(patches.size()));
  counts.conservativeResize(grams.cols());
  means.conservativeResize(grams.cols());
}

/** White noise that keeps flat patches from taking over: that of rounding to the image's smallest step. */
double
LeastNoise(const Layer & layer, double contrast)
{
  double step = HUGE_VAL;
  for (std::size_t i = 1; i < layer.cells.size(); ++i)
  {
    const double difference = std::abs(layer.cells[i].value - layer.cells[i - 1].value);
    step = difference > 0 ? std::min(step, difference) : step;
  }
  return std::min(step * step / 12, contrast / 20) + 1e-4 * contrast;
}

std::pair<double, double>
MeanAndVariance(const Vector & values, const Vector & weights)
{
  const double mean = values.dot(weights) / weights.sum();
  return { mean, (values.array() - mean).square().matrix().dot(weights) / weights.sum() };
}

/** Equal shares of the patches, by their contrast; one kind a column. */
Matrix
FirstShares(const std::vector<Patch> & patches)
{
  const auto         count = static_cast<Count>(patches.size());
  std::vector<Count> ranks(patches.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  std::stable_sort(
    ranks.begin(), ranks.end(), [&](Count a, Count b) { return patches[a].contrast < patches[b].contrast; });
  Matrix shares = Matrix::Constant(count, std::clamp<Count>(count / PatchesForKind, 1, MostKinds), 1e-6);
  for (Count rank = 0; rank < count; ++rank)
  {
    shares(ranks[rank], rank * shares.cols() / count) = 1;
  }
  return shares;
}

class Mixture
{
public:
  Mixture(const Sample & sample, const Layer & layer)
    : m_Sample(sample)
    , m_Contrasts(Vector::NullaryExpr(sample.counts.size(), [&](Count i) { return sample.patches[i].contrast; }))
    , m_Floor(LeastNoise(layer, m_Contrasts.mean()))
    , m_LeastSpread(0.01 * (MeanAndVariance(sample.means, sample.counts).second + m_Contrasts.mean()))
    , m_Shares(FirstShares(sample.patches))
    , m_Precisions((m_Contrasts.array() + 10 * m_Floor).inverse().replicate(1, m_Shares.cols()))
    , models(m_Shares.cols())
  {}

  void
  Step()
  {
    Matrix densities(m_Shares.cols(), m_Shares.rows());
    for (Count k = 0; k < m_Shares.cols(); ++k)
    {
      densities.row(k) = FitKind(k).transpose();
    }
    for (Count i = 0; i < m_Shares.rows(); ++i)
    {
      m_Shares.row(i) =
        (densities.col(i).array() - LogSum(densities.col(i).data(), models.size())).exp().transpose() + 1e-6;
    }
  }

  /** Fits the contrasts and their spread by the moments of their logarithms. */
  void
  Calibrate(unsigned dimension)
  {
    constexpr double leastVariance = 0.04;

    const auto   terms = PatternTerms(models, dimension, m_Sample.patches, {});
    const Vector n = Vector::NullaryExpr(
      m_Shares.rows(), [&](Count i) { return static_cast<double>(m_Sample.patches[i].measured - 1); });
    for (Count k = 0; k < m_Shares.cols(); ++k)
    {
      const Vector logs = Vector::NullaryExpr(
        n.size(), [&](Count i) { return std::log(terms[i * m_Shares.cols() + k].chiSquare / n[i] + m_Floor); });
      const auto [mean, variance] = MeanAndVariance(logs, m_Shares.col(k));
      models[k].degreesOfFreedom = 1 + 2 / (std::max(variance - 2 / n.mean(), 0.0) + leastVariance);
      models[k].contrast = std::exp(mean - 1 / models[k].degreesOfFreedom + 1 / n.mean());
    }
  }

private:
  /** Refits one kind to its share of the patches, and returns their log-densities under it. */
  Vector
  FitKind(Count k)
  {
    const auto   terms = static_cast<Count>(m_Sample.lags.size());
    const Vector weights = m_Shares.col(k).cwiseProduct(m_Precisions.col(k));
    const Vector pooled = m_Sample.grams * weights / weights.dot(m_Sample.counts);
    const Matrix floor = m_Floor * (Matrix::Identity(terms, terms) + Matrix::Ones(terms, terms));
    Vector       taps = (Matrix::Map(pooled.data(), terms, terms) + floor).llt().solve(Vector::Unit(terms, 0));
    taps /= taps[0];

    PatchModel & model = models[k];
    model.taps = { { {}, 1 }, { m_Sample.lags[0], -taps.sum() } };
    for (Count i = 1; i < terms; ++i)
    {
      model.taps.push_back({ m_Sample.lags[i], taps[i] });
    }
    const auto [brightness, variance] = MeanAndVariance(m_Sample.means, m_Shares.col(k));
    model.share = m_Shares.col(k).sum() / m_Shares.sum();
    model.brightness = brightness;
    model.brightnessSpread = std::sqrt(variance + m_LeastSpread);

    const Matrix outer = taps * taps.transpose();
    const Vector squares =
      m_Sample.grams.transpose() * Vector::Map(outer.data(), outer.size()) + taps.dot(floor * taps) * m_Sample.counts;
    const double scale =
      std::exp(MeanAndVariance(squares.cwiseQuotient(m_Sample.counts).array().log(), m_Shares.col(k)).first);
    return Vector::NullaryExpr(squares.size(), [&](Count i) {
      const double n = m_Sample.counts[i];
      m_Precisions(i, k) = (TypicalFreedom + n) / (TypicalFreedom + squares[i] / scale);
      return std::log(model.share) + BrightnessDensity(model, m_Sample.means[i]) - n / 2 * std::log(scale) +
             (TypicalFreedom + n) / 2 * std::log(m_Precisions(i, k));
    });
  }

  const Sample & m_Sample;
  Vector         m_Contrasts;
  double         m_Floor;
  double         m_LeastSpread;
  Matrix         m_Shares;
  Matrix         m_Precisions;

public:
  std::vector<PatchModel> models;
};

} // namespace

std::vector<PatchModel>
FitMixture(const Layer & layer, unsigned dimension)
{
  constexpr int steps = 5;

  // The widest neighbourhood that gaps and the layer's size leave enough complete examples of.
  for (const unsigned order : dimension == 3 ? std::vector{ 3U, 2U, 1U } : std::vector{ 7U, 4U, 2U, 1U })
  {
    const Sample sample(layer, dimension, order);
    if (sample.counts.size() < FewestPatches ||
        (order > 1 && sample.counts.sum() < 40 * static_cast<double>(sample.lags.size())))
    {
      continue;
    }
    if (std::none_of(
          sample.patches.begin(), sample.patches.end(), [](const Patch & patch) { return patch.contrast > 0; }))
    {
      break;
    }
    Mixture mixture(sample, layer);
    for (int step = 0; step < steps; ++step)
    {
      mixture.Step();
    }
    mixture.Calibrate(dimension);
    return mixture.models;
  }
  return {};
}

} // namespace mstree::detail
