// Even the quietest blocks hold signal. Its spectrum keeps rising towards low frequencies, while that of noise levels
// off, so the blocks' spectrum is fitted as a sum of both with weights of at least 0: first with white noise alone,
// then with the best of some shapes that scanners give it.

#include "NoiseSpectrum.h"

#include "mstree/detail/Constants.h"

#include ITK_EIGEN(Cholesky)

namespace mstree::denoising
{
namespace
{
using Matrices = std::array<Matrix, MaximumDimension>;

/** A spectrum is given at so many frequencies along an axis. */
constexpr std::ptrdiff_t SpectrumSide = 12;

/** The powers of the blocks with the least slow variation. A block counts towards a power by its other powers alone,
 *  which are all but independent of it, so that choosing low ones does not bias it. */
Vector
QuietPowers(const NoiseBlocks & blocks, const Vector & isUsed, Vector & isQuiet)
{
  constexpr int    rounds = 3;
  constexpr double quietShare = 0.08;

  const Matrix & powers = blocks.powers;
  Vector         quiet = powers.transpose() * isUsed / isUsed.sum();
  const double   floor = 1e-12 * quiet.maxCoeff() + std::numeric_limits<float>::min();
  for (int round = 0; round < rounds; ++round)
  {
    const Vector shares = (blocks.frequencies.array() + 1).inverse();
    const Vector weights = shares.cwiseQuotient(quiet.cwiseMax(floor));
    const Vector energies = (isUsed.array() > 0).select(powers * weights, HUGE_VAL);

    // The limit lies some standard deviations of pure noise above a low quantile.
    Vector     sorted = energies;
    const auto rank = std::max<Eigen::Index>(std::lround(quietShare * isUsed.sum()), NoiseBlocks::Fewest / 2);
    std::nth_element(sorted.data(), sorted.data() + rank, sorted.data() + sorted.size());
    const double spread = std::sqrt(2.0) * shares.tail(shares.size() - 1).norm() / shares.tail(shares.size() - 1).sum();
    const double limit = sorted[rank] * (1 + 2 * spread);
    isQuiet = (energies.array() <= limit).cast<double>();
    for (Eigen::Index j = 1; j < powers.cols(); ++j)
    {
      double sum = 0;
      double count = 0;
      for (Eigen::Index i = 0; i < powers.rows(); ++i)
      {
        // An edge along an axis may be in one power alone.
        constexpr double outlier = 14;
        const double     own = weights[j] * powers(i, j);
        const double     counts = energies[i] - own <= limit && own <= limit + outlier * shares[j] ? 1 : 0;
        sum += counts * powers(i, j);
        count += counts;
      }
      quiet[j] = sum / count;
    }
  }
  return quiet.cwiseMax(1e-8 * quiet.maxCoeff() + std::numeric_limits<float>::min());
}

/** Minimizes ½ xᵀ G x - bᵀ x over x ≥ 0, by Lawson and Hanson's active sets. */
Vector
SolveNonNegative(const Matrix & gram, const Vector & b)
{
  constexpr double tolerance = 1e-9;

  Vector                    x = Vector::Zero(b.size());
  std::vector<Eigen::Index> free;
  for (Eigen::Index step = 0; step < 3 * b.size(); ++step)
  {
    Eigen::Index next = 0;
    if ((x.array() > 0).select(0, b - gram * x).maxCoeff(&next) <= tolerance * b.maxCoeff())
    {
      break;
    }
    free.push_back(next);
    for (double reached = 0; reached < 1 && !free.empty();)
    {
      const auto count = static_cast<Eigen::Index>(free.size());
      Matrix     own =
        Matrix::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) { return gram(free[i], free[j]); });
      own.diagonal() *= 1 + tolerance;
      const Vector goal =
        own.llt().solve(Vector(Vector::NullaryExpr(count, [&](Eigen::Index i) { return b[free[i]]; })));
      Eigen::Index blocking = count;
      reached = 1;
      for (Eigen::Index i = 0; i < count; ++i)
      {
        if (goal[i] < 0 && x[free[i]] < reached * (x[free[i]] - goal[i]))
        {
          reached = x[free[i]] / (x[free[i]] - goal[i]);
          blocking = i;
        }
      }
      for (Eigen::Index i = 0; i < count; ++i)
      {
        x[free[i]] = i == blocking ? 0 : x[free[i]] + reached * (goal[i] - x[free[i]]);
      }
      free.erase(std::remove_if(free.begin(), free.end(), [&](Eigen::Index i) { return !(x[i] > 0); }), free.end());
    }
  }
  return x;
}

/** How scanners colour noise. */
struct Shape
{
  enum Form
  {
    Blurred,
    /** By a filter with a soft cut-off, and a ramp below it. */
    BackProjected,
    ZeroFilled,
    /** By a Hann window, or by linear interpolation. */
    Tapered,
    Forms
  };

  Form form = Blurred;

  /** In pixels: the deviation of a blur, or the inverse of the frequency at which a filter cuts off. */
  Point widths{};
};

/** Grain is as fine as correlated noise, so a fit cannot have both. */
enum class Signals
{
  Coarse,
  WithGrain
};

/** The fit of a spectrum as white noise, noise of one shape, and signal. */
class Parts
{
public:
  struct Fit
  {
    /** The mean square of the relative misfit. */
    double misfit;

    /** The noise's spectrum, and its white part. */
    Matrix spectrum;
    double white;

    /** The signal's powers. */
    Vector signal;
  };

  Parts(const Index & size, const Vector & powers, Signals signals)
    : m_Size(size)
    , m_Powers(powers)
  {
    Matrices lagsToPowers;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      const std::ptrdiff_t n = size[axis];
      const Matrix         basis = CosineBasis(n);
      lagsToPowers[axis] = Matrix::NullaryExpr(n, n, [&](Eigen::Index k, Eigen::Index lag) {
        return (lag == 0 ? 1 : 2) * basis.row(k).head(n - lag).dot(basis.row(k).tail(n - lag));
      });
      m_Side[axis] = n > 1 ? SpectrumSide : 1;
      m_ToLags[axis] = Matrix::NullaryExpr(m_Side[axis], m_Side[axis], [&](Eigen::Index lag, Eigen::Index k) {
        return std::cos(Frequency(k) * static_cast<double>(lag)) / static_cast<double>(m_Side[axis]);
      });
      m_ToPowers[axis] = lagsToPowers[axis] * m_ToLags[axis].topRows(n);
    }
    const Matrix own = AlongAxes(SignalCovariances(signals), lagsToPowers);
    m_Columns.resize(powers.size(), own.rows() + 2);
    m_Columns << Matrix::Ones(powers.size(), 2), own.transpose();
    m_Columns = powers.cwiseInverse().asDiagonal() * m_Columns;
    m_Columns.row(0).setZero();
    m_Norms = m_Columns.colwise().norm();
    m_Columns *= m_Norms.cwiseInverse().asDiagonal();
    m_Gram = m_Columns.transpose() * m_Columns;
  }

  /** A shape whose widths are 0 is white. */
  Fit
  With(const Shape & shape)
  {
    const Matrix spectrum = SpectrumOf(shape);
    m_Columns.col(0) = PowersOf(spectrum).cwiseQuotient(m_Powers);
    m_Columns(0, 0) = 0;
    m_Norms[0] = m_Columns.col(0).norm();
    m_Columns.col(0) /= m_Norms[0];
    m_Gram.col(0) = m_Columns.transpose() * m_Columns.col(0);
    m_Gram.row(0) = m_Gram.col(0).transpose().eval();

    const Vector       x = SolveNonNegative(m_Gram, m_Columns.colwise().sum());
    const Eigen::Index powers = m_Powers.size() - 1;
    const Eigen::Index signals = x.size() - 2;
    const Vector       ratios = m_Columns * x;
    return { (ratios.tail(powers).array() - 1).square().mean(),
             x[0] / m_Norms[0] * spectrum.array() + x[1] / m_Norms[1],
             x[1] / m_Norms[1],
             (m_Columns.rightCols(signals) * x.tail(signals)).cwiseProduct(m_Powers) };
  }

  /** Mends what no shape fits, by the iteration of Richardson and Lucy. */
  void
  Refine(Fit & fit) const
  {
    constexpr int rounds = 6;

    const Matrices back{ m_ToPowers[0].transpose(), m_ToPowers[1].transpose(), m_ToPowers[2].transpose() };
    const Matrix   sums = AlongAxes(Matrix::Ones(1, m_Powers.size()), back);
    for (int round = 0; round < rounds; ++round)
    {
      Vector ratios = m_Powers.cwiseQuotient(PowersOf(fit.spectrum) + fit.signal);
      ratios[0] = 1;
      fit.spectrum.array() *= AlongAxes(ratios.transpose(), back).array() / sums.array();
    }
  }

  [[nodiscard]] Vector
  PowersOf(const Matrix & spectrum) const
  {
    return AlongAxes(spectrum, m_ToPowers).transpose();
  }

  [[nodiscard]] NoiseCovariance
  CovarianceOf(const Matrix & spectrum) const
  {
    const Matrix lags = AlongAxes(spectrum, m_ToLags);
    return { m_Side, { lags.data(), lags.data() + lags.size() } };
  }

private:
  static double
  Frequency(std::ptrdiff_t k)
  {
    return detail::Pi * (static_cast<double>(k) + 0.5) / SpectrumSide;
  }

  /** From rough to smooth, round or drawn out along an axis; one a row. A constant does not matter. */
  [[nodiscard]] Matrix
  SignalCovariances(Signals signals) const
  {
    constexpr double stretch = 3;

    std::vector<double (*)(double)> covariances{ [](double r) { return std::exp(-r / 3); },
                                                 [](double r) { return -r; },
                                                 [](double r) { return (1 + r / 1.5) * std::exp(-r / 1.5); },
                                                 [](double r) { return (1 + r / 6) * std::exp(-r / 6); },
                                                 [](double r) { return std::exp(-r * r / 12); },
                                                 [](double r) { return std::exp(-r * r / 100); } };
    if (signals == Signals::WithGrain)
    {
      covariances.push_back([](double r) { return std::exp(-r * r / 6); });
      covariances.push_back([](double r) { return std::exp(-r * r / 3); });
    }
    std::vector<double> values;
    for (unsigned longest = 0; longest <= MaximumDimension; ++longest)
    {
      if (longest < MaximumDimension && m_Size[longest] == 1)
      {
        continue;
      }
      for (const auto covariance : covariances)
      {
        ForEachPixel({ {}, m_Size }, [&](const Index & lag) {
          double square = 0;
          for (unsigned axis = 0; axis < MaximumDimension; ++axis)
          {
            square += std::pow(static_cast<double>(lag[axis]) / (axis == longest ? stretch : 1), 2);
          }
          values.push_back(covariance(std::sqrt(square)));
        });
      }
    }
    const Eigen::Index lags = m_Powers.size();
    return Matrix::Map(values.data(), lags, static_cast<Eigen::Index>(values.size()) / lags).transpose();
  }

  [[nodiscard]] Matrix
  SpectrumOf(const Shape & shape) const
  {
    constexpr double rampFoot = 0.5;
    constexpr double sharpness = 16;
    constexpr double taper = 1.25;

    // Along each axis: a factor of the spectrum, or a term of the squared radius.
    Eigen::Array<double, SpectrumSide, MaximumDimension> terms;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      for (std::ptrdiff_t k = 0; k < SpectrumSide; ++k)
      {
        const double own = shape.widths[axis] * Frequency(k);
        const double alias = shape.widths[axis] * (2 * detail::Pi - Frequency(k));
        terms(k, axis) = std::array{ std::pow(std::exp(-own * own / 2) + std::exp(-alias * alias / 2), 2),
                                     own * own,
                                     1 / (1 + std::pow(own, sharpness)),
                                     std::pow(std::cos(std::min(taper * own, detail::Pi) / 2), 4) }[shape.form];
      }
    }
    return Matrix::NullaryExpr(1, PixelCount(m_Side), [&](Eigen::Index, Eigen::Index place) {
      const Index k = PixelAt(place, m_Side);
      if (shape.form != Shape::BackProjected)
      {
        return terms(k[0], 0) * terms(k[1], 1) * terms(k[2], 2);
      }
      const double radius = std::sqrt(terms(k[0], 0) + terms(k[1], 1) + terms(k[2], 2));
      return (rampFoot + radius) * std::exp(-radius * radius * radius);
    });
  }

  Index    m_Size;
  Vector   m_Powers;
  Index    m_Side{};
  Matrices m_ToLags;
  Matrices m_ToPowers;

  /** Each part's powers over the measured ones, scaled to length 1: the shape's, white noise's, and the signals'. */
  Matrix m_Columns;
  Vector m_Norms;
  Matrix m_Gram;
};

/** Searches each form's widths: all together, and then one at a time in shrinking steps. */
Parts::Fit
BestShape(Parts & parts, const Index & size, double widest)
{
  constexpr double firstStep = 0.2;
  constexpr int    halvings = 4;

  Parts::Fit best = parts.With({});
  for (int form = 0; form < Shape::Forms; ++form)
  {
    Shape      shape{ static_cast<Shape::Form>(form), {} };
    double     misfit = HUGE_VAL;
    const auto tryWidths = [&](Point widths) {
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        widths[axis] = size[axis] > 1 ? std::clamp(widths[axis], 0.0, widest) : 0;
      }
      Parts::Fit fit = parts.With({ shape.form, widths });
      if (fit.misfit < misfit)
      {
        misfit = fit.misfit;
        shape.widths = widths;
      }
      if (fit.misfit < best.misfit)
      {
        best = std::move(fit);
      }
    };
    for (int i = 2; i * firstStep <= widest; ++i)
    {
      tryWidths({ i * firstStep, i * firstStep, i * firstStep });
      tryWidths({ i * firstStep, i * firstStep, 0 });
    }
    for (int halving = 0; halving < halvings; ++halving)
    {
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        for (const double step : { -firstStep, firstStep })
        {
          Point widths = shape.widths;
          widths[axis] += std::ldexp(step, -halving);
          if (size[axis] > 1)
          {
            tryWidths(widths);
          }
        }
      }
    }
  }
  return best;
}

/** Whether the fit with a shape is so much better than that with white noise alone that the noise must be correlated.
 *  Where white noise shows above the shape, the latter is more likely fine texture, unless that is only rounding. */
bool
IsCorrelated(const Parts::Fit & white, const Parts::Fit & coloured, double chance, double rounding)
{
  constexpr double better = 2;
  constexpr double farBetter = 5;
  constexpr double margin = 0.02;
  constexpr double mostWhite = 0.15;
  constexpr double roundingFactor = 4;

  const double gain = white.misfit - coloured.misfit - chance;
  if (white.misfit < better * coloured.misfit || !(coloured.spectrum.mean() > 0))
  {
    return false;
  }
  if (coloured.white < roundingFactor * rounding)
  {
    return gain > margin / 4;
  }
  if (coloured.white < mostWhite * coloured.spectrum.mean())
  {
    return gain > margin;
  }
  return white.misfit > farBetter * coloured.misfit && gain > 2 * margin;
}

/** Whether noise of this variance and correlation would be coarse, and much of the image: that is likelier texture. */
bool
IsTexture(const NoiseBlocks & blocks, double variance, const NoiseCovariance & correlation)
{
  constexpr double coarse = 0.7;
  constexpr double much = 0.1;

  std::array neighbours{ correlation.At({ 1, 0, 0 }), correlation.At({ 0, 1, 0 }), correlation.At({ 0, 0, 1 }) };
  std::sort(neighbours.begin(), neighbours.end());
  return (neighbours[1] + neighbours[2]) / 2 > coarse && variance > much * blocks.variance;
}
} // namespace

NoiseSpectrum
FitSpectrum(const NoiseBlocks & blocks, const Vector & isUsed, NoiseKind kind, double step)
{
  constexpr double         grainGain = 0.8;
  constexpr double         widest = 1.2;
  constexpr double         widestIfTold = 2;
  constexpr std::ptrdiff_t shortestSide = 4;

  // A rough signal can account for all of a spectrum, and an error bar of 0 would then be a guess.
  constexpr double leastOfWeakest = 0.25;

  NoiseSpectrum result;
  result.total = QuietPowers(blocks, isUsed, result.isQuiet);
  const Eigen::Index count = result.total.size();
  Parts              parts(blocks.size, result.total, Signals::Coarse);
  const auto         white = parts.With({});
  const auto         grainy = Parts(blocks.size, result.total, Signals::WithGrain).With({});
  result.variance = std::max((grainy.misfit < grainGain * white.misfit ? grainy : white).spectrum.mean(),
                             leastOfWeakest * result.total.tail(count - 1).minCoeff());
  result.noise = Vector::Constant(count, result.variance);
  if (kind == NoiseKind::White || *std::max_element(blocks.size.begin(), blocks.size.end()) < shortestSide)
  {
    return result;
  }

  const bool   isTold = kind == NoiseKind::Correlated;
  Parts::Fit   coloured = BestShape(parts, blocks.size, isTold ? widestIfTold : widest);
  const double chance = 2 * std::sqrt(blocks.overlap) / result.isQuiet.sum();
  const double rounding = step * step / 12;
  if (isTold ? coloured.spectrum.mean() > 0 : IsCorrelated(white, coloured, chance, rounding))
  {
    parts.Refine(coloured);
    const double          variance = coloured.spectrum.mean();
    const NoiseCovariance correlation = parts.CovarianceOf(coloured.spectrum / variance);
    result.keepsGrain = !isTold && IsTexture(blocks, variance, correlation);
    if (!result.keepsGrain)
    {
      result.variance = variance;
      result.correlation = correlation;
      result.noise = (parts.PowersOf(coloured.spectrum).array() - std::min(2 * rounding, coloured.white)).max(0);
    }
  }
  return result;
}

} // namespace mstree::denoising
