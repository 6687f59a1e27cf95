#include "mstree/Texture.h"

#include <cmath>
#include <sstream>

namespace mstree
{

Point
detail::StatedSpacing(const Grid & grid)
{
  const Grid plain;
  const bool isStated = grid.origin != plain.origin || grid.step != plain.step;
  return isStated ? Point{ grid.Spacing(0), grid.Spacing(1), grid.Spacing(2) } : Point{};
}

bool
detail::IsOtherSpacing(const Point & a, const Point & b, const TextureModel & model)
{
  const double tolerance = model.weights && model.weights->isPoseFree ? 1.42 : 1.1;
  for (unsigned axis = 0; axis < model.dimension; ++axis)
  {
    if (a[axis] > 0 && b[axis] > 0 && std::max(a[axis] / b[axis], b[axis] / a[axis]) > tolerance)
    {
      return true;
    }
  }
  return false;
}

TextureFit &
TextureFit::operator+=(const TextureFit & other)
{
  measuredPixels += other.measuredPixels;
  unlikePixels += other.unlikePixels;
  hasNoise = hasNoise || other.hasNoise;
  return *this;
}

std::vector<std::string>
TextureWarnings(const TextureModel & model, const TextureOptions & options, const Grid & grid, const TextureFit & fit)
{
  constexpr double mostUnlike = 1.0 / 3;

  std::vector<std::string> warnings;
  if (!model.weights)
  {
    return warnings;
  }
  if (const Point spacing = detail::StatedSpacing(grid); detail::IsOtherSpacing(spacing, model.weights->spacing, model))
  {
    std::ostringstream text;
    const auto         size = [&](const Point & own) {
      for (unsigned axis = 0; axis < model.dimension; ++axis)
      {
        text << (axis > 0 ? " x " : "") << own[axis];
      }
    };
    text << "the pixel size is ";
    size(spacing);
    text << ", but in training it was ";
    size(model.weights->spacing);
    warnings.push_back(text.str() + "; textures count in pixels, so resample the image");
  }
  if (fit.unlikePixels > mostUnlike * fit.measuredPixels && options.unknownPrior == 0)
  {
    warnings.push_back(std::to_string(std::lround(100 * fit.unlikePixels / fit.measuredPixels)) +
                       "% of the image is unlike every class, so its labels are guesses; are its units, exposure and "
                       "scale those of the training images?");
  }
  if (fit.hasNoise && options.drift != Drift::None)
  {
    warnings.emplace_back(
      "with a noise variance, the likelihoods of patches alone decide; that is less accurate, and its "
      "confidence was not cross-validated");
  }
  if (!detail::UsesWeights(model, options, fit.hasNoise) && model.Bands() > 1)
  {
    warnings.emplace_back("with a noise variance or without drift, only the brightness of the bands counts");
  }
  return warnings;
}

} // namespace mstree
