#include "mstree/detail/AdaptiveJob.h"

#include "mstree/Error.h"

namespace mstree::detail
{
namespace
{
/** The first option that only the linear estimator has a use for, or an empty text. */
std::string
LinearOnlyOption(const JobOptions & options)
{
  const TreeChoice & tree = options.tree;
  const FitOptions & fit = options.fit;
  for (const auto & [isSet, name] :
       { std::pair(options.samples > 0, "samples"),
         { options.validate, "validation" },
         { !options.quantiles.empty(), "quantiles" },
         { options.findsOutliers || options.dropsOutliers, "a search for outliers" },
         { fit.bounds.has_value(), "bounds" },
         { tree.preset != Preset::Default, "a preset" },
         { tree.order || tree.tolerance || tree.overlap || tree.method != RealizationOptions() ||
             options.overlapRule != OverlapRule::Calibrated,
           "an option of the tree" },
         { fit.mean != MeanModel::Automatic || fit.refineByLikelihood || fit.markovOrder > 0 || !fit.family.empty() ||
             options.localVariance,
           "an option of the prior's fit" } })
  {
    if (isSet)
    {
      return name;
    }
  }
  return {};
}

std::shared_ptr<JointBands>
OneBand(const PieceOpener & open)
{
  return std::make_shared<JointBands>(1, [open](const Box & box, std::size_t, double * values) {
    const MeasurementReader  read = open(box);
    std::vector<Measurement> row(box.size[0]);
    ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](const Index & start) {
      read({ start, { box.size[0], 1, 1 } }, row.data());
      values = std::transform(
        row.begin(), row.end(), values, [](const Measurement & own) { return IsMissing(own) ? NAN : own.value; });
    });
  });
}
} // namespace

bool
DenoisingChoice::NeedsAdaptive() const
{
  return estimator == DenoisingEstimator::Adaptive || noise == NoiseKind::Correlated || noise == NoiseKind::Rician;
}

bool
DenoisingChoice::IsAdaptive(const JobOptions & options, std::string linearInput) const
{
  if (estimator == DenoisingEstimator::Linear && NeedsAdaptive())
  {
    throw Error("the linear estimator knows only white noise");
  }
  linearInput = linearInput.empty() ? LinearOnlyOption(options) : linearInput;
  if (!linearInput.empty() && NeedsAdaptive())
  {
    throw Error(
      "only the linear estimator takes " + linearInput + ", and " +
      (estimator == DenoisingEstimator::Adaptive ? "the adaptive one was chosen" : "it knows only white noise"));
  }
  const bool isSteered = options.fit.noiseVariance && estimator == DenoisingEstimator::Auto && noise == NoiseKind::Auto;
  return estimator != DenoisingEstimator::Linear && linearInput.empty() && !isSteered;
}

void
DenoisingChoice::CheckFallBack() const
{
  if (NeedsAdaptive())
  {
    throw Error("the image is too small, or has too few measured pixels side by side, for the adaptive estimator; the "
                "linear one can do it, with white noise");
  }
}

AdaptiveJob::AdaptiveJob(const JobInputs &           inputs,
                         const JobOptions &          options,
                         const DenoisingChoice &     choice,
                         std::shared_ptr<JointBands> bands,
                         std::size_t                 band,
                         double                      workingBytes)
  : m_Grid(inputs.grid)
  , m_PixelsPerPiece(inputs.pixelsPerPiece)
  , m_Options(options)
  , m_Choice(choice)
  , m_Bands(bands ? std::move(bands) : OneBand(inputs.open))
  , m_Band(band)
  , m_WorkingBytes(workingBytes)
{}

std::optional<NoiseFound>
AdaptiveJob::Run(EstimationJob &                 linear,
                 const Box &                     region,
                 const EstimationJob::Receiver & receive,
                 const Execution &               execution)
{
  constexpr double learningShare = 0.1;

  const auto noise =
    m_Bands->Learn(m_Band, m_Grid, { m_Choice.noise, m_Options.fit.noiseVariance }, Stage(execution, 0, learningShare));
  if (!noise)
  {
    m_Choice.CheckFallBack();
    linear.Run(region, receive, Stage(execution, learningShare, 1));
    return noise;
  }

  const std::vector<Box> pieces = m_PixelsPerPiece > 0 ? PiecesOf(region, m_PixelsPerPiece) : std::vector{ region };
  const double           share = (1 - learningShare) / static_cast<double>(pieces.size());
  double                 done = learningShare;
  for (const Box & piece : pieces)
  {
    AdaptiveDenoiser::Estimate estimate =
      m_Bands->Take(m_Band, piece, m_WorkingBytes, Stage(execution, done, done + share));
    done += share;
    std::array<std::vector<double>, 2> results{ std::move(estimate.values), {} };
    if (m_Options.computeDeviation)
    {
      results[1].assign(estimate.deviations.begin(), estimate.deviations.end());
    }
    estimate = {};
    if (std::any_of(results[0].begin(), results[0].end(), [](double value) { return std::isnan(value); }))
    {
      const auto fill = [&](unsigned result, const Box & part, const std::vector<double> & values) {
        const double * next = values.data();
        ForEachPixel(part, [&](const Index & pixel) {
          double & value = results.at(result)[PlaceIn(piece, pixel)];
          value = std::isnan(value) ? *next : value;
          ++next;
        });
      };
      linear.Run(piece, fill, Stage(execution, done, done));
    }
    for (unsigned result = 0; result < (m_Options.computeDeviation ? 2 : 1); ++result)
    {
      receive(result, piece, std::move(results[result]));
    }
  }
  return noise;
}

} // namespace mstree::detail
