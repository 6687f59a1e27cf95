#include "mstree/Extensions.h"

#include <algorithm>
#include <cmath>

namespace mstree
{
namespace
{

/** Beyond this many ranges every correlation is far below rounding, and cutting it off avoids subnormal numbers. */
constexpr double Negligible = 100;

double
MaternCorrelation(double r, double smoothness)
{
  if (!(r < Negligible))
  {
    return 0;
  }
  if (smoothness == 0.5)
  {
    return std::exp(-r);
  }
  if (smoothness == 1.5)
  {
    return (1 + r) * std::exp(-r);
  }
  if (smoothness == 2.5)
  {
    return (1 + r + r * r / 3) * std::exp(-r);
  }
  // The Bessel function overflows only where the correlation is 1 to rounding.
  if (r < 1e-300 || smoothness * std::log(r) < -500)
  {
    return 1;
  }
  return std::min(1.0, 2 * std::pow(r / 2, smoothness) * std::cyl_bessel_k(smoothness, r) / std::tgamma(smoothness));
}

double
ExponentialCorrelation(double r, double)
{
  return MaternCorrelation(r, 0.5);
}

/** In the order of TermType. */
const std::array<CovarianceFamily, 5> &
CoreFamilies()
{
  static const std::array<CovarianceFamily, 5> families{
    { { "exponential", ExponentialCorrelation },
      { "matern", MaternCorrelation, true },
      { "gaussian", [](double r, double) { return r * r < Negligible ? std::exp(-r * r) : 0; } },
      { "spherical", [](double r, double) { return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0; } },
      { "damped_cosine", ExponentialCorrelation } }
  };
  return families;
}

template <RealizationMethod VMethod, Wavelet VWavelet = Wavelet::Haar>
GridModel
RealizeBy(const Prior & prior, const Grid & grid, RealizationOptions options, const Execution & execution)
{
  options.method = VMethod;
  options.wavelet = VWavelet;
  return Realize(prior, grid, options, execution);
}

struct CoreRealizer
{
  Realizer          realizer;
  RealizationMethod method;
  Wavelet           wavelet;
};

template <RealizationMethod VMethod, Wavelet VWavelet = Wavelet::Haar>
CoreRealizer
CoreRealizerOf(const char * name)
{
  return { { name, RealizeBy<VMethod, VWavelet> }, VMethod, VWavelet };
}

std::array<CoreRealizer, 5>
CoreRealizers()
{
  using M = RealizationMethod;
  return { CoreRealizerOf<M::Canonical>("canonical"),
           CoreRealizerOf<M::Exact>("exact"),
           CoreRealizerOf<M::Wavelet>("haar"),
           CoreRealizerOf<M::Wavelet, Wavelet::Daubechies4>("daubechies4"),
           CoreRealizerOf<M::Wavelet, Wavelet::Daubechies8>("daubechies8") };
}

} // namespace

void
RegisterCoreExtensions()
{
  RegisterPlugin("Realization", [](Plugin & plugin) {
    for (const CovarianceFamily & family : CoreFamilies())
    {
      plugin.Add(family);
    }
    for (const CoreRealizer & own : CoreRealizers())
    {
      plugin.Add(own.realizer);
    }
  });
}

const char *
Name(TermType type)
{
  if (static_cast<std::size_t>(type) >= CoreFamilies().size())
  {
    throw Error("invalid prior: unknown type of term");
  }
  return CoreFamilies()[static_cast<std::size_t>(type)].name.c_str();
}

const CovarianceFamily &
FamilyOf(const CovarianceTerm & term)
{
  if (const auto number = static_cast<std::size_t>(term.type); term.family.empty() && number < CoreFamilies().size())
  {
    return CoreFamilies()[number];
  }
  RegisterCoreExtensions();
  return ExtensionNamed<CovarianceFamily>(term.family);
}

CovarianceTerm
TermOfType(const std::string & name)
{
  CovarianceTerm term;
  const auto &   core = CoreFamilies();
  const auto     found = std::find_if(core.begin(), core.end(), [&](const auto & own) { return own.name == name; });
  if (found != core.end())
  {
    term.type = static_cast<TermType>(found - core.begin());
    return term;
  }
  RegisterCoreExtensions();
  term.family = ExtensionNamed<CovarianceFamily>(name).name;
  return term;
}

void
ChooseRealizer(RealizationOptions & options, const std::string & name)
{
  RegisterCoreExtensions();
  options.realizer = ExtensionNamed<Realizer>(name).name;
  for (const CoreRealizer & own : CoreRealizers())
  {
    if (own.realizer.name == name)
    {
      options.realizer.clear();
      options.method = own.method;
      options.wavelet = own.wavelet;
    }
  }
}

} // namespace mstree
