// Fisher's directions, with a covariance for each class along them that is drawn towards the common one, as in
// Friedman, "Regularized Discriminant Analysis".

#include "Discriminant.h"

#include "mstree/SymmetricEigen.h"

#include ITK_EIGEN(Cholesky)

#include <numeric>

namespace mstree::detail
{
namespace
{

using Eigen::MatrixXf;
using Eigen::VectorXf;

/** What scales the log-likelihoods of a window that is so unlike its class. */
float
Damping(float unlikeness)
{
  return unlikeness > Unlike ? std::exp(Unlike - unlikeness) : 1;
}

template <typename TMatrix>
std::vector<float>
Flattened(const TMatrix & matrix)
{
  return { matrix.data(), matrix.data() + matrix.size() };
}

/** The standardized samples, and their sums by fold, from which a fit without any fold follows at little cost. */
class Fitter
{
public:
  Fitter(const TextureDiscriminant & start, const std::vector<const WindowSample *> & samples, std::size_t classes);

  /** Whether the class has samples both in the fold and out of it. Otherwise no fit leaves them out. */
  [[nodiscard]] bool
  IsHeldOut(const WindowSample & sample) const
  {
    return m_Counts(sample.label, sample.fold) < m_Counts.row(sample.label).sum();
  }

  /** Fold number Folds leaves nothing out. */
  [[nodiscard]] TextureDiscriminant
  Without(std::size_t fold) const;

private:
  [[nodiscard]] MatrixXf
  Directions(const MatrixXf & within, const MatrixXf & means) const;

  TextureDiscriminant                       m_Start;
  const std::vector<const WindowSample *> & m_Samples;
  MatrixXf                                  m_Counts;
  MatrixXf                                  m_Means;

  /** The samples less their class's mean; and for each fold, their sums by class and their scatter. */
  MatrixXf                    m_Residuals;
  std::array<MatrixXf, Folds> m_Sums;
  std::array<MatrixXf, Folds> m_Scatters;

  /** What is added to the variance of each feature. */
  float m_Ridge = 0;
};

Fitter::Fitter(const TextureDiscriminant &               start,
               const std::vector<const WindowSample *> & samples,
               std::size_t                               classes)
  : m_Start(start)
  , m_Samples(samples)
  , m_Counts(MatrixXf::Zero(classes, Folds))
  , m_Means(MatrixXf::Zero(start.features.size(), classes))
  , m_Residuals(start.features.size(), samples.size())
{
  constexpr float leastRidge = 0.003F;
  constexpr float ridgePerFeature = 0.03F;
  constexpr float leastShare = 1e-3F;

  const Eigen::Index size = m_Residuals.rows();
  float              independent = 0;
  for (Eigen::Index i = 0; i < m_Residuals.cols(); ++i)
  {
    std::transform(start.features.begin(), start.features.end(), m_Residuals.col(i).data(), [&](unsigned number) {
      return samples[i]->features[number];
    });
    m_Means.col(samples[i]->label) += m_Residuals.col(i);
    ++m_Counts(samples[i]->label, samples[i]->fold);
    independent += samples[i]->independence;
  }
  m_Means.array().rowwise() /= m_Counts.rowwise().sum().transpose().array();
  for (Eigen::Index i = 0; i < m_Residuals.cols(); ++i)
  {
    m_Residuals.col(i) -= m_Means.col(samples[i]->label);
  }

  // A feature that is steady within the classes may not be so in other scenes, least of all if samples are few.
  const VectorXf centres = m_Means.rowwise().mean();
  m_Means.colwise() -= centres;
  const VectorXf variances = m_Residuals.cwiseAbs2().rowwise().mean() +
                             (leastShare + 1 / (independent + 1)) * m_Means.cwiseAbs2().rowwise().mean();
  const VectorXf scales = (variances.array() + 1e-6F).rsqrt();
  m_Start.centres = Flattened(centres);
  m_Start.scales = Flattened(scales);
  m_Means.array().colwise() *= scales.array();
  m_Residuals.array().colwise() *= scales.array();
  m_Ridge = leastRidge + ridgePerFeature * static_cast<float>(size) / (independent + 1);

  for (std::size_t fold = 0; fold < Folds; ++fold)
  {
    MatrixXf     own(size, std::lround(m_Counts.col(fold).sum()));
    Eigen::Index next = 0;
    m_Sums[fold].setZero(size, m_Means.cols());
    for (Eigen::Index i = 0; i < m_Residuals.cols(); ++i)
    {
      if (samples[i]->fold == fold)
      {
        m_Sums[fold].col(samples[i]->label) += own.col(next++) = m_Residuals.col(i);
      }
    }
    m_Scatters[fold].setZero(size, size);
    if (next > 0)
    {
      m_Scatters[fold].selfadjointView<Eigen::Lower>().rankUpdate(own);
    }
  }
}

MatrixXf
Fitter::Directions(const MatrixXf & within, const MatrixXf & means) const
{
  // Each class has a triangle of their number, so the file and the time grow with its square.
  constexpr double mostEntries = 2.5e5;
  const bool       isMain = m_Start.side >= 32 && m_Start.condition != TextureCondition::Free;
  const auto       most = std::min<Eigen::Index>(isMain ? 64 : 32,
                                           std::lround(std::sqrt(2 * mostEntries / static_cast<double>(means.cols()))));

  const Eigen::LLT<MatrixXf> factor(within);
  const MatrixXf             whitened = factor.matrixL().solve(means.colwise() - means.rowwise().mean());
  const auto [spreads, axes] = DecomposeSymmetric((whitened.transpose() * whitened).cast<double>());
  const Eigen::Index count = std::min(most, (spreads.array() > 1e-5 * spreads[0] + 1e-6).count());
  const MatrixXf     mixes =
    (axes.leftCols(count) * spreads.head(count).cwiseSqrt().cwiseInverse().asDiagonal()).cast<float>();
  return count > 0 ? MatrixXf(factor.matrixU().solve(whitened * mixes)) : MatrixXf::Zero(means.rows(), 1);
}

TextureDiscriminant
Fitter::Without(std::size_t fold) const
{
  constexpr float common = 0.7F;
  constexpr float leastVariance = 0.05F;

  MatrixXf within = std::accumulate(m_Scatters.begin() + 1, m_Scatters.end(), m_Scatters[0]);
  VectorXf counts = m_Counts.rowwise().sum();
  MatrixXf shifts = MatrixXf::Zero(m_Means.rows(), m_Means.cols());
  if (fold < Folds)
  {
    counts -= m_Counts.col(fold);
    shifts = -m_Sums[fold] * counts.cwiseMax(1).cwiseInverse().asDiagonal();
    within -= m_Scatters[fold];
    within.selfadjointView<Eigen::Lower>().rankUpdate(MatrixXf(shifts * counts.cwiseSqrt().asDiagonal()), -1);
  }
  within /= std::max(counts.sum(), 1.0F);
  within.diagonal().array() += m_Ridge;

  const MatrixXf      means = m_Means + shifts;
  const MatrixXf      directions = Directions(within, means);
  const Eigen::Index  count = directions.cols();
  TextureDiscriminant result = m_Start;
  result.means = Flattened(means);
  result.directions = Flattened(directions);

  const MatrixXf        projected = directions.transpose() * m_Residuals;
  const MatrixXf        projectedShifts = directions.transpose() * shifts;
  std::vector<MatrixXf> scatters(means.cols(), MatrixXf::Zero(count, count));
  for (Eigen::Index i = 0; i < projected.cols(); ++i)
  {
    if (const WindowSample & sample = *m_Samples[i]; sample.fold != fold)
    {
      const VectorXf own = projected.col(i) - projectedShifts.col(sample.label);
      scatters[sample.label].noalias() += own * own.transpose();
    }
  }
  for (Eigen::Index k = 0; k < means.cols(); ++k)
  {
    MatrixXf    covariance = scatters[k] / std::max(counts[k], 1.0F);
    const float variance = covariance.trace() / static_cast<float>(count) + leastVariance + 1 / (counts[k] + 1);
    covariance *= 1 - common;
    covariance.diagonal().array() += common * std::sqrt(variance);
    const MatrixXf whitener = covariance.llt().matrixL().solve(MatrixXf::Identity(count, count));
    for (Eigen::Index row = 0; row < count; ++row)
    {
      for (Eigen::Index column = 0; column <= row; ++column)
      {
        result.whiteners.push_back(whitener(row, column));
      }
    }
  }
  return result;
}

/** What the fits made of the windows that they had not seen. */
struct Trials
{
  MatrixXf                  logLikelihoods;
  std::vector<unsigned>     labels;
  std::vector<Eigen::Index> chosen;
  std::vector<float>        logDistances;
  std::vector<bool>         areVaried;
  float                     independent = 0;
};

/** Some deviations above the mean logarithm of the distances of the windows that a class was given. Varied
 *  windows count only if there are no others, or little would be unlike them. */
std::vector<float>
Limits(const Trials & trials, std::size_t classes)
{
  constexpr double      deviations = 2;
  constexpr std::size_t enough = 16;
  constexpr double      leastVariance = 0.04;

  // Each class starts with one vague trial, at a distance that a few samples may well be off by. It fades
  // where there are enough real ones.
  Matrix     moments = Eigen::Vector3d(1, 1, 1.5).replicate(1, classes);
  const bool hasPlain = std::count(trials.areVaried.begin(), trials.areVaried.end(), false) > 0;
  moments *= trials.chosen.size() >= enough * classes ? 0.1 : 1;
  for (std::size_t i = 0; i < trials.chosen.size(); ++i)
  {
    const double own = trials.logDistances[i];
    moments.col(trials.chosen[i]) += (hasPlain && trials.areVaried[i] ? 0 : 1) * Eigen::Vector3d(1, own, own * own);
  }
  std::vector<float> limits;
  for (Eigen::Index k = 0; k < moments.cols(); ++k)
  {
    const double mean = moments(1, k) / moments(0, k);
    const double variance = moments(2, k) / moments(0, k) - mean * mean;
    limits.push_back(static_cast<float>(std::exp(mean + deviations * std::sqrt(variance + leastVariance))));
  }
  return limits;
}

/** The factor at which the mean confidence is the share right. Classes count alike. Half a window more is taken to be
 *  wrong, so that few trials cannot claim certainty. */
double
Sharpness(const Trials & trials, const std::vector<float> & limits, const VectorXf & weights, double accuracy)
{
  constexpr int halvings = 12;

  const double chance = 1.0 / static_cast<double>(limits.size());
  const double target = (accuracy * trials.independent + chance) / (trials.independent + 1);
  double       low = std::log(1e-3);
  double       high = std::log(1.5);
  for (int step = 0; step < halvings; ++step)
  {
    const double middle = (low + high) / 2;
    double       confidence = 0;
    for (Eigen::Index i = 0; i < weights.size(); ++i)
    {
      const float factor =
        static_cast<float>(std::exp(middle)) * Damping(trials.logDistances[i] - std::log(limits[trials.chosen[i]]));
      confidence += weights[i] / (factor * trials.logLikelihoods.col(i).array()).max(-30).exp().sum();
    }
    (confidence > target ? high : low) = middle;
  }
  return std::exp(low);
}

} // namespace

Judge::Judge(const TextureDiscriminant & discriminant)
  : m_Discriminant(discriminant)
{
  const auto size = static_cast<Eigen::Index>(discriminant.features.size());
  const auto count = static_cast<Eigen::Index>(discriminant.directions.size()) / size;
  const auto classes = static_cast<Eigen::Index>(discriminant.means.size()) / size;
  m_ProjectedMeans = MatrixXf::Map(discriminant.directions.data(), size, count).transpose() *
                     MatrixXf::Map(discriminant.means.data(), size, classes);
  m_LogDeterminants.setZero(classes);
  for (Eigen::Index i = 0, end = 0; i < classes * count; ++i)
  {
    end += i % count + 1;
    m_LogDeterminants[i / count] += std::log(discriminant.whiteners[end - 1]);
  }
}

std::pair<Eigen::Index, float>
Judge::Score(const VectorXf & features, float * logLikelihoods) const
{
  constexpr float freedom = 30;

  const TextureDiscriminant & own = m_Discriminant;
  const auto                  size = static_cast<Eigen::Index>(own.features.size());
  const Eigen::Index          count = m_ProjectedMeans.rows();
  VectorXf                    standard(size);
  for (Eigen::Index i = 0; i < size; ++i)
  {
    standard[i] = (features[own.features[i]] - own.centres[i]) * own.scales[i];
  }
  const VectorXf projected = MatrixXf::Map(own.directions.data(), size, count).transpose() * standard;

  auto          scores = VectorXf::Map(logLikelihoods, m_LogDeterminants.size());
  VectorXf      squares = VectorXf::Zero(scores.size());
  VectorXf      offset(count);
  const float * row = own.whiteners.data();
  for (Eigen::Index k = 0; k < scores.size(); ++k)
  {
    offset = projected - m_ProjectedMeans.col(k);
    for (Eigen::Index length = 1; length <= count; row += length++)
    {
      const float whitened = VectorXf::Map(row, length).dot(offset.head(length));
      squares[k] += whitened * whitened;
    }
  }
  scores =
    m_LogDeterminants.array() - (freedom + static_cast<float>(count)) / 2 * (1 + squares.array() / freedom).log();
  Eigen::Index best = 0;
  scores.array() -= scores.maxCoeff(&best);
  const float apart =
    (standard - VectorXf::Map(&own.means[best * size], size)).squaredNorm() / static_cast<float>(size);
  return { best, std::log((apart + squares[best] / static_cast<float>(count + 4)) / 2 + 0.1F) };
}

float
Judge::operator()(const VectorXf & features, float * logLikelihoods) const
{
  const auto [best, logDistance] = Score(features, logLikelihoods);
  const float unlikeness = logDistance - std::log(m_Discriminant.limits[best]);
  VectorXf::Map(logLikelihoods, m_LogDeterminants.size()) *=
    static_cast<float>(m_Discriminant.sharpness) * Damping(unlikeness);
  return unlikeness;
}

CheckedDiscriminant
FitDiscriminant(const TextureDiscriminant &               start,
                const std::vector<const WindowSample *> & samples,
                std::size_t                               classes)
{
  constexpr std::size_t mostTrials = 3000;
  constexpr double      uncheckedSharpness = 0.05;

  const Fitter        fitter(start, samples, classes);
  CheckedDiscriminant result{ fitter.Without(Folds), {}, std::vector<unsigned>(classes * classes) };
  const std::size_t   step = (samples.size() + mostTrials - 1) / mostTrials;
  Trials              trials{ MatrixXf(classes, samples.size() / step + 1), {}, {}, {}, {} };
  VectorXf            counts = VectorXf::Zero(classes);
  for (std::size_t fold = 0; fold < Folds; ++fold)
  {
    const Judge judge(result.folds[fold] = fitter.Without(fold));
    for (std::size_t i = 0; i < samples.size(); i += step)
    {
      if (const WindowSample & sample = *samples[i]; sample.fold == fold && fitter.IsHeldOut(sample))
      {
        const auto [best, logDistance] =
          judge.Score(sample.features, trials.logLikelihoods.col(trials.labels.size()).data());
        trials.labels.push_back(sample.label);
        trials.chosen.push_back(best);
        trials.logDistances.push_back(logDistance);
        trials.areVaried.push_back(sample.isVaried);
        trials.independent += std::min(sample.independence * static_cast<float>(step), 1.0F);
        ++counts[sample.label];
        ++result.confusion[sample.label * classes + best];
      }
    }
  }

  TextureDiscriminant & whole = result.whole;
  whole.limits = Limits(trials, classes);
  whole.sharpness = uncheckedSharpness;
  if (!trials.labels.empty())
  {
    VectorXf weights(trials.labels.size());
    whole.accuracy = 0;
    for (Eigen::Index i = 0; i < weights.size(); ++i)
    {
      weights[i] = 1 / (counts[trials.labels[i]] * static_cast<float>((counts.array() > 0).count()));
      whole.accuracy += trials.chosen[i] == trials.labels[i] ? weights[i] : 0;
    }
    whole.accuracy = std::min(whole.accuracy, 1.0);
    whole.sharpness = Sharpness(trials, whole.limits, weights, whole.accuracy);
  }
  for (TextureDiscriminant & own : result.folds)
  {
    own.limits = whole.limits;
    own.sharpness = whole.sharpness;
  }
  return result;
}

} // namespace mstree::detail
