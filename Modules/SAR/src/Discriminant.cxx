// Normalizing a window's levels only takes the mean off its residuals, so a few sums over the window give its
// likelihood. The map adds them up once for each cell of the coarsest scale, and then over each window's cells.

#include "Hamming.h"
#include "mstree/Error.h"
#include "mstree/SarModel.h"

namespace mstree::detail
{
namespace
{

constexpr double NepersPerDecibel = 0.23025850929940458;
constexpr double EulerGamma = 0.57721566490153286;

/** Of the residuals of one model at one scale. */
struct Sums
{
  double count = 0;
  double first = 0;

  /** Of the squares, or for log-Rayleigh residuals of the powers. */
  double second = 0;

  void
  Add(double residual, ResidualLaw law)
  {
    count += 1;
    first += residual;
    second += law == ResidualLaw::Gaussian ? residual * residual : std::exp(NepersPerDecibel * residual);
  }

  void
  operator+=(const Sums & other)
  {
    count += other.count;
    first += other.first;
    second += other.second;
  }

  [[nodiscard]] double
  LogLikelihood(ResidualLaw law, double deviation) const
  {
    if (count == 0)
    {
      return 0;
    }
    const double mean = first / count;
    if (law == ResidualLaw::Gaussian)
    {
      const double variance = deviation * deviation;
      return -(second - first * mean) / (2 * variance) - count * std::log(2 * Pi * variance) / 2;
    }
    return count * (std::log(NepersPerDecibel) - EulerGamma) - second * std::exp(-NepersPerDecibel * mean - EulerGamma);
  }
};

struct BothSums
{
  Sums manMade;
  Sums clutter;

  void
  operator+=(const BothSums & other)
  {
    manMade += other.manMade;
    clutter += other.clutter;
  }

  [[nodiscard]] double
  Ratio(const SarModel & model, unsigned scale) const
  {
    return manMade.LogLikelihood(model.manMade.law, model.manMade.scales[scale].deviation) -
           clutter.LogLikelihood(model.clutter.law, model.clutter.scales[scale].deviation);
  }
};

SarPyramid
PyramidFor(const SarModel & model, const ComplexView & image, const Execution & execution)
{
  return CoherentPyramid(
    image, EstimateSpectrum(image), std::max(model.manMade.Levels(), model.clutter.Levels()), execution);
}

/** Adds each pixel that both models can predict to cellOf(x, y). */
template <typename TCellOf>
void
AddResiduals(const SarModel & model, const SarPyramid & pyramid, unsigned scale, const TCellOf & cellOf)
{
  const SarLevel manMade = Residuals(model.manMade, pyramid, scale);
  const SarLevel clutter = Residuals(model.clutter, pyramid, scale);
  for (std::ptrdiff_t y = 0; y < manMade.height; ++y)
  {
    for (std::ptrdiff_t x = 0; x < manMade.width; ++x)
    {
      if (!std::isnan(manMade.At(x, y) + clutter.At(x, y)))
      {
        BothSums & cell = cellOf(x, y);
        cell.manMade.Add(manMade.At(x, y), model.manMade.law);
        cell.clutter.Add(clutter.At(x, y), model.clutter.law);
      }
    }
  }
}

/** Replaces each cell by the sum of the `side` cells around it on a line. Running sums would carry the rounding error
 * of a bright scatterer along the line. */
void
SumWindows(BothSums * first, std::ptrdiff_t length, std::ptrdiff_t stride, std::ptrdiff_t side)
{
  side = std::min(side, length);
  std::vector<BothSums> sums(static_cast<std::size_t>(length));
  for (std::ptrdiff_t i = 0; i < length; ++i)
  {
    const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(i - side / 2, 0, length - side);
    for (std::ptrdiff_t j = begin; j < begin + side; ++j)
    {
      sums[static_cast<std::size_t>(i)] += first[j * stride];
    }
  }
  for (const BothSums & sum : sums)
  {
    first[(&sum - sums.data()) * stride] = sum;
  }
}

void
RequireWindow(const ComplexView & image, unsigned window)
{
  if (std::min(image.width, image.height) < window)
  {
    throw Error("the image, of " + std::to_string(image.width) + 'x' + std::to_string(image.height) +
                " pixels, is smaller than the window of " + std::to_string(window));
  }
}

} // namespace

ComplexView
CentralWindow(const ComplexView & image, unsigned window)
{
  RequireWindow(image, window);
  const ComplexView centre = image.Window(image.width / 2, image.height / 2, window);
  RequirePhase(centre);
  return centre;
}

double
DiscriminantAt(const SarModel & model, const ComplexView & image, std::ptrdiff_t x, std::ptrdiff_t y)
{
  const SarPyramid pyramid = PyramidFor(model, image.Window(x, y, model.window), {});
  double           ratio = 0;
  for (unsigned scale = 0; scale < model.manMade.scales.size(); ++scale)
  {
    BothSums sums;
    AddResiduals(model, pyramid, scale, [&](std::ptrdiff_t, std::ptrdiff_t) -> BothSums & { return sums; });
    ratio += sums.Ratio(model, scale);
  }
  return ratio;
}

void
DiscriminantMap(const SarModel & model, const ComplexView & image, float * map, const Execution & execution)
{
  model.Validate();
  RequireWindow(image, model.window);
  RequirePhase(image);
  const SarPyramid     pyramid = PyramidFor(model, image, Stage(execution, 0, 0.6));
  const auto           coarsest = static_cast<unsigned>(model.manMade.scales.size() - 1);
  const std::ptrdiff_t width = pyramid[coarsest].width;
  const std::ptrdiff_t height = pyramid[coarsest].height;
  const std::ptrdiff_t side = model.window >> coarsest;

  std::vector<double> ratios(static_cast<std::size_t>(width * height));
  for (unsigned scale = 0; scale <= coarsest; ++scale)
  {
    std::vector<BothSums> cells(ratios.size());
    AddResiduals(
      model, pyramid, scale, [&, shift = coarsest - scale](std::ptrdiff_t x, std::ptrdiff_t y) -> BothSums & {
        return cells[static_cast<std::size_t>((x >> shift) + width * (y >> shift))];
      });
    ParallelFor(execution, height, [&](std::size_t y, unsigned) { SumWindows(&cells[y * width], width, 1, side); });
    ParallelFor(execution, width, [&](std::size_t x, unsigned) { SumWindows(&cells[x], height, width, side); });
    for (std::size_t i = 0; i < cells.size(); ++i)
    {
      ratios[i] += scale == 0 && cells[i].manMade.count == 0 ? NAN : cells[i].Ratio(model, scale);
    }
    execution.Report(0.6 + 0.4 * (scale + 1) / (coarsest + 1));
  }
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    for (std::ptrdiff_t x = 0; x < image.width; ++x)
    {
      *map++ = static_cast<float>(ratios[static_cast<std::size_t>((x >> coarsest) + width * (y >> coarsest))]);
    }
  }
}

} // namespace mstree::detail
