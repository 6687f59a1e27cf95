#include "ClutterTail.h"

#include "mstree/detail/Quantile.h"
#include "mstree/Pieces.h"

namespace mstree::detail
{
namespace
{

using Shares = std::array<double, 3>;

constexpr std::size_t LeastTailPixels = 200;

double
BoxCox(double y, double lambda)
{
  return std::abs(lambda) < 1e-9 ? std::log(y) : std::expm1(lambda * std::log(y)) / lambda;
}

/** The t of a y, with λ kept between two bounds. Their defaults are what clutter can have. */
double
TailCurve(const ClutterTail & tail, double y, double light = -0.1, double heavy = 1)
{
  const auto & [low, middle, high] = tail.nodes;
  const auto share = [&, &low = low, &high = high](double at, double lambda) {
    return (BoxCox(at, lambda) - BoxCox(low.y, lambda)) / (BoxCox(high.y, lambda) - BoxCox(low.y, lambda));
  };
  while (heavy - light > 1e-6)
  {
    const double lambda = (light + heavy) / 2;
    (share(middle.y, lambda) * (high.t - low.t) > middle.t - low.t ? light : heavy) = lambda;
  }
  return low.t + (high.t - low.t) * share(y, light);
}

/** `brightest` holds the largest of so many values. */
std::optional<ClutterTail>
TailThrough(std::vector<float> & brightest, std::size_t count, const Shares & shares)
{
  if (count < LeastTailPixels || brightest.size() < LeastTailPixels / 4)
  {
    return std::nullopt;
  }
  constexpr Shares leastRanks{ 40, 12, 3 };
  ClutterTail      tail;
  auto             end = brightest.end();
  for (std::size_t i = 0; i < shares.size(); ++i)
  {
    const auto   left = static_cast<double>(end - brightest.begin());
    const double rank =
      std::floor(std::min(std::max(shares[i] * static_cast<double>(count), leastRanks[i]), i == 0 ? left : 0.8 * left));
    const auto node = brightest.begin() + static_cast<std::ptrdiff_t>(rank) - 1;
    std::nth_element(brightest.begin(), node, end, std::greater<>());
    // This y is the order statistic's mean.
    tail.nodes[i] = { rank, std::log((static_cast<double>(count) + 0.5) / (rank - 0.5)), *node };
    end = node;
  }
  return tail.nodes[2].t > tail.nodes[0].t + 1e-4 ? std::optional(tail) : std::nullopt;
}

/** A cell's contrasts, of which those near objects can be hidden. */
class TailSample
{
public:
  explicit TailSample(const SarLevel & contrast)
    : m_Contrast(contrast)
  {
    constexpr std::size_t sampled = 1000;

    const std::vector<float> & values = contrast.values;
    m_Count = m_Measured = std::count_if(values.begin(), values.end(), [](float value) { return !std::isnan(value); });
    for (std::size_t i = 0; i < values.size(); i += (m_Count / sampled) | 1U)
    {
      if (!std::isnan(values[i]))
      {
        m_Sample.push_back(values[i]);
      }
    }
    const float least = m_Sample.size() < sampled / 2 ? -HUGE_VALF : Quantile(m_Sample, 1 - BrightShare);
    std::size_t found = 0;
    m_Bright.resize(values.size() + 1);
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      m_Bright[found] = static_cast<unsigned>(i);
      found += values[i] >= least ? 1 : 0;
    }
    m_Bright.resize(found);
  }

  [[nodiscard]] std::optional<ClutterTail>
  Fit(const Shares & shares)
  {
    if (shares[0] > BrightShare)
    {
      return TailThrough(m_Sample, m_Sample.size(), shares);
    }
    if (m_Shown.empty())
    {
      for (const unsigned place : m_Bright)
      {
        if (m_IsHidden.empty() || m_IsHidden[place] == 0)
        {
          m_Shown.push_back(m_Contrast.values[place]);
        }
      }
    }
    return TailThrough(m_Shown, m_Count, shares);
  }

  /** Hides the pixels above the threshold, and no longer those of the last call. The further one is above it, the wider
   * are the fainter parts and side lobes that go with it. */
  void
  HideObjects(double median, double threshold, double leastReach)
  {
    constexpr double mostReach = 24;
    constexpr double reachPerExcess = 12;

    const Index size{ m_Contrast.width, m_Contrast.height, 1 };
    if (!m_IsHidden.empty())
    {
      m_IsHidden = m_StaysHidden;
      m_Shown.clear();
    }
    for (const unsigned place : m_Bright)
    {
      if (const double excess = m_Contrast.values[place] - threshold; excess > 0)
      {
        const double reach = std::min(leastReach + reachPerExcess * excess / (threshold - median), mostReach);
        const Box    box = Grown({ PixelAt(place, size) }, std::lround(reach), size);
        m_IsHidden.resize(m_Contrast.values.size());
        m_Shown.clear();
        for (std::ptrdiff_t y = box.start[1]; y < box.start[1] + box.size[1]; ++y)
        {
          std::fill_n(&m_IsHidden[box.start[0] + size[0] * y], box.size[0], 1);
        }
      }
    }
    m_Count = m_Measured;
    for (std::size_t i = 0; i < m_IsHidden.size(); ++i)
    {
      m_Count -= m_IsHidden[i] != 0 && !std::isnan(m_Contrast.values[i]) ? 1 : 0;
    }
  }

  void
  KeepHidden()
  {
    m_StaysHidden = m_IsHidden;
  }

private:
  static constexpr double BrightShare = 0.3;

  const SarLevel & m_Contrast;

  /** A thousand values or so, hidden or not, for the body of the distribution. */
  std::vector<float> m_Sample;

  /** Where the brightest are, and the values of those that are not hidden; empty if they are out of date. */
  std::vector<unsigned> m_Bright;
  std::vector<float>    m_Shown;

  /** Empty if none is. */
  std::vector<unsigned char> m_IsHidden;
  std::vector<unsigned char> m_StaysHidden;

  std::size_t m_Measured = 0;
  std::size_t m_Count = 0;
};

double
TailSlope(const ClutterTail & tail)
{
  return (tail.nodes[1].t - tail.nodes[0].t) / std::log(tail.nodes[1].y / tail.nodes[0].y);
}

} // namespace

double
ClutterTail::Threshold(double rate) const
{
  // The y of the nodes have independent steps, and their errors reach a far y as in a parabola's extrapolation. An
  // error of variance v there multiplies the mean rate by exp(v / 2).
  const double y = -std::log(rate);
  double       variance = 0;
  double       weight = 0;
  for (std::size_t i = nodes.size(); i-- > 0;)
  {
    const Node & a = nodes[(i + 1) % 3];
    const Node & b = nodes[(i + 2) % 3];
    weight += (y - a.y) * (y - b.y) / ((nodes[i].y - a.y) * (nodes[i].y - b.y));
    variance += weight * weight * (1 / nodes[i].rank - (i > 0 ? 1 / nodes[i - 1].rank : 0));
  }
  // The bounds on λ keep a large error from growing so fast.
  return TailCurve(*this, y + std::min(variance, std::sqrt(variance)) / 2);
}

std::optional<ClutterTail>
FitTail(const SarLevel & contrast)
{
  // Objects would pass for a heavy tail. Each fit finds them for the next, which can so look further into the tail.
  // The first ones, which objects spoil most and which say least of λ, take it for about that of a log-normal law.
  TailSample sample(contrast);
  const auto hide = [&](const Shares & shares, double leastLambda, double mostLambda, double leastReach) {
    constexpr double objectRate = 3e-7;

    if (const std::optional<ClutterTail> tail = sample.Fit(shares))
    {
      sample.HideObjects(TailCurve(*tail, std::log(2), leastLambda, mostLambda),
                         TailCurve(*tail, -std::log(objectRate), leastLambda, mostLambda),
                         leastReach);
    }
  };
  // This threshold is so high that only the cores of objects pass it.
  hide({ 0.7, 0.5, 0.35 }, 0.4, 0.4, 20);
  sample.KeepHidden();
  hide({ 0.2, 0.15, 0.1 }, 0.3, 0.3, 2);
  hide({ 0.2, 0.1, 0.04 }, 0, 0.3, 2);
  hide({ 0.15, 0.04, 0.01 }, 0, 0.5, 2);
  hide({ 0.1, 0.02, 0.004 }, 0, 1, 2);
  return sample.Fit({ 0.1, 0.01, 0.001 });
}

std::optional<ClutterTail>
PoolTails(const std::optional<ClutterTail> & own, const std::vector<ClutterTail> & neighbours)
{
  // In standard errors of the slope, whose relative variance is about a fifth over the middle rank.
  constexpr double mostDeviations = 3.5;
  // A cell's own level counts for half at this rank.
  constexpr double trustedRank = 100;

  ClutterTail pool;
  for (const ClutterTail & other : neighbours)
  {
    const double error = own ? std::sqrt(0.2 / own->nodes[1].rank + 0.2 / other.nodes[1].rank) : 0;
    if (own && std::abs(TailSlope(other) - TailSlope(*own)) > mostDeviations * error * TailSlope(*own))
    {
      continue;
    }
    const double share = other.nodes[0].rank / (pool.nodes[0].rank + other.nodes[0].rank);
    for (std::size_t i = 0; i < pool.nodes.size(); ++i)
    {
      auto & [rank, y, t] = pool.nodes[i];
      rank += other.nodes[i].rank;
      y += share * (other.nodes[i].y - y);
      t += share * (other.nodes[i].t - t);
    }
  }
  if (pool.nodes[0].rank == 0)
  {
    return std::nullopt;
  }
  if (own)
  {
    const auto [rank, y, t] = own->nodes[0];
    const double shift = rank / (rank + trustedRank) * (t - TailCurve(pool, y));
    std::for_each(pool.nodes.begin(), pool.nodes.end(), [&](ClutterTail::Node & node) { node.t += shift; });
  }
  return pool;
}

} // namespace mstree::detail
