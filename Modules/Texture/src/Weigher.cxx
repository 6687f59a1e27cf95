#include "Weigher.h"

#include "mstree/Error.h"

namespace mstree::detail
{

Weigher::Weigher(const TextureWeights & weights, unsigned dimension, const TextureOptions & options)
  : m_Meter(weights.measure, dimension)
  , m_Judges(weights.discriminants.begin(), weights.discriminants.end())
  , m_Classes(weights.discriminants[0].limits.size())
  , m_IsFree(options.drift == Drift::Free)
  , m_AllowsUnknown(options.unknownPrior > 0)
{
  for (const TextureDiscriminant & own : weights.discriminants)
  {
    if (*std::max_element(own.features.begin(), own.features.end()) >= m_Meter.Size())
    {
      throw Error("the texture model's features must be numbered below " + std::to_string(m_Meter.Size()));
    }
  }
}

unsigned
Weigher::SideFor(const Index & size) const
{
  unsigned side = TextureDiscriminant::LeastSide;
  for (std::size_t next = TextureConditions;
       next < m_Judges.size() && PixelCount(m_Meter.Window(side)) < PixelCount(size);
       next += TextureConditions)
  {
    side *= 2;
  }
  return side;
}

void
Weigher::Prepare(Planes & planes, const Index & origin) const
{
  constexpr double fewGaps = 0.05;
  constexpr double mostFactor = 4;

  const TextureMeasure & measure = m_Meter.Measure();
  if (measure.gaps > fewGaps)
  {
    Thin(planes, origin, [&](const Index &) { return measure.gaps; });
  }
  if (m_IsFree)
  {
    // The features ignore brightness and contrast only as far as rounding, and what counts as flat, let them.
    const Eigen::Index steps = planes.values.rows() - 1;
    const auto         values = planes.values.col(0).array();
    const auto         differences = (values.head(steps) - values.tail(steps)).abs();
    const double       sum = differences.isNaN().select(0, differences).cast<double>().sum();
    const double       contrast = sum > 0 ? sum / (differences >= 0).count() / measure.contrast : 1;
    const auto         factor = static_cast<float>(std::clamp(contrast, 1 / mostFactor, mostFactor) / contrast);
    for (auto k = static_cast<Eigen::Index>(measure.components.size() / measure.Channels()); k-- > 0;)
    {
      planes.values.col(k) = (planes.values.col(k).array() - MeasuredMean(planes, k)) * factor;
    }
  }
}

float
Weigher::Window(const Eigen::VectorXf & pooled, unsigned side, Eigen::ArrayXf & logLikelihoods) const
{
  // The share of gaps at which the gappy discriminant takes over, and how fast "none of these" gains on the classes.
  constexpr double gappy = 0.15;
  constexpr float  slope = 12;
  constexpr float  mostOdds = 20;

  const auto            classes = static_cast<Eigen::Index>(m_Classes);
  const Eigen::VectorXf features = m_Meter.Features(pooled, side);
  const double          gaps = TextureMeter::Gaps(pooled);
  const auto share = static_cast<float>(std::clamp((gaps - m_Meter.Measure().gaps - 0.01) / gappy, 0.0, 1.0));
  const auto shares = m_IsFree ? std::array{ 0.0F, 0.0F, 1.0F } : std::array{ 1 - share, share, 0.0F };

  Eigen::ArrayXf own(classes);
  float          unlikeness = 0;
  logLikelihoods.setZero(classes + (m_AllowsUnknown ? 1 : 0));
  for (std::size_t condition = 0; condition < TextureConditions; ++condition)
  {
    if (shares[condition] > 0)
    {
      const Judge & judge = m_Judges[TextureConditions * std::ilogb(side / TextureDiscriminant::LeastSide) + condition];
      unlikeness += shares[condition] * judge(features, own.data());
      logLikelihoods.head(classes) += shares[condition] * own;
    }
  }
  if (m_AllowsUnknown)
  {
    logLikelihoods[classes] = std::clamp(slope * (unlikeness - Unlike), -mostOdds, mostOdds);
  }
  // Fewer pixels than training had say less, though not in proportion. The windows at its edges lacked some too.
  constexpr double enough = 0.87;
  const double     lack = std::min((1 - gaps) / (1 - std::max(UsualGaps, m_Meter.Measure().gaps)), 1.0);
  const auto support = static_cast<float>(std::sqrt(std::min(m_Meter.Support(pooled, side) / enough, 1.0)) * lack);
  if (!logLikelihoods.isFinite().all() || !std::isfinite(unlikeness))
  {
    logLikelihoods.setZero(); // Its values overflow.
    return mostOdds;
  }
  logLikelihoods *= support;
  return unlikeness * support;
}

float
Weigher::Region(const Eigen::VectorXf & pooled, unsigned mostSide, Eigen::ArrayXf & logLikelihoods) const
{
  // The share of a side rises from 0, for as many pixels as the side below has, to 1.
  const double step = std::log(static_cast<double>(PixelCount(m_Meter.Window(2))));
  for (unsigned side = mostSide; side > TextureDiscriminant::LeastSide; side /= 2)
  {
    if (const auto share = static_cast<float>(1 + std::log(m_Meter.Support(pooled, side)) / step); share > 0)
    {
      const float unlikeness = Window(pooled, side, logLikelihoods);
      if (share >= 1)
      {
        return unlikeness;
      }
      Eigen::ArrayXf smaller;
      const float    other = Window(pooled, side / 2, smaller);
      logLikelihoods += (1 - share) * (smaller - logLikelihoods);
      return unlikeness + (1 - share) * (other - unlikeness);
    }
  }
  return Window(pooled, TextureDiscriminant::LeastSide, logLikelihoods);
}

} // namespace mstree::detail
