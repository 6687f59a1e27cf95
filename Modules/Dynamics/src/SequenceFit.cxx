#include "Diffusion.h"
#include "mstree/Matrix.h"
#include "mstree/PriorFit.h"
#include "mstree/SequenceEstimator.h"
#include "mstree/detail/Readers.h"

#include <algorithm>

namespace mstree
{
namespace
{
using Frames = std::function<std::vector<double>(std::size_t)>;

constexpr Eigen::Index EnoughShared = 64;

Eigen::Map<const Eigen::ArrayXd>
AsArray(const std::vector<double> & values)
{
  return { values.data(), static_cast<Eigen::Index>(values.size()) };
}

/** Over the pixels that are measured. */
double
SumOf(const Eigen::ArrayXd & values)
{
  return values.isFinite().select(values, 0).sum();
}

Prior
FitToFullest(const Grid &      grid,
             std::size_t       count,
             const Frames &    frame,
             FitOptions        options,
             const Execution & execution)
{
  std::vector<double> fullest(PixelCount(grid.size), NAN);
  for (std::size_t t = 0; t < count; ++t)
  {
    if (std::vector<double> own = frame(t); AsArray(own).isFinite().count() > AsArray(fullest).isFinite().count())
    {
      fullest.swap(own);
    }
  }

  options.localVariance = false;
  options.checksItself = false;
  return FitPrior(grid, detail::WindowReaderOf(fullest.data(), { {}, grid.size }), options, execution);
}

/** The least number of frames between two that share enough measured pixels to fit to; 1 if no two do. */
std::size_t
UsualLag(std::size_t count, const Frames & field)
{
  std::vector<Eigen::Array<bool, Eigen::Dynamic, 1>> measured;
  Eigen::Index                                       fullest = 0;
  for (std::size_t t = 0; t < count; ++t)
  {
    fullest = std::max(fullest, measured.emplace_back(AsArray(field(t)).isFinite()).count());
  }
  for (std::size_t lag = 1; lag < count; ++lag)
  {
    for (std::size_t t = lag; t < count; ++t)
    {
      if ((measured[t] && measured[t - lag]).count() >= std::clamp<Eigen::Index>(fullest / 4, 1, EnoughShared))
      {
        return lag;
      }
    }
  }
  return 1;
}

/** Noise is new in each pixel and frame, so it gives four times its variance to the difference of two neighbours'
 *  changes, whatever the field does. Infinite if too few of those are measured. */
double
MostNoise(const Grid & grid, std::size_t count, std::size_t lag, const Frames & frame)
{
  const Eigen::Index width = grid.size[0];
  double             squares = 0;
  Eigen::Index       pairs = 0;
  for (std::size_t t = lag; t < count && width > 1; ++t)
  {
    const Eigen::ArrayXd  change = AsArray(frame(t)) - AsArray(frame(t - lag));
    const auto            rows = Eigen::ArrayXXd::Map(change.data(), width, change.size() / width);
    const Eigen::ArrayXXd steps = rows.bottomRows(width - 1) - rows.topRows(width - 1);
    // A frame that merely repeats another holds the same noise.
    if (const double own = steps.isFinite().select(steps.square(), 0).sum(); own > 0)
    {
      squares += own;
      pairs += steps.isFinite().count();
    }
  }
  return pairs >= EnoughShared ? squares / (4 * static_cast<double>(pairs)) : HUGE_VAL;
}

std::vector<double>
After(std::size_t steps, const detail::Diffusion & step, std::vector<double> values)
{
  while (steps-- > 0)
  {
    values = step.Apply(values);
  }
  return values;
}

/** The regression of each field on the one `lag` before it, as a loss in one step. The frames' noise would bias it, so
 * that is taken out. */
double
FitLoss(const Grid & grid, std::size_t count, std::size_t lag, const Frames & field, const SequenceModel & model)
{
  const detail::Diffusion spread(grid, 0, model.diffusion);
  double                  own = 0;
  spread.ForEachSource({ grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2 },
                       [&](const Index &, double weight) { own = weight; });
  // The fit to one frame cannot tell noise from a fine texture that lasts.
  const double noise = std::min(model.prior.noiseVariance, MostNoise(grid, count, lag, field));
  double       products = 0;
  double       squares = 0;
  for (std::size_t t = lag; t < count; ++t)
  {
    const std::vector<double> before = field(t - lag);
    const Eigen::ArrayXd      drop = AsArray(After(lag, spread, before)) - AsArray(field(t));
    products += SumOf(drop * AsArray(before) - std::pow(own, lag) * noise);
    squares += SumOf(0 * drop + AsArray(before).square() - noise);
  }
  const double loss = squares > 0 ? std::clamp(products / squares, 0.0, 1.0) : 1;
  return lag > 1 ? 1 - std::pow(1 - loss, 1 / static_cast<double>(lag)) : loss;
}

Prior
FitProcess(const Grid &          grid,
           std::size_t           count,
           std::size_t           lag,
           const Frames &        field,
           const SequenceModel & model,
           const Execution &     execution)
{
  const detail::Diffusion step(grid, model.loss, model.diffusion);
  const auto              change = [&](std::size_t t) {
    std::vector<double> values = After(lag, step, field(t));
    std::transform(values.begin(), values.end(), field(t + lag).begin(), values.begin(), std::minus<>());
    return values;
  };
  double gain = 0;
  step.ForEachSource({ grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2 },
                     [&](const Index &, double weight) { gain += weight * weight; });
  Prior process = FitToFullest(grid, count - lag, change, { MeanModel::Constant, {} }, execution);
  process.noiseVariance = std::max(process.noiseVariance - (1 + std::pow(gain, lag)) * model.prior.noiseVariance, 0.0);

  // The fit leaves out what whole frames do together, such as a warm day. A very wide term stands for it.
  double shifts = 0;
  double pixels = 0;
  for (std::size_t t = 0; t + lag < count; ++t)
  {
    const std::vector<double> values = change(t);
    const auto                measured = static_cast<double>(AsArray(values).isFinite().count());
    shifts += std::pow(SumOf(AsArray(values)), 2) / std::max(measured, 1.0);
    pixels += measured;
  }
  const Point diagonal = grid.Displacement(grid.size);
  if (shifts > 0)
  {
    std::get<Covariance>(process.field)
      .terms.push_back(
        { TermType::Gaussian, shifts / pixels, { 4 * std::hypot(diagonal[0], diagonal[1], diagonal[2]) } });
  }
  process.mean = {};

  // The change over the lag holds the noise of each of its steps, faded by those after it.
  double steps = 0;
  for (std::size_t later = 0; later < lag; ++later)
  {
    steps += std::pow(1 - model.loss, 2 * later);
  }
  process.noiseVariance /= steps;
  for (auto & term : std::get<Covariance>(process.field).terms)
  {
    term.variance /= steps;
  }
  return process;
}

} // namespace

SequenceModel
FitSequence(const Grid &            grid,
            std::size_t             frames,
            const Frames &          frame,
            const SequenceOptions & known,
            const Execution &       execution)
{
  SequenceModel model{
    known.prior ? *known.prior : FitToFullest(grid, frames, frame, {}, Stage(execution, 0, 0.5)), {}, 0, known.diffusion
  };
  const auto field = [&](std::size_t t) {
    std::vector<double> values = frame(t);
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      values[i] -= model.prior.mean.At(grid.Position(PixelAt(i, grid.size)));
    }
    return values;
  };
  const std::size_t lag = UsualLag(frames, frame);
  model.loss = known.loss ? *known.loss : FitLoss(grid, frames, lag, field, model);
  const detail::Diffusion checked(grid, model.loss, model.diffusion);
  try
  {
    model.process = known.process || frames < 2 ? known.process.value_or(Prior())
                                                : FitProcess(grid, frames, lag, field, model, Stage(execution, 0.5, 1));
  }
  catch (const Error & error)
  {
    throw Error(std::string("the process noise cannot be fitted to what successive frames share: ") + error.what());
  }
  return model;
}

} // namespace mstree
