#include "PartEstimator.h"

#include "PieceLayout.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/PowerCurve.h"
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
  PowerCurve::Knots knots;
  for (const auto & [octave, own] : sums)
  {
    knots.push_back({ std::exp2(octave), own[1] / own[0] });
  }
  const PowerCurve curve(knots);
  for (std::size_t i = 0; i < variances.size(); ++i)
  {
    const double factor = std::sqrt(curve(variances[i]));
    std::for_each(errors.begin(), errors.end(), [&](std::vector<double> & error) { error[i] *= factor; });
  }
}

} // namespace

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
  if (options.takesShortcuts && options.reading == Reading::Image && PixelCount(grid.size) >= Shortcuts::FewestPixels)
  {
    m_Options.estimate.shortcuts = { options.hasOwnNoise ? 0 : m_Prior.noiseVariance, options.hasDomain };
  }
  if (options.pixelsPerPiece > 0)
  {
    const PieceLayout layout(grid.size, options.pixelsPerPiece);
    m_Blocks.emplace(m_Model->ShareGridModel(),
                     options.reading == Reading::Residuals ? std::nullopt : std::optional(options.estimate.overlapRule),
                     layout.blockSide,
                     m_Options.estimate.shortcuts);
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
    if (m_Prior.isOfRoots)
    {
      std::for_each_n(out, PixelCount(box.size), [&](Measurement & own) { own.value = ToRoot(own.value, m_Bounds); });
    }
    // Local copies cannot alias the output, so they stay in registers.
    const double slope = m_MeanSteps[0];
    const double noise = m_Prior.noiseVariance;
    const bool   hasOwnNoise = m_Options.hasOwnNoise;
    ForEachRowOf(box, [&](const Index & start) {
      const double         first = MeanAt({ 0, start[1], start[2] });
      const std::ptrdiff_t left = start[0];
      const std::ptrdiff_t width = box.size[0];
      Measurement * const  row = std::exchange(out, out + width);
      for (std::ptrdiff_t x = 0; x < width; ++x)
      {
        // A bad gain must reach the engine's check, not make the pixel look missing.
        Measurement & own = row[x];
        own.value -= std::isfinite(own.gain) ? own.gain * (first + slope * static_cast<double>(left + x)) : 0;
        own.noiseVariance = hasOwnNoise || own.noiseVariance == HUGE_VAL ? own.noiseVariance : noise;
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
  // With shortcuts the gains are 1, so the estimates of the gaps alone need nothing of the measurements.
  const MeasurementReader unread = [](const Box &, Measurement *) {};
  const bool              isImage = m_Options.reading == Reading::Image;
  const bool              lacksMeasured = m_Options.estimate.shortcuts.has_value();
  const bool              usesMeasured = lacksMeasured && m_Prior.isOfRoots;
  const bool              needsData = !lacksMeasured || !field.variance.empty();
  const auto              addMean = [&](const Index & start, double * means, const Measurement * own) {
    const double first = MeanAt({ 0, start[1], start[2] });
    const double slope = m_MeanSteps[0];
    for (std::ptrdiff_t x = 0, left = start[0], width = box.size[0]; x < width; ++x)
    {
      const double mean = usesMeasured && !IsMissing(own[x]) ? own[x].value : means[x];
      means[x] = (isImage ? own[x].gain : 1) * (first + slope * static_cast<double>(left + x) + mean);
    }
  };

  const ErrorScale & scale = m_Prior.errorScale;
  const PowerCurve   curve(scale.curve);
  const auto         scaleErrors = [&](Index pixel, std::size_t i, const Measurement * own) {
    // Local copies cannot alias the output, so they stay in registers.
    double * const variances = field.variance.data();
    const double   priorNoise = m_Prior.noiseVariance;
    const double   ownNoise = m_Options.reading == Reading::Prediction ? priorNoise : 0;
    const bool     isFlat = local.IsFlat() && scale.map.values.empty();
    const bool     scalesNoise = !scale.curve.empty();
    const bool     hasDraws = !errors.empty();
    for (const std::ptrdiff_t end = box.start[0] + box.size[0]; pixel[0] < end; ++pixel[0], ++i, ++own)
    {
      if (variances[i] > own->noiseVariance && lacksMeasured && std::isfinite(own->value))
      {
        variances[i] = own->noiseVariance; // Single precision does not resolve the least noise.
      }
      // A scale from a check was found for whole errors of measurements, so it takes in the noise.
      const double gain = isImage ? own->gain : 1;
      const double ofGap = variances[i] + priorNoise;
      double       factor = curve(ofGap);
      if (!isFlat)
      {
        factor *= local.Factor(pixel, ofGap);
        factor *= scale.map.values.empty() ? 1 : scale.map.At(m_Model->GetGrid().Position(pixel));
      }
      const double noise = (isImage ? own->noiseVariance : ownNoise) * (scalesNoise ? factor : 1);
      variances[i] = gain * gain * (variances[i] * factor) + noise;
      for (std::size_t k = 0; hasDraws && k < errors.size(); ++k)
      {
        const double white = noise > 0 && noise < HUGE_VAL ? std::sqrt(noise) * NoiseAt(SeedOfDraw(seed, k), i) : 0;
        errors[k][i] = gain * std::sqrt(factor) * errors[k][i] + white;
      }
    }
  };
  ForEachRowRead(
    box, needsData ? centred : unread, execution, [&](const Index & start, std::size_t i, const Measurement * own) {
      addMean(start, &field.mean[i], own);
      if (!field.variance.empty())
      {
        scaleErrors(start, i, own);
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
  GridEstimate field = m_Model->Estimate(
    centred, { needsVariance, rule, m_Options.estimate.shortcuts }, Step(execution, 0, errors.size() + 1));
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
  m_Blocks->Add(piece, parcel.Part());
  if (m_Roughness)
  {
    m_Roughness->Add(piece, parcel.Part());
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
  const Parcel            messages = brief.Part();
  const LocalVariance     local =
    m_Roughness ? m_Roughness->Down(region, brief.Part(), centred, execution) : LocalVariance();
  GridEstimate field = m_Blocks->Down(region, messages, centred, m_Options.estimate.computeVariance, execution);
  if (std::vector<std::vector<double>> none; m_Options.reading != Reading::Residuals)
  {
    Read(region, centred, local, field, none, 0, execution);
  }
  return field;
}

} // namespace mstree::detail
