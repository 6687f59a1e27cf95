#include "NoiseLevel.h"

#include "Rician.h"
#include "mstree/detail/Constants.h"

#include ITK_EIGEN(Cholesky)

#include <map>

namespace mstree::denoising
{
namespace
{
constexpr Eigen::Index SignalKnots = 8;

/** Calls visit(knot, weight) for the two knots around a fraction of the way from the first to the last. */
template <typename TVisitor>
void
Between(std::ptrdiff_t knots, double fraction, const TVisitor & visit)
{
  if (knots == 1)
  {
    visit(0, 1);
    return;
  }
  const double place = std::clamp(fraction, 0.0, 1.0) * static_cast<double>(knots - 1);
  const auto   first = std::min(static_cast<std::ptrdiff_t>(place), knots - 2);
  visit(first, static_cast<double>(first + 1) - place);
  visit(first + 1, place - static_cast<double>(first));
}

/** The knots that bear on a pixel; those of the place are counted after those of the signal. */
template <typename TVisitor>
void
ForEachKnot(const NoiseLevel & level, double signal, const Index & pixel, const TVisitor & visit)
{
  const Eigen::Index first = level.bySignal.size();
  if (first > 0)
  {
    Between(first, (signal - level.signals[0]) / (level.signals[1] - level.signals[0]), visit);
  }
  const auto along = [&](unsigned axis, const auto & next) {
    Between(level.knots[axis], (static_cast<double>(pixel[axis]) + 0.5) / static_cast<double>(level.image[axis]), next);
  };
  if (level.byPlace.size() > 0)
  {
    along(2, [&](std::ptrdiff_t z, double c) {
      along(1, [&](std::ptrdiff_t y, double b) {
        along(0, [&](std::ptrdiff_t x, double a) {
          visit(first + static_cast<Eigen::Index>(LinearIndex({ x, y, z }, level.knots)), a * b * c);
        });
      });
    });
  }
}

double
VarianceAt(const NoiseLevel & level, double signal, const Index & pixel)
{
  const double scale = level.Scale(signal, pixel);
  return level.ricianZero ? scale * Rician::WithMean((signal - *level.ricianZero) / std::sqrt(scale)).variance : scale;
}

/** The blocks whose spectrum has the noise's shape, and the logarithms of their variances. For Gaussian noise the shape
 *  is independent of the size, so the choice leaves no bias. */
struct Readings
{
  Readings(const NoiseBlocks & of, const NoiseSpectrum & spectrum);

  const NoiseBlocks &       blocks;
  std::vector<Eigen::Index> rows;
  Vector                    logs;

  /** Of a logarithm, by chance. */
  double deviation = 0;

  /** Whether the dark blocks of a magnitude image hold no signal. */
  bool hasDarkGround = false;

  /** By how much a logarithm exceeds the level's. */
  [[nodiscard]] double
  Miss(Eigen::Index i, const NoiseLevel & level) const
  {
    constexpr double dark = 1.5;

    const double  signal = blocks.means[rows[i]];
    const Index & pixel = blocks.centres[rows[i]];
    if (hasDarkGround)
    {
      const double mean = (signal - *level.ricianZero) / std::sqrt(level.Scale(signal, pixel));
      if (mean > 0 && mean < dark)
      {
        return std::log(mean * mean * 2 / detail::Pi);
      }
    }
    return logs[i] - std::log(VarianceAt(level, signal, pixel));
  }
};

Readings::Readings(const NoiseBlocks & of, const NoiseSpectrum & spectrum)
  : blocks(of)
{
  constexpr std::ptrdiff_t cellSide = 24;
  constexpr double         mostRatio = 1.2;

  // The quarter of the powers in which the image most exceeds its quiet parts tells signal from noise. The half in
  // which it does least gives the variance.
  const Eigen::Index count = blocks.frequencies.size();
  const Vector       excess = (blocks.powers * spectrum.total.cwiseInverse().asDiagonal()).cwiseSqrt().colwise().sum();
  Vector             sorted = excess;
  std::sort(sorted.data(), sorted.data() + count);
  const Vector isSlow = (excess.array() >= sorted[count - count / 4]).cast<double>();
  Vector       isFast = (excess.array() < sorted[count / 2]).cast<double>();
  isFast[0] = 0;
  const Vector weights = isFast.cwiseProduct(spectrum.noise.cwiseQuotient(spectrum.total).cwiseAbs2());
  const Vector slow = blocks.powers * isSlow.cwiseQuotient(spectrum.total) / isSlow.sum();
  const Vector fast = blocks.powers * weights.cwiseQuotient(spectrum.total) / weights.sum();
  deviation = std::sqrt(2.0) * weights.norm() / weights.sum();
  const double most = mostRatio + std::sqrt(2 / isSlow.sum() + deviation * deviation);

  // In fine texture some blocks pass by chance, so most of their neighbours must pass too.
  const auto cellOf = [&](Eigen::Index i) {
    return CellsOf({ blocks.centres[i] }, { cellSide, cellSide, cellSide }).start;
  };
  std::map<Index, int> votes;
  for (Eigen::Index i = 0; i < fast.size(); ++i)
  {
    votes[cellOf(i)] += slow[i] < most * fast[i] ? 1 : -1;
  }
  for (Eigen::Index i = 0; i < fast.size(); ++i)
  {
    if (slow[i] < most * fast[i] && votes[cellOf(i)] >= 0)
    {
      rows.push_back(i);
    }
  }
  logs = Vector::NullaryExpr(static_cast<Eigen::Index>(rows.size()), [&](Eigen::Index i) {
    return std::log(spectrum.variance * fast[rows[i]]) + deviation * deviation / 2;
  });
}

/** Penalizes the steps between neighbouring knots. */
Matrix
Stiffness(const NoiseLevel & level)
{
  constexpr double stiffness = 1;
  constexpr double ridge = 1e-4;

  const Eigen::Index first = level.bySignal.size();
  Matrix             matrix = ridge * Matrix::Identity(first + level.byPlace.size(), first + level.byPlace.size());
  const auto         join = [&](Eigen::Index a, Eigen::Index b) {
    matrix(a, a) += stiffness;
    matrix(b, b) += stiffness;
    matrix(a, b) = matrix(b, a) = -stiffness;
  };
  for (Eigen::Index i = 1; i < first; ++i)
  {
    join(i - 1, i);
  }
  for (Eigen::Index i = 0; i < level.byPlace.size(); ++i)
  {
    for (std::ptrdiff_t axis = 0, stride = 1; axis < MaximumDimension; stride *= level.knots[axis++])
    {
      if (PixelAt(i, level.knots)[axis] > 0)
      {
        join(first + i - stride, first + i);
      }
    }
  }
  return matrix;
}

/** Fits the knots by reweighted least squares, and returns the mean of a bounded square of the misfit. */
double
FitKnots(const Readings & readings, NoiseLevel & level)
{
  constexpr int    rounds = 8;
  constexpr double outlier = 3;

  const Matrix stiffness = Stiffness(level);
  const auto   count = static_cast<double>(readings.rows.size());
  Vector       knots = Vector::Zero(stiffness.rows());
  double       loss = 0;
  for (int round = 0; round <= rounds; ++round)
  {
    Matrix gram = stiffness;
    Vector pull = -(stiffness * knots);
    loss = 0;
    for (Eigen::Index i = 0; i < readings.logs.size(); ++i)
    {
      const double  signal = readings.blocks.means[readings.rows[i]];
      const Index & pixel = readings.blocks.centres[readings.rows[i]];
      const double  miss = readings.Miss(i, level);
      const double  square = std::pow(miss / readings.deviation / outlier, 2);
      const double  weight = round == 0 ? 1 : 1 / (1 + square);
      loss += std::log1p(square) / count;

      std::array<std::pair<Eigen::Index, double>, 2 + 8> own;
      std::size_t                                        used = 0;
      ForEachKnot(level, signal, pixel, [&](Eigen::Index knot, double share) { own[used++] = { knot, share }; });
      for (std::size_t a = 0; a < used; ++a)
      {
        pull[own[a].first] += weight * own[a].second * miss;
        for (std::size_t b = 0; b < used; ++b)
        {
          gram(own[a].first, own[b].first) += weight * own[a].second * own[b].second;
        }
      }
    }
    if (round < rounds)
    {
      knots += gram.llt().solve(pull);
      level.bySignal = knots.head(level.bySignal.size());
      level.byPlace = knots.tail(level.byPlace.size());
    }
  }
  return loss;
}

/** The variance of the complex noise that gives the quiet blocks' magnitudes theirs. */
double
RicianVariance(const NoiseBlocks & blocks, const NoiseSpectrum & spectrum, double zero)
{
  constexpr int rounds = 20;

  double variance = spectrum.variance;
  for (int round = 0; round < rounds; ++round)
  {
    const Vector factors = blocks.means.unaryExpr(
      [&](double mean) { return Rician::WithMean((mean - zero) / std::sqrt(variance)).variance; });
    variance = spectrum.variance * spectrum.isQuiet.sum() / factors.dot(spectrum.isQuiet);
  }
  return variance;
}

/** Where there is no signal, the mean is 1.91 deviations and tells that variance far better. Nothing if the quiet
 * blocks are brighter. */
std::optional<double>
VarianceOfGround(const NoiseBlocks & blocks, const NoiseSpectrum & spectrum, double zero)
{
  constexpr double darkest = 2;
  constexpr double dark = 3;

  const double deviation = std::sqrt(spectrum.variance);
  const Vector isDark = (blocks.means.array() - zero < dark * deviation).select(spectrum.isQuiet, 0);
  const double mean = blocks.means.dot(isDark) / isDark.sum() - zero;
  const bool   isGround = 2 * isDark.sum() > spectrum.isQuiet.sum() && mean < darkest * deviation;
  return isGround ? std::optional(mean * mean * 2 / detail::Pi) : std::nullopt;
}

/** A faint ground looks much like none, and then gives too large a variance. Bright blocks show that. */
double
BoundByBrightBlocks(const Readings & readings, const NoiseLevel & level)
{
  constexpr double bright = 4;
  constexpr double tolerance = 1.15;

  double sum = 0;
  double count = 0;
  for (Eigen::Index i = 0; i < readings.logs.size(); ++i)
  {
    const double mean = (readings.blocks.means[readings.rows[i]] - *level.ricianZero) / std::sqrt(level.variance);
    if (mean > bright)
    {
      sum += readings.logs[i] - std::log(Rician::WithMean(mean).variance);
      ++count;
    }
  }
  return 2 * count >= NoiseBlocks::Fewest && level.variance > tolerance * std::exp(sum / count) ? std::exp(sum / count)
                                                                                                : level.variance;
}
} // namespace

double
NoiseLevel::Scale(double signal, const Index & pixel) const
{
  double sum = 0;
  ForEachKnot(*this, signal, pixel, [&](Eigen::Index knot, double share) {
    sum += share * (knot < bySignal.size() ? bySignal[knot] : byPlace[knot - bySignal.size()]);
  });
  return sum == 0 ? variance : variance * std::exp(sum);
}

void
NoiseLevel::Apply(Layer & layer, const Index & leaf) const
{
  layer.noise =
    ricianZero || bySignal.size() > 0 ? LocalMeans(layer, Reach(leaf)) : std::vector<float>(layer.values.size());
  float * noise = layer.noise.data();
  ForEachPixel(layer.box, [&](const Index & pixel) {
    *noise = static_cast<float>(VarianceAt(*this, *noise, pixel));
    ++noise;
  });
}

NoiseLevel
FitLevel(const NoiseBlocks & blocks, const NoiseSpectrum & spectrum, NoiseLevel level)
{
  // A further function must cut the loss to this share.
  constexpr double         gain = 0.7;
  constexpr std::ptrdiff_t pixelsForKnot = 24;

  std::optional<double> ground;
  level.variance = spectrum.variance;
  if (level.ricianZero)
  {
    ground = VarianceOfGround(blocks, spectrum, *level.ricianZero);
    level.variance = ground ? *ground : RicianVariance(blocks, spectrum, *level.ricianZero);
  }
  if (*std::max_element(blocks.size.begin(), blocks.size.end()) < 4)
  {
    return level;
  }
  Readings readings(blocks, spectrum);
  if (readings.logs.size() < NoiseBlocks::Fewest)
  {
    return level;
  }

  if (level.ricianZero)
  {
    level.variance = BoundByBrightBlocks(readings, level);
    readings.hasDarkGround = level.variance == ground;
  }

  // One knot is a constant.
  NoiseLevel constant = level;
  constant.knots = { 1, 1, 1 };
  constant.byPlace = Vector::Zero(1);
  double least = FitKnots(readings, constant);

  NoiseLevel both = level;
  const auto [low, high] =
    std::minmax_element(readings.rows.begin(), readings.rows.end(), [&](Eigen::Index a, Eigen::Index b) {
      return blocks.means[a] < blocks.means[b];
    });
  both.signals = { blocks.means[*low], blocks.means[*high] };
  const bool mayFollow = !level.ricianZero && both.signals[1] > both.signals[0];
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    both.knots[axis] = std::min<std::ptrdiff_t>(1 + level.image[axis] / pixelsForKnot, level.image[2] > 1 ? 5 : 7);
  }
  for (const auto & [bySignal, byPlace] : { std::pair(true, false), std::pair(false, true), std::pair(true, true) })
  {
    if (bySignal && !mayFollow)
    {
      continue;
    }
    NoiseLevel trial = both;
    trial.bySignal = Vector::Zero(bySignal ? SignalKnots : 0);
    trial.byPlace = Vector::Zero(byPlace ? static_cast<Eigen::Index>(PixelCount(both.knots)) : 0);
    const double loss = FitKnots(readings, trial);
    if (loss < gain * least)
    {
      least = loss;
      level = std::move(trial);
    }
  }
  return level;
}

} // namespace mstree::denoising
