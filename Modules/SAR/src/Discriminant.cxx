// Normalizing a window's levels only takes the mean off its residuals, so a few sums over the window give its
// likelihood. The map adds them up once for each cell of the coarsest scale, and then over each window's cells.

#include "ScaleWindows.h"
#include "mstree/detail/Constants.h"
#include "mstree/Error.h"
#include "mstree/Pieces.h"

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
  LogLikelihood(const ScaleAutoregression & model, unsigned scale) const
  {
    if (count == 0)
    {
      return 0;
    }
    const double mean = first / count;
    if (model.law == ResidualLaw::Gaussian)
    {
      const double variance = model.scales[scale].deviation * model.scales[scale].deviation;
      return -(second - first * mean) / (2 * variance) - count * std::log(2 * Pi * variance) / 2;
    }
    return count * (std::log(NepersPerDecibel) - EulerGamma) - second * std::exp(-NepersPerDecibel * mean - EulerGamma);
  }
};

/** The man-made autoregression, and then those of the clutter. */
using Hypotheses = std::vector<const ScaleAutoregression *>;

Hypotheses
HypothesesOf(const SarModel & model)
{
  Hypotheses all{ &model.manMade, &model.clutter };
  for (const ScaleAutoregression & kind : model.otherClutter)
  {
    all.push_back(&kind);
  }
  return all;
}

unsigned
LevelsOf(const Hypotheses & hypotheses)
{
  unsigned levels = 0;
  for (const ScaleAutoregression * own : hypotheses)
  {
    levels = std::max(levels, own->Levels());
  }
  return levels;
}

/** From a log-likelihood for each hypothesis. */
double
Ratio(const double * likelihoods, std::size_t count)
{
  return likelihoods[0] - *std::max_element(likelihoods + 1, likelihoods + count);
}

/** Adds each pixel that all can predict to cellOf(x, y), which points at sums for each hypothesis. */
template <typename TCellOf>
void
AddResiduals(const Hypotheses & hypotheses, const SarPyramid & pyramid, unsigned scale, const TCellOf & cellOf)
{
  std::vector<SarLevel> residuals;
  for (const ScaleAutoregression * own : hypotheses)
  {
    residuals.push_back(Residuals(*own, pyramid, scale));
  }
  for (std::ptrdiff_t y = 0; y < pyramid[scale].height; ++y)
  {
    for (std::ptrdiff_t x = 0; x < pyramid[scale].width; ++x)
    {
      if (std::none_of(
            residuals.begin(), residuals.end(), [&](const SarLevel & own) { return std::isnan(own.At(x, y)); }))
      {
        Sums * cell = cellOf(x, y);
        for (std::size_t k = 0; k < hypotheses.size(); ++k)
        {
          cell[k].Add(residuals[k].At(x, y), hypotheses[k]->law);
        }
      }
    }
  }
}

std::vector<double>
LogLikelihoods(const Hypotheses & hypotheses, const SarPyramid & pyramid)
{
  std::vector<double> likelihoods(hypotheses.size());
  for (unsigned scale = 0; scale < hypotheses[0]->scales.size(); ++scale)
  {
    std::vector<Sums> sums(hypotheses.size());
    AddResiduals(hypotheses, pyramid, scale, [&](std::ptrdiff_t, std::ptrdiff_t) { return sums.data(); });
    for (std::size_t k = 0; k < sums.size(); ++k)
    {
      likelihoods[k] += sums[k].LogLikelihood(*hypotheses[k], scale);
    }
  }
  return likelihoods;
}

/** Replaces each cell by the sum of the `side` cells around it on a line. Running sums would carry the rounding error
 * of a bright scatterer along the line. */
void
SumWindows(Sums * first, std::ptrdiff_t length, std::ptrdiff_t stride, std::ptrdiff_t side)
{
  side = std::min(side, length);
  std::vector<Sums> sums(static_cast<std::size_t>(length));
  for (std::ptrdiff_t i = 0; i < length; ++i)
  {
    const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(i - side / 2, 0, length - side);
    for (std::ptrdiff_t j = begin; j < begin + side; ++j)
    {
      sums[static_cast<std::size_t>(i)] += first[j * stride];
    }
  }
  for (const Sums & sum : sums)
  {
    first[(&sum - sums.data()) * stride] = sum;
  }
}

/** Writes the map of a part of the image, into rows that are `stride` apart. */
void
MapPart(const SarModel &    model,
        const ComplexView & image,
        const Box &         part,
        float *             map,
        std::ptrdiff_t      stride,
        const Execution &   execution)
{
  const Hypotheses     hypotheses = HypothesesOf(model);
  const auto           count = static_cast<std::ptrdiff_t>(hypotheses.size());
  const SarPyramid     pyramid = PyramidFor(model, image, LevelsOf(hypotheses), Stage(execution, 0, 0.6));
  const auto           coarsest = static_cast<unsigned>(model.manMade.scales.size() - 1);
  const std::ptrdiff_t width = pyramid[coarsest].width;
  const std::ptrdiff_t height = pyramid[coarsest].height;
  const std::ptrdiff_t side = model.window >> coarsest;

  std::vector<double> likelihoods(static_cast<std::size_t>(width * height * count));
  for (unsigned scale = 0; scale <= coarsest; ++scale)
  {
    std::vector<Sums> cells(likelihoods.size());
    AddResiduals(hypotheses, pyramid, scale, [&, shift = coarsest - scale](std::ptrdiff_t x, std::ptrdiff_t y) {
      return &cells[((x >> shift) + width * (y >> shift)) * count];
    });
    ParallelFor(execution, height * count, [&](std::size_t i, unsigned) {
      SumWindows(&cells[i / count * width * count + i % count], width, count, side);
    });
    ParallelFor(
      execution, width * count, [&](std::size_t i, unsigned) { SumWindows(&cells[i], height, width * count, side); });
    for (std::size_t i = 0; i < cells.size(); ++i)
    {
      likelihoods[i] += scale == 0 && cells[i].count == 0 ? NAN : cells[i].LogLikelihood(*hypotheses[i % count], scale);
    }
    execution.Report(0.6 + 0.4 * (scale + 1) / (coarsest + 1));
  }
  ForEachPixel(part, [&](const Index & pixel) {
    const double * own = &likelihoods[((pixel[0] >> coarsest) + width * (pixel[1] >> coarsest)) * count];
    map[pixel[0] + stride * pixel[1]] = static_cast<float>(Ratio(own, hypotheses.size()));
  });
}

} // namespace

double
LogLikelihood(const ScaleAutoregression & model, const SarPyramid & pyramid)
{
  return LogLikelihoods({ &model }, pyramid)[0];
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
  const Hypotheses hypotheses = HypothesesOf(model);
  const SarPyramid pyramid = PyramidFor(model, image.Window(x, y, model.window), LevelsOf(hypotheses), {});
  return Ratio(LogLikelihoods(hypotheses, pyramid).data(), hypotheses.size());
}

void
DiscriminantMap(const SarModel & model, const ComplexView & image, float * map, const Execution & execution)
{
  model.Validate();
  RequireWindow(image, model.window);
  RequirePhase(image);
  const Box whole{ {}, { image.width, image.height, 1 } };
  if (!model.isLocal)
  {
    MapPart(model, image, whole, map, image.width, execution);
    return;
  }
  // The spectrum and its sweep change across a swath, so each tile has its own. Its pyramid is a part of the whole's.
  const std::ptrdiff_t   root = std::ptrdiff_t{ 1 } << (LevelsOf(HypothesesOf(model)) - 1);
  const std::ptrdiff_t   margin = (model.window + root - 1) / root * root;
  const std::vector<Box> tiles = Pieces(whole, 12 * margin);
  ParallelFor(execution, tiles.size(), [&](std::size_t i, unsigned) {
    const Box         box = Grown(tiles[i], margin, whole.size);
    const ComplexView own{ image.Row(box.start[1]) + box.start[0], box.size[0], box.size[1], image.stride };
    MapPart(model,
            own,
            { LagOf(tiles[i].start, box.start), tiles[i].size },
            map + PlaceIn(whole, box.start),
            image.width,
            {});
  });
  execution.Report(1);
}

} // namespace mstree::detail
