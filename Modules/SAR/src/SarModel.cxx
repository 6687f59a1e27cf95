#include "mstree/SarModel.h"

#include "mstree/Error.h"

#include <ostream>

namespace mstree
{

const SarDiscriminator &
SarModel::RequireDiscriminator() const
{
  if (!discriminator)
  {
    throw Error("this model scores windows but cannot detect: it needs training on chips that are at least twice a "
                "target's length across");
  }
  return *discriminator;
}

void
SarModel::Validate() const
{
  manMade.Validate();
  if (otherClutter.size() >= MaximumClutterKinds)
  {
    throw Error("there may be " + std::to_string(MaximumClutterKinds) + " kinds of clutter at most");
  }
  for (std::size_t kind = 0; kind <= otherClutter.size(); ++kind)
  {
    const ScaleAutoregression & own = kind == 0 ? clutter : otherClutter[kind - 1];
    own.Validate();
    if (own.scales.size() != manMade.scales.size())
    {
      throw Error("the autoregressions must have the same number of scales");
    }
  }
  if (window < LeastSarWindow || window > MaximumSarWindow || window >> manMade.scales.size() == 0)
  {
    throw Error("the window must be " + std::to_string(LeastSarWindow) + " to " + std::to_string(MaximumSarWindow) +
                " pixels wide, and at least 2 at the coarsest scale");
  }
  const PixelSize size = PixelSizeFor({});
  for (const double length : { size[0], size[1], prescreener.targetLength, prescreener.guard, prescreener.ring })
  {
    if (!(length > 0 && std::isfinite(length)))
    {
      throw Error("the pixel size, the target length, the guard and the ring must be positive");
    }
  }
  if (!(prescreener.threshold > 0 && std::isfinite(prescreener.threshold)))
  {
    throw Error("the CFAR threshold must be positive");
  }
  if (discriminator)
  {
    discriminator->Validate();
  }
}

SarModel
ThesisSarModel()
{
  SarModel model;
  model.manMade = { ResidualLaw::Gaussian,
                    { { { 0.67, 0.10 }, 7.0 }, { { 0.84, -0.16 }, 7.5 }, { { 0.58, 0.002 }, 8.5 } } };
  model.clutter = { ResidualLaw::LogRayleigh, { { { 0.28 }, 5.4 }, { { 0.30 }, 5.3 }, { { 0.25 }, 5.5 } } };
  return model;
}

std::ostream &
operator<<(std::ostream & os, const SarModel & model)
{
  os << "man-made: " << model.manMade << "\nclutter: " << model.clutter;
  for (const ScaleAutoregression & kind : model.otherClutter)
  {
    os << "\nother clutter: " << kind;
  }
  if (model.discriminator)
  {
    const auto precision = os.precision(3);
    os << "\nprescreener: CFAR above " << model.prescreener.threshold << ", target length "
       << model.prescreener.targetLength
       << "\ndiscriminator: " << (model.discriminator->weights.empty() ? "one class" : "two classes") << ", diameter "
       << model.discriminator->leastDiameter << " to " << model.discriminator->mostDiameter;
    for (const SarFeature feature : model.discriminator->features)
    {
      os << ", " << SarFeatureNames.at(static_cast<std::size_t>(feature));
    }
    os.precision(precision);
  }
  return os;
}

} // namespace mstree
