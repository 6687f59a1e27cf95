#include "mstree/Job.h"

#include <algorithm>
#include <ostream>

namespace mstree
{

bool
TreeChoice::MindsSlices(const Index & size) const
{
  return *std::min_element(size.begin(), size.end()) > 1 && preset != Preset::Fast && !overlap;
}

RealizationOptions
TreeChoice::Options(bool lacksSlices) const
{
  constexpr double overlapAcrossSlices = 0.25;

  if (method.method != RealizationMethod::Canonical)
  {
    return method;
  }
  RealizationOptions options = RealizationOptions::FromPreset(preset);
  options.order = order.value_or(options.order);
  options.tolerance = tolerance.value_or(options.tolerance);
  options.overlap = overlap.value_or(options.overlap);
  options.realizer = method.realizer;
  if (lacksSlices)
  {
    options.overlap.fill(overlapAcrossSlices);
  }
  options.Validate();
  return options;
}

FitOptions
JobOptions::Fit() const
{
  FitOptions own = fit;
  own.localVariance = localVariance.value_or(tree.preset != Preset::Fast);
  return own;
}

Prior
JobOptions::Adopt(Prior prior) const
{
  // Parts were fitted with their own noise, and their roots count from the lower bound.
  const bool movesRoots =
    fit.bounds && fit.bounds->low != prior.bounds.low && !prior.parts.empty() && prior.parts[0].isOfRoots;
  if (movesRoots || fit.noiseVariance.value_or(prior.noiseVariance) != prior.noiseVariance)
  {
    prior.parts.clear();
  }
  prior.noiseVariance = fit.noiseVariance.value_or(prior.noiseVariance);
  prior.bounds = fit.bounds.value_or(prior.bounds);
  prior.levelsVoids = levelsVoids.value_or(prior.levelsVoids);
  prior.hasLocalVariance = localVariance.value_or(prior.hasLocalVariance);
  for (Prior & part : prior.parts)
  {
    part.hasLocalVariance = localVariance.value_or(part.hasLocalVariance);
  }
  return prior;
}

std::ostream &
operator<<(std::ostream & os, const JobOptions & options)
{
  const FitOptions fit = options.Fit();
  return os << options.tree.Options() << ", mean model " << static_cast<int>(fit.mean) << ", noise variance "
            << (fit.noiseVariance ? std::to_string(*fit.noiseVariance) : "fitted") << ", family '" << fit.family
            << "', Markov order " << fit.markovOrder << ", refine " << fit.refineByLikelihood << ", local variance "
            << fit.localVariance << ", overlap rule " << static_cast<int>(options.overlapRule) << ", deviation "
            << options.computeDeviation << ", validate " << options.validate << ", samples " << options.samples
            << ", seed " << options.seed << ", self-check " << fit.checksItself << ", bounds "
            << fit.bounds.value_or(Bounds()).low << ' ' << fit.bounds.value_or(Bounds()).high << ", holes only "
            << fit.gaps.holesOnly << ", maximum distance " << fit.gaps.maximumDistance << ", quantiles "
            << options.quantiles.size() << ", outliers found " << options.findsOutliers << " and dropped "
            << options.dropsOutliers << ", geographic " << options.isGeographic << ", shortcuts "
            << options.takesShortcuts;
}

} // namespace mstree
