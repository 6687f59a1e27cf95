#include "mstree/SequenceEstimator.h"

#include "mstree/detail/BoxTree.h"
#include "mstree/detail/CovarianceFunction.h"
#include "Diffusion.h"
#include "Skeleton.h"

#include <algorithm>

namespace mstree
{
namespace
{
using namespace detail;
using Count = Eigen::Index;

/** A stationary covariance at every lag within an image. */
class LagTable
{
public:
  LagTable(const LagCovariance & covariance, const Index & size, double whiteVariance)
    : m_Lags{ { 1 - size[0], 1 - size[1], 1 - size[2] }, { 2 * size[0] - 1, 2 * size[1] - 1, 2 * size[2] - 1 } }
    , m_Values(PixelCount(m_Lags.size) / 2 + 1)
  {
    for (std::size_t i = 0; i < m_Values.size(); ++i)
    {
      m_Values[m_Values.size() - 1 - i] = covariance(LagOf(LagOf({}, m_Lags.start), PixelAt(i, m_Lags.size)));
    }
    m_Values[0] += whiteVariance;
  }

  /** Opposite lags lie on either side of the middle in memory order, so half the table serves. */
  [[nodiscard]] Matrix
  Among(const std::vector<Index> & pixels) const
  {
    std::vector<std::ptrdiff_t> places(pixels.size());
    std::transform(pixels.begin(), pixels.end(), places.begin(), [&](const Index & pixel) {
      return LinearIndex(pixel, m_Lags.size);
    });
    return Matrix::NullaryExpr(
      pixels.size(), pixels.size(), [&](Count i, Count j) { return m_Values[std::abs(places[i] - places[j])]; });
  }

private:
  Box                 m_Lags;
  std::vector<double> m_Values;
};

/** The covariance of some pixels after a step of diffusion. */
Matrix
Diffused(const BoxModel & error, const Diffusion & diffusion, const std::vector<Index> & pixels)
{
  std::vector<WeightedPixel> terms;
  terms.reserve((2 * MaximumDimension + 1) * pixels.size());
  for (Count i = 0; i < static_cast<Count>(pixels.size()); ++i)
  {
    diffusion.ForEachSource(pixels[i], [&](const Index & source, double weight) {
      terms.push_back({ source, i, weight });
    });
  }
  return CovarianceOfSums(error, static_cast<Count>(pixels.size()), std::move(terms));
}

} // namespace

struct SequenceEstimator::State
{
  Grid      grid;
  Mean      mean;
  Diffusion diffusion;
  LagTable  process;
  Skeleton  skeleton;

  /** The field is the prediction plus this, whose mean is 0 until an update. */
  std::vector<double> prediction;
  BoxModel            error;
};

SequenceEstimator::SequenceEstimator(const Grid &          grid,
                                     const SequenceModel & model,
                                     unsigned              order,
                                     const Execution &     execution)
{
  const LagTable first(LagCovarianceOf(model.prior, grid), grid.size, 0);
  m_State =
    std::make_unique<State>(State{ grid,
                                   model.prior.mean,
                                   { grid, model.loss, model.diffusion },
                                   { LagCovarianceOf(model.process, grid), grid.size, model.process.noiseVariance },
                                   { grid, order },
                                   std::vector<double>(PixelCount(grid.size)),
                                   {} });
  m_State->error =
    m_State->skeleton.Realize([&](const std::vector<Index> & pixels) { return first.Among(pixels); }, execution);
}

SequenceEstimator::SequenceEstimator(SequenceEstimator &&) noexcept = default;
SequenceEstimator &
SequenceEstimator::operator=(SequenceEstimator &&) noexcept = default;
SequenceEstimator::~SequenceEstimator() = default;

void
SequenceEstimator::Update(const MeasurementReader & measurements, const Execution & execution)
{
  State &    state = *m_State;
  const auto innovations = [&](const Box & box, Measurement * out) {
    measurements(box, out);
    ForEachPixel(box, [&](const Index & pixel) {
      const double expected =
        state.mean.At(state.grid.Position(pixel)) + state.prediction[LinearIndex(pixel, state.grid.size)];
      out->value -= std::isfinite(out->gain) ? out->gain * expected : 0;
      ++out;
    });
  };
  state.error = Condition(state.error, innovations, execution);
}

void
SequenceEstimator::Predict(const Execution & execution)
{
  State &             state = *m_State;
  std::vector<double> field = Marginals(state.error).mean;
  std::transform(field.begin(), field.end(), state.prediction.begin(), field.begin(), std::plus<>());
  const auto predicted = [&](const std::vector<Index> & pixels) {
    return Matrix(Diffused(state.error, state.diffusion, pixels) + state.process.Among(pixels));
  };
  state.error = state.skeleton.Realize(predicted, execution);
  state.prediction = state.diffusion.Apply(field);
}

GridEstimate
SequenceEstimator::Estimate() const
{
  const State & state = *m_State;
  GridEstimate  estimate = Marginals(state.error);
  for (std::size_t i = 0; i < estimate.mean.size(); ++i)
  {
    estimate.mean[i] += state.mean.At(state.grid.Position(PixelAt(i, state.grid.size))) + state.prediction[i];
  }
  return estimate;
}

} // namespace mstree
