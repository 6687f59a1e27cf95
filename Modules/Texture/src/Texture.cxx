#include "mstree/Texture.h"

#include "mstree/Error.h"

#include <algorithm>
#include <cmath>
#include <set>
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

template <typename TNumber>
bool
AreWithin(const std::vector<TNumber> & numbers, std::size_t count, double least, double most)
{
  return numbers.size() == count &&
         std::all_of(numbers.begin(), numbers.end(), [=](double own) { return own >= least && own <= most; });
}

constexpr double Largest = 1e30;
constexpr double Least = 1e-30;

void
ValidateMeasure(const TextureMeasure & measure)
{
  constexpr std::size_t tree = TextureMeasure::Levels * TextureMeasure::NodeValues * TextureMeasure::NodeValues;
  constexpr double      any = std::numeric_limits<double>::max();

  const std::size_t channels = measure.Channels();
  Require(measure.bands >= 1 && measure.bands <= TextureMeasure::MostBands,
          "1 to " + std::to_string(TextureMeasure::MostBands) + " bands");
  Require(measure.matrix.empty() || (AreWithin(measure.matrix, channels * channels, 0, measure.bands - 1) &&
                                     measure.matrix.size() == measure.bands),
          "a matrix of all its 4 or 9 bands, or none");
  Require(AreWithin(measure.centres, channels, -any, any) && AreWithin(measure.spreads, channels, 1 / any, any),
          "a centre and a spread above 0 for each channel");
  const std::size_t components =
    std::clamp<std::size_t>(measure.components.size() / channels, 1, TextureMeasure::MostComponents);
  Require(AreWithin(measure.components, components * channels, -Largest, Largest), "1 to 6 whole components");
  const std::size_t trees = std::clamp<std::size_t>(measure.trees.size() / tree, 1, TextureMeasure::MostTrees);
  Require(AreWithin(measure.trees, trees * tree, -Largest, Largest), "1 to 9 whole trees");
  Require(measure.contrast >= 1e-7 && measure.contrast <= Largest && measure.gaps >= 0 && measure.gaps <= 1,
          "a contrast of at least 1e-7, and a share of gaps from 0 to 1");
}

void
ValidateDiscriminant(const TextureDiscriminant & own, std::size_t classes)
{
  const std::size_t size = std::max<std::size_t>(own.features.size(), 1);
  const std::size_t count = std::max<std::size_t>(own.directions.size() / size, 1);
  Require(!own.features.empty() && AreWithin(own.centres, size, -Largest, Largest) &&
            AreWithin(own.scales, size, Least, Largest),
          "discriminants with features, and a centre and a scale above 0 for each");
  Require(AreWithin(own.directions, count * size, -Largest, Largest) &&
            AreWithin(own.means, classes * size, -Largest, Largest) &&
            AreWithin(own.whiteners, classes * count * (count + 1) / 2, -Largest, Largest) &&
            AreWithin(own.limits, classes, Least, Largest),
          "discriminants with whole directions, and with a mean, a whitener and a limit for each class");
  for (std::size_t i = 0, end = 0; i < classes * count; ++i)
  {
    end += i % count + 1;
    Require(own.whiteners[end - 1] >= Least, "whiteners whose diagonal is above 0");
  }
  Require(own.sharpness > 0 && own.sharpness <= 100 && std::abs(own.accuracy) <= 1,
          "discriminants with a sharpness above 0 and up to 100, and an accuracy up to 1");
}

void
ValidateWeights(const TextureWeights & weights, std::size_t classes)
{
  ValidateMeasure(weights.measure);
  const std::vector<TextureDiscriminant> & all = weights.discriminants;
  Require(!all.empty() && all.size() % TextureConditions == 0, "a discriminant for each condition at each side");
  for (std::size_t i = 0; i < all.size(); ++i)
  {
    Require(all[i].side <= TextureDiscriminant::MostSide &&
              all[i].side == TextureDiscriminant::LeastSide << i / TextureConditions &&
              all[i].condition == static_cast<TextureCondition>(i % TextureConditions),
            "discriminants in the order of their sides, from 8 up to 128, and then of their conditions");
    ValidateDiscriminant(all[i], classes);
  }
  Require(AreWithin(std::vector(weights.calibration.begin(), weights.calibration.end()), 3, -100, 100) &&
            AreWithin(std::vector(weights.spacing.begin(), weights.spacing.end()), 3, 0, Largest) &&
            std::abs(weights.pixelAccuracy) <= 1 && weights.confusion.size() == classes * classes,
          "a calibration within ±100, a spacing of at least 0, an accuracy up to 1, and a square table of confusion");
}

} // namespace

std::vector<unsigned char>
TextureModel::Labels() const
{
  const bool fit = std::all_of(
    legend.begin(), legend.end(), [](const TextureLabel & own) { return own.code >= 0 && own.code < UnknownLabel; });
  std::vector<unsigned char> labels(classes.size() + 1, UnknownLabel);
  for (std::size_t k = 0; k < classes.size(); ++k)
  {
    labels[k] = static_cast<unsigned char>(fit ? CodeOf(k) : k);
  }
  return labels;
}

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
  std::set<std::int32_t> codes;
  std::for_each(legend.begin(), legend.end(), [&](const TextureLabel & own) { codes.insert(own.code); });
  Require(legend.empty() || (legend.size() == classes.size() && codes.size() == classes.size()),
          "a code of its own for each class");
  if (weights)
  {
    ValidateWeights(*weights, classes.size());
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
  const auto isSame = [](const TextureLabel & x, const TextureLabel & y) {
    return x.code == y.code && x.name == y.name && x.color == y.color;
  };
  return a.dimension == b.dimension && a.classes == b.classes && a.weights == b.weights &&
         std::equal(a.legend.begin(), a.legend.end(), b.legend.begin(), b.legend.end(), isSame);
}

bool
operator==(const TextureDiscriminant & a, const TextureDiscriminant & b)
{
  const auto all = [](const TextureDiscriminant & d) {
    return std::tie(d.side,
                    d.condition,
                    d.features,
                    d.centres,
                    d.scales,
                    d.directions,
                    d.means,
                    d.whiteners,
                    d.limits,
                    d.sharpness,
                    d.accuracy);
  };
  return all(a) == all(b);
}

bool
operator==(const TextureWeights & a, const TextureWeights & b)
{
  const auto measure = [](const TextureMeasure & m) {
    return std::tie(m.bands, m.matrix, m.centres, m.spreads, m.components, m.contrast, m.gaps, m.trees);
  };
  const auto rest = [](const TextureWeights & w) {
    return std::tie(
      w.discriminants, w.calibration, w.pixelAccuracy, w.confusionSide, w.confusion, w.isPoseFree, w.spacing);
  };
  return measure(a.measure) == measure(b.measure) && rest(a) == rest(b);
}

} // namespace mstree
