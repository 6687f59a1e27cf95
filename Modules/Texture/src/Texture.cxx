#include "mstree/Texture.h"

#include "mstree/Error.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace mstree
{
namespace
{

void
Require(bool holds, const std::string & demand)
{
  if (!holds)
  {
    throw Error("a texture needs " + demand);
  }
}

void
ValidatePatch(const PatchModel & patch, unsigned dimension)
{
  for (const double value : { patch.share, patch.contrast, patch.degreesOfFreedom, patch.brightnessSpread })
  {
    Require(value > 0 && std::isfinite(value + patch.brightness),
            "patches with a finite brightness, and a finite share, contrast, degrees of freedom and spread above 0");
  }
  Require(!patch.taps.empty() && patch.taps.size() <= MaximumNeighbours,
          "1 to " + std::to_string(MaximumNeighbours) + " taps in a patch");
  for (const auto & [lag, weight] : patch.taps)
  {
    const auto [least, most] = std::minmax_element(lag.begin(), lag.end());
    Require(*least >= -MaximumReach && *most <= MaximumReach && (dimension == 3 || lag[2] == 0) &&
              std::abs(weight) <= 1e6,
            "taps within " + std::to_string(MaximumReach) + " pixels along its axes, of weight up to 1e6");
  }
}

} // namespace

void
TextureModel::Validate() const
{
  if ((dimension != 2 && dimension != 3) || classes.empty() || classes.size() > MostClasses)
  {
    throw Error("a texture model needs 2 or 3 dimensions, and 1 to " + std::to_string(MostClasses) + " classes");
  }
  for (std::size_t k = 0; k < classes.size(); ++k)
  {
    try
    {
      const auto & [prior, resolutions] = classes[k];
      Require(std::holds_alternative<MarkovField>(prior.field) && prior.mean.gradient == Point{},
              "a Markov field of constant mean");
      prior.Validate(dimension);
      Require(!resolutions.empty() && resolutions.size() <= MostResolutions, "1 to 3 resolutions");
      for (const std::vector<PatchModel> & mixture : resolutions)
      {
        Require(!mixture.empty() && mixture.size() <= MostPatchModels, "1 to 16 kinds of patch at each resolution");
        std::for_each(
          mixture.begin(), mixture.end(), [&](const PatchModel & patch) { ValidatePatch(patch, dimension); });
      }
    }
    catch (const Error & error)
    {
      throw Error("class " + std::to_string(k) + ": " + error.what());
    }
  }
}

bool
operator==(const PatchModel & a, const PatchModel & b)
{
  const auto numbers = [](const PatchModel & p) {
    return std::tie(p.share, p.contrast, p.degreesOfFreedom, p.brightness, p.brightnessSpread);
  };
  return numbers(a) == numbers(b) && MarkovField{ a.taps } == MarkovField{ b.taps };
}

bool
operator==(const Texture & a, const Texture & b)
{
  return a.prior == b.prior && a.resolutions == b.resolutions;
}

bool
operator==(const TextureModel & a, const TextureModel & b)
{
  return a.dimension == b.dimension && a.classes == b.classes;
}

} // namespace mstree
