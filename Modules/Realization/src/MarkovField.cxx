#include "mstree/MarkovField.h"

#include "mstree/Error.h"
#include "mstree/Fourier.h"
#include "mstree/detail/Constants.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>
#include <set>

namespace mstree
{
namespace
{

/** 1 - 2 Σ weight cos(ω · lag) at the frequencies of a torus. */
detail::Torus
Denominator(const MarkovField & field, const Index & sides)
{
  detail::Torus torus(sides);
  torus.values[0] = 1;
  for (const auto & [lag, weight] : field.neighbours)
  {
    torus.values[torus.IndexOf(lag)] -= weight;
    torus.values[torus.IndexOf(LagOf({}, lag))] -= weight;
  }
  Transform(torus);
  return torus;
}

/** Walks down from a frequency in ever shorter steps. */
double
LocalMinimum(const MarkovField & field, Point frequency, Point steps)
{
  const auto at = [&](const Point & w) {
    double sum = 1;
    for (const auto & [lag, weight] : field.neighbours)
    {
      sum -= 2 * weight * std::cos(std::inner_product(w.begin(), w.end(), lag.begin(), 0.0));
    }
    return sum;
  };
  const Index reach{ steps[0] > 0, steps[1] > 0, steps[2] > 0 };
  double      least = at(frequency);
  for (int turn = 0, halvings = 0; turn < 100 && halvings < 14; ++turn)
  {
    const Point centre = frequency;
    ForEachPixel({ LagOf({}, reach), { 2 * reach[0] + 1, 2 * reach[1] + 1, 2 * reach[2] + 1 } },
                 [&](const Index & move) {
                   Point tried = centre;
                   for (unsigned axis = 0; axis < MaximumDimension; ++axis)
                   {
                     tried[axis] += std::ldexp(steps[axis] * static_cast<double>(move[axis]), -halvings);
                   }
                   const double value = at(tried);
                   frequency = value < least ? tried : frequency;
                   least = std::min(least, value);
                 });
    halvings += frequency == centre ? 1 : 0;
  }
  return least;
}

std::shared_ptr<detail::Torus>
CovarianceTable(const MarkovField & field, const Index & sides)
{
  auto         torus = std::make_shared<detail::Torus>(Denominator(field, sides));
  const double scale = field.conditionalVariance / static_cast<double>(PixelCount(sides));
  for (std::complex<double> & value : torus->values)
  {
    value = scale / value.real();
  }
  Transform(*torus);
  return torus;
}

/** Whether the covariance is negligible halfway round the torus along an axis. */
bool
HasDiedOut(const detail::Torus & torus, unsigned axis)
{
  Box far{ {}, torus.size };
  far.start[axis] = torus.size[axis] / 2 - 1;
  far.size[axis] = 2;
  double most = 0;
  ForEachPixel(far,
               [&](const Index & lag) { most = std::max(most, std::abs(torus.values[torus.IndexOf(lag)].real())); });
  return most <= 1e-13 * torus.values[0].real();
}

/** Bohman's window, from 1 at 0 to 0 at 1. It is a valid correlation, and flat at 0. */
double
TaperOfLag(double x)
{
  return (1 - x) * std::cos(detail::Pi * x) + std::sin(detail::Pi * x) / detail::Pi;
}

} // namespace

MarkovField
MarkovField::Named(const std::string & name)
{
  constexpr std::array<Index, 10>                            lags{ { { 1, 0, 0 },
                                                                     { 0, 1, 0 },
                                                                     { -1, 1, 0 },
                                                                     { 1, 1, 0 },
                                                                     { 2, 0, 0 },
                                                                     { 0, 2, 0 },
                                                                     { -1, 2, 0 },
                                                                     { 1, 2, 0 },
                                                                     { -2, 1, 0 },
                                                                     { 2, 1, 0 } } };
  static const std::map<std::string, std::array<double, 10>> tables{
    { "pigskin", { 0.3795, 0.4528, -0.1117, -0.1548, -0.0566, -0.0494, -0.0037, 0.0098, 0.0086, 0.0233 } },
    { "sand", { 0.5341, 0.4135, -0.1831, -0.2050, -0.1229, -0.0432, -0.0120, 0.0111, 0.0362, 0.0442 } },
    { "wood", { 0.5508, 0.2498, -0.1164, -0.1405, -0.0517, 0.0139, -0.0085, -0.0058, -0.0008, 0.0091 } },
    { "wool", { 0.4341, 0.2182, -0.0980, -0.0006, -0.0836, 0.0592, -0.0302, -0.0407, 0.0406, -0.0001 } }
  };
  const auto table = tables.find(name);
  if (table == tables.end())
  {
    throw Error("the Markov field \"" + name + "\" is none of pigskin, sand, wood, wool");
  }
  MarkovField field;
  for (std::size_t i = 0; i < lags.size(); ++i)
  {
    field.neighbours.push_back({ lags[i], table->second[i] });
  }
  return field;
}

Index
MarkovField::Reach() const
{
  Index reach{};
  for (const Neighbour & neighbour : neighbours)
  {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      reach[axis] = std::max(reach[axis], std::abs(neighbour.lag[axis]));
    }
  }
  return reach;
}

double
MarkovField::Margin() const
{
  constexpr std::size_t starts = 12;

  // Some frequency of a grid this fine lies in every dip.
  const Index reach = Reach();
  Index       sides{ 1, 1, 1 };
  Point       steps{};
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    for (; sides[axis] < (reach[2] > 0 ? 8 : 24) * reach[axis]; sides[axis] *= 2)
    {
      steps[axis] = detail::Pi / static_cast<double>(sides[axis]);
    }
  }
  const detail::Torus                   torus = Denominator(*this, sides);
  std::vector<std::pair<double, Index>> dips;
  ForEachPixel({ {}, sides }, [&](const Index & at) {
    const double value = torus.values[LinearIndex(at, sides)].real();
    bool         isDip = true;
    for (unsigned i = 0; i < 2 * MaximumDimension && isDip; ++i)
    {
      Index next = at;
      next[i / 2] += i % 2 == 0 ? 1 : -1;
      isDip = value <= torus.values[torus.IndexOf(next)].real();
    }
    if (isDip)
    {
      dips.emplace_back(value, at);
    }
  });
  std::sort(dips.begin(), dips.end());
  dips.resize(std::min(dips.size(), starts));

  double least = HUGE_VAL;
  for (const auto & [value, at] : dips)
  {
    Point frequency{};
    std::transform(at.begin(), at.end(), steps.begin(), frequency.begin(), std::multiplies<>());
    least = std::min(least, LocalMinimum(*this, frequency, steps));
  }
  return least;
}

void
MarkovField::Validate() const
{
  const auto require = [](bool holds, const std::string & demand) {
    if (!holds)
    {
      throw Error("invalid prior: a Markov field needs " + demand);
    }
  };
  require(conditionalVariance > 0 && std::isfinite(conditionalVariance), "a finite conditional variance above 0");
  require(neighbours.size() <= MaximumNeighbours, "at most " + std::to_string(MaximumNeighbours) + " neighbours");
  std::set<Index> lags;
  for (const auto & [lag, weight] : neighbours)
  {
    const auto [least, most] = std::minmax_element(lag.begin(), lag.end());
    require(*least >= -MaximumReach && *most <= MaximumReach,
            "lags of at most " + std::to_string(MaximumReach) + " pixels");
    require(lag != Index{} && lags.insert(std::max(lag, LagOf({}, lag))).second,
            "each lag once, without its opposite, and not lag 0");
    require(std::abs(weight) < 1, "weights between -1 and 1");
  }
  const double margin = Margin();
  require(margin > 0, "1 - 2 sum(weight cos(frequency . lag)) above 0, but it falls to " + std::to_string(margin));
}

bool
operator==(const MarkovField & a, const MarkovField & b)
{
  return a.conditionalVariance == b.conditionalVariance &&
         std::equal(a.neighbours.begin(),
                    a.neighbours.end(),
                    b.neighbours.begin(),
                    b.neighbours.end(),
                    [](const auto & x, const auto & y) { return x.lag == y.lag && x.weight == y.weight; });
}

std::vector<Index>
Neighbourhood(unsigned order, const Index & size)
{
  Box box;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.start[axis] = size[axis] > 1 ? -std::min<std::ptrdiff_t>(order, MaximumReach) : 0;
    box.size[axis] = 1 - 2 * box.start[axis];
  }
  // In memory order, the lags after the centre are one of each pair.
  std::map<std::ptrdiff_t, std::vector<Index>> rings;
  bool                                         isPastCentre = false;
  ForEachPixel(box, [&](const Index & lag) {
    if (isPastCentre)
    {
      rings[lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2]].push_back(lag);
    }
    isPastCentre = isPastCentre || lag == Index{};
  });
  std::vector<Index> lags;
  for (auto ring = rings.begin(); ring != rings.end() && order > 0; ++ring, --order)
  {
    lags.insert(lags.end(), ring->second.begin(), ring->second.end());
  }
  return lags;
}

std::vector<double>
Spectrum(const MarkovField & field, const Index & torus)
{
  std::vector<double> spectrum;
  for (const std::complex<double> & denominator : Denominator(field, torus).values)
  {
    spectrum.push_back(field.conditionalVariance / denominator.real());
  }
  return spectrum;
}

LagCovariance
TorusCovariance(const MarkovField & field, const Index & torus)
{
  return
    [table = CovarianceTable(field, torus)](const Index & lag) { return table->values[table->IndexOf(lag)].real(); };
}

LagCovariance
LatticeCovariance(const MarkovField & field, const Index & size)
{
  const Index          reach = field.Reach();
  const auto           axes = std::count_if(reach.begin(), reach.end(), [](std::ptrdiff_t lag) { return lag > 0; });
  const std::ptrdiff_t enough = std::array{ 1, 1 << 16, 512, 64 }.at(axes);
  const std::ptrdiff_t most = std::array{ 1, 1 << 22, 2048, 128 }.at(axes);

  Index sides{};
  std::transform(reach.begin(), reach.end(), sides.begin(), [](std::ptrdiff_t lag) { return lag > 0 ? 64 : 1; });
  std::shared_ptr<detail::Torus>     table;
  std::array<bool, MaximumDimension> hasDiedOut{};
  while (!table || table->size != sides)
  {
    table = CovarianceTable(field, sides);
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      hasDiedOut[axis] = reach[axis] == 0 || HasDiedOut(*table, axis);
      sides[axis] *= !hasDiedOut[axis] && sides[axis] < std::clamp(2 * size[axis], enough, most) ? 2 : 1;
    }
  }
  return [=](const Index & lag) {
    double weight = 1;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      const std::ptrdiff_t twice = 2 * std::abs(lag[axis]);
      const bool           isTapered = !hasDiedOut[axis] && 2 * size[axis] > sides[axis];
      if (twice >= sides[axis] && (isTapered || hasDiedOut[axis]))
      {
        return 0.0;
      }
      weight *= isTapered ? TaperOfLag(static_cast<double>(twice) / static_cast<double>(sides[axis])) : 1;
    }
    return weight * table->values[table->IndexOf(lag)].real();
  };
}

} // namespace mstree
