#ifndef mstree_GridSweeps_h
#define mstree_GridSweeps_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

/** \file
 * Estimates, likelihoods and samples of a GridModel, in time linear in the pixels. Images come back in memory order.
 * A measured pixel whose gain is not finite, or whose noise variance is negative or NaN, raises an Error that names
 * it; an infinite noise variance makes it missing. */

namespace mstree
{

struct GridModel;

/** How the copies of a pixel on an overlapped tree share its measurement. On a plain tree all rules agree. */
enum class OverlapRule
{
  /** The rule whose error variances Monte Carlo tests confirm; see Documentation/Mathematics.md. */
  Calibrated,
  /** Irving, Fieguth and Willsky's: the noise variance times the number of copies. It overstates the error. */
  Paper
};

/** What the sweeps of a GridModel may leave out if only the gaps are to be estimated, at a cost that then follows the
 *  gaps. Documentation/Mathematics.md says how far that changes the results. The gains must be 1.
 *
 *  - The estimate of a measured pixel is undefined. Away from the gaps its variance is one constant.
 *  - Where the model is well conditioned, the arithmetic has single precision. */
struct Shortcuts
{
  /** Smaller images are computed in full. */
  static constexpr std::size_t FewestPixels = 1 << 16;

  /** That of most measurements; none has less. */
  double noiseVariance = 0;

  /** Whether the pixels of infinite noise variance need no results. */
  bool hasDomain = false;
};

struct EstimateOptions
{
  bool        computeVariance = true;
  OverlapRule overlapRule = OverlapRule::Calibrated;

  std::optional<Shortcuts> shortcuts{};
};

struct GridEstimate
{
  std::vector<double> mean;

  /** The error variance of the field, without measurement noise. Empty unless asked for. */
  std::vector<double> variance;
};

MultiscaleStochastic_EXPORT GridEstimate
Estimate(const GridModel &         model,
         const MeasurementReader & measurements,
         const EstimateOptions &   options = {},
         const Execution &         execution = {});

struct LikelihoodOptions
{
  /** The residuals take a second sweep. */
  bool computeResiduals = false;
};

struct GridLikelihood
{
  double      logLikelihood = 0;
  std::size_t measuredPixels = 0;

  /** Each measurement's innovation given those before it in tree order, over its standard deviation: independent and
   *  standard normal under the model. NaN where nothing is measured. Empty unless asked for. */
  std::vector<double> residuals;
};

/** The log-density of the measurements. On an overlapped tree each pixel counts once, in its most central copy, so
 *  the result is still a density of the data; a plain tree of the same order is closer to the prior, and faster. */
MultiscaleStochastic_EXPORT GridLikelihood
Likelihood(const GridModel &         model,
           const MeasurementReader & measurements,
           const LikelihoodOptions & options = {},
           const Execution &         execution = {});

/** A draw of the field, without measurement noise. */
MultiscaleStochastic_EXPORT std::vector<double>
                            Sample(const GridModel & model, std::uint64_t seed, const Execution & execution = {});

/** The instruction set that the sweeps use: the best that the processor has, unless the environment variable
 *  MSTREE_INSTRUCTION_SET names another of InstructionSets(). "scalar" is the one-lane build of the same kernels. */
MultiscaleStochastic_EXPORT std::string
                            InstructionSet();

/** The instruction sets that this build can use on this processor, the best first. */
MultiscaleStochastic_EXPORT std::vector<std::string>
                            InstructionSets();

} // namespace mstree

#endif
