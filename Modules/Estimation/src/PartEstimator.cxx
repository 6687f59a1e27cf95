#include "PartEstimator.h"

#include "Packing.h"
#include "PieceLayout.h"
#include "itkMultiscalePieces.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/Roots.h"

#include <map>

namespace mstree::detail
{
namespace
{

/** Seeds that differ by 1 must not share their samples. */
std::uint64_t
SeedOfDraw(std::uint64_t seed, std::size_t number)
{
  return seed + 0x9E3779B97F4A7C15U * (number + 1);
}

/** On an overlapped tree, simulated errors scatter more than the stated variances say, by a ratio that depends on the
 *  size of the gap. The first few draws measure it for each octave of the variance, and all are scaled by it. */
void
MatchVariances(const std::vector<double> & variances, std::size_t pilots, std::vector<std::vector<double>> & errors)
{
  constexpr double errorsOfBelief = 500;

  const auto octaveOf = [&](std::size_t i) { return std::log2(std::max(variances[i], 1e-300)); };
  std::map<double, std::array<double, 2>> sums;
  for (std::size_t i = 0; i < variances.size(); ++i)
  {
    auto & [squares, count] =
      sums.try_emplace(std::round(octaveOf(i)), std::array{ errorsOfBelief, errorsOfBelief }).first->second;
    for (std::size_t k = 0; k < pilots && variances[i] > 0; ++k)
    {
      squares += errors[k][i] * errors[k][i] / variances[i];
      count += 1;
    }
  }
  ErrorScale scale;
  for (const auto & [octave, own] : sums)
  {
    scale.curve.push_back({ std::exp2(octave), own[1] / own[0] });
  }
  for (std::size_t i = 0; i < variances.size(); ++i)
  {
    const double factor = std::sqrt(scale.OnCurve(variances[i]));
    std::for_each(errors.begin(), errors.end(), [&](std::vector<double> & error) { error[i] *= factor; });
  }
}

} // namespace

void
ForEachRowRead(const Box &                                                                  box,
               const MeasurementReader &                                                    measurements,
               const Execution &                                                            execution,
               const std::function<void(const Index &, std::size_t, const Measurement *)> & visit)
{
  std::vector<std::vector<Measurement>> rows(execution.workers, std::vector<Measurement>(box.size[0]));
  ParallelFor(execution, box.size[1] * box.size[2], [&](std::size_t number, unsigned worker) {
    const Index offset = PixelAt(number * box.size[0], box.size);
    const Index start{ box.start[0], box.start[1] + offset[1], box.start[2] + offset[2] };
    measurements({ start, { box.size[0], 1, 1 } }, rows[worker].data());
    visit(start, number * box.size[0], rows[worker].data());
  });
}

PartEstimator::PartEstimator(itk::MultiscaleModel::ConstPointer model,
                             const Bounds &                     bounds,
                             const EstimatorOptions &           options)
  : m_Model(std::move(model))
  , m_Prior(m_Model->GetPrior())
  , m_Bounds(bounds)
  , m_Options(options)
  , m_FirstMean(m_Prior.mean.At(m_Model->GetGrid().origin))
{
  const Grid & grid = m_Model->GetGrid();
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    m_MeanSteps[axis] = Mean{ 0, m_Prior.mean.gradient }.At(grid.step[axis]);
  }
  if (options.pixelsPerPiece > 0)
  {
    const PieceLayout layout(grid.size, options.pixelsPerPiece);
    const auto        rule =
      options.reading == Reading::Residuals ? std::nullopt : std::optional(options.estimate.overlapRule);
    m_Blocks.emplace(m_Model->ShareGridModel(), rule, layout.blockSide);
    if (options.estimate.computeVariance && m_Prior.hasLocalVariance)
    {
      m_Roughness.emplace(grid.size, layout.latticeStep);
    }
  }
}

double
PartEstimator::MeanAt(const Index & pixel) const
{
  return m_FirstMean +
         (m_MeanSteps[1] * static_cast<double>(pixel[1]) + m_MeanSteps[2] * static_cast<double>(pixel[2])) +
         m_MeanSteps[0] * static_cast<double>(pixel[0]);
}

MeasurementReader
PartEstimator::Centred(const MeasurementReader & measurements) const
{
  return [this, &measurements](const Box & box, Measurement * out) {
    measurements(box, out);
    std::for_each_n(out, m_Prior.isOfRoots ? PixelCount(box.size) : 0, [&](Measurement & own) {
      own.value = ToRoot(own.value, m_Bounds);
    });
    // Local copies cannot alias the output, so they stay in registers.
    const double slope = m_MeanSteps[0];
    const double noise = m_Prior.noiseVariance;
    const bool   hasOwnNoise = m_Options.hasOwnNoise;
    ForEachRowOf(box, [&](const Index & start) {
      const double  first = MeanAt({ 0, start[1], start[2] });
      Measurement * row = std::exchange(out, out + box.size[0]);
      auto          column = static_cast<double>(start[0]);
      for (Measurement *own = row, *end = out; own != end; ++own, ++column)
      {
        // A bad gain must reach the engine's check, not make the pixel look missing.
        own->value -= std::isfinite(own->gain) ? own->gain * (first + slope * column) : 0;
        own->noiseVariance = hasOwnNoise || own->noiseVariance == HUGE_VAL ? own->noiseVariance : noise;
      }
    });
  };
}

void
PartEstimator::Read(const Box &                        box,
                    const MeasurementReader &          centred,
                    const LocalVariance &              local,
                    GridEstimate &                     field,
                    std::vector<std::vector<double>> & errors,
                    std::uint64_t                      seed,
                    const Execution &                  execution) const
{
  const bool         isImage = m_Options.reading == Reading::Image;
  const ErrorScale & scale = m_Prior.errorScale;
  ForEachRowRead(box, centred, execution, [&](Index pixel, std::size_t i, const Measurement * own) {
    for (const std::ptrdiff_t end = box.start[0] + box.size[0]; pixel[0] < end; ++pixel[0], ++i, ++own)
    {
      const double gain = isImage ? own->gain : 1;
      field.mean[i] = gain * (MeanAt(pixel) + field.mean[i]);
      if (field.variance.empty())
      {
        continue;
      }
      // A scale from a check was found for whole errors of measurements, so it takes in the noise.
      const double ofGap = field.variance[i] + m_Prior.noiseVariance;
      const double place = scale.map.values.empty() ? 1 : scale.map.At(m_Model->GetGrid().Position(pixel));
      const double factor = local.Factor(pixel, ofGap) * scale.OnCurve(ofGap) * place;
      const double ofNoise =
        isImage ? own->noiseVariance : (m_Options.reading == Reading::Prediction ? m_Prior.noiseVariance : 0);
      const double noise = ofNoise * (scale.curve.empty() ? 1 : factor);
      field.variance[i] = gain * gain * (field.variance[i] * factor) + noise;
      for (std::size_t k = 0; k < errors.size(); ++k)
      {
        const double white = noise > 0 && noise < HUGE_VAL ? std::sqrt(noise) * NoiseAt(SeedOfDraw(seed, k), i) : 0;
        errors[k][i] = gain * std::sqrt(factor) * errors[k][i] + white;
      }
    }
  });
}

std::pair<GridEstimate, std::vector<std::vector<double>>>
PartEstimator::Whole(const MeasurementReader & measurements,
                     unsigned                  draws,
                     std::uint64_t             seed,
                     const Execution &         execution) const
{
  constexpr std::size_t pixelsOfPilots = 1 << 21;
  constexpr std::size_t mostPilots = 12;

  const Box               whole{ {}, m_Model->GetGrid().size };
  const OverlapRule       rule = m_Options.estimate.overlapRule;
  const bool              needsVariance = m_Options.estimate.computeVariance || draws > 0;
  const MeasurementReader centred = Centred(measurements);
  const bool        overlaps = draws > 0 && m_Model->IsStationary() && m_Model->GetGridModel().tree.Redundancy() > 1;
  const std::size_t pilots =
    overlaps ? std::clamp<std::size_t>(pixelsOfPilots / PixelCount(whole.size), 1, mostPilots) : 0;
  std::vector<std::vector<double>> errors(std::max<std::size_t>(draws, pilots));

  const LocalVariance local =
    m_Prior.hasLocalVariance && needsVariance ? LocalVariance(whole.size, centred, execution) : LocalVariance();
  GridEstimate field = m_Model->Estimate(centred, { needsVariance, rule }, Step(execution, 0, errors.size() + 1));
  for (std::size_t k = 0; k < errors.size(); ++k)
  {
    errors[k] = m_Model->SampleError(centred, rule, SeedOfDraw(seed, k), Step(execution, k + 1, errors.size() + 1));
  }
  if (overlaps)
  {
    MatchVariances(field.variance, pilots, errors);
  }
  errors.resize(draws);
  Read(whole, centred, local, field, errors, seed, execution);
  return { std::move(field), std::move(errors) };
}

GridLikelihood
PartEstimator::Weigh(const MeasurementReader & measurements,
                     const LikelihoodOptions & options,
                     const Execution &         execution) const
{
  return m_Model->Likelihood(Centred(measurements), options, execution);
}

void
PartEstimator::Up(const Box &               piece,
                  const MeasurementReader & measurements,
                  Parcel &                  parcel,
                  const Execution &         execution) const
{
  const MeasurementReader centred = Centred(measurements);
  PutParcel(parcel, m_Blocks->Up(piece, centred, execution));
  if (m_Roughness)
  {
    PutParcel(parcel, m_Roughness->Up(piece, centred, execution));
  }
}

void
PartEstimator::Add(const Box & piece, ParcelReader & parcel)
{
  m_Blocks->Add(piece, TakeParcel(parcel));
  if (m_Roughness)
  {
    m_Roughness->Add(piece, TakeParcel(parcel));
  }
}

GridLikelihood
PartEstimator::Finish(const Execution & execution)
{
  if (m_Roughness)
  {
    m_Roughness->Finish(execution);
  }
  return m_Blocks->Finish(execution);
}

void
PartEstimator::Brief(const Box & region, Parcel & parcel) const
{
  PutParcel(parcel, m_Blocks->Brief(region));
  if (m_Roughness)
  {
    PutParcel(parcel, m_Roughness->Brief(region));
  }
}

GridEstimate
PartEstimator::Down(const Box &               region,
                    ParcelReader &            brief,
                    const MeasurementReader & measurements,
                    const Execution &         execution) const
{
  const MeasurementReader centred = Centred(measurements);
  const Parcel            messages = TakeParcel(brief);
  const LocalVariance     local =
    m_Roughness ? m_Roughness->Down(region, TakeParcel(brief), centred, execution) : LocalVariance();
  GridEstimate field = m_Blocks->Down(region, messages, centred, m_Options.estimate.computeVariance, execution);
  if (std::vector<std::vector<double>> none; m_Options.reading != Reading::Residuals)
  {
    Read(region, centred, local, field, none, 0, execution);
  }
  return field;
}

} // namespace mstree::detail
