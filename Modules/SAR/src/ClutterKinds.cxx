// Lloyd's algorithm, with an autoregression for a centre and the likelihood for a distance.

#include "ScaleWindows.h"
#include "mstree/detail/Quantile.h"

#include <numeric>

namespace mstree::detail
{
namespace
{

struct Kinds
{
  std::vector<ScaleAutoregression> models;

  /** For each window: its kind, and its log-likelihood there. */
  std::vector<std::size_t> labels;
  std::vector<double>      fits;

  [[nodiscard]] std::size_t
  Count(std::size_t kind) const
  {
    return static_cast<std::size_t>(std::count(labels.begin(), labels.end(), kind));
  }
};

std::vector<SarPyramid>
Members(const std::vector<SarPyramid> & windows, const Kinds & kinds, std::size_t kind)
{
  std::vector<SarPyramid> members;
  for (std::size_t i = 0; i < windows.size(); ++i)
  {
    if (kinds.labels[i] == kind)
    {
      members.push_back(windows[i]);
    }
  }
  return members;
}

void
Assign(const std::vector<SarPyramid> & windows, Kinds & kinds, const Execution & execution)
{
  kinds.fits.assign(windows.size(), -HUGE_VAL);
  ParallelFor(execution, windows.size(), [&](std::size_t i, unsigned) {
    for (std::size_t kind = 0; kind < kinds.models.size(); ++kind)
    {
      if (const double fit = LogLikelihood(kinds.models[kind], windows[i]); fit > kinds.fits[i])
      {
        kinds.fits[i] = fit;
        kinds.labels[i] = kind;
      }
    }
  });
}

/** With a further kind, which starts from the windows that fit worst. Nothing if a kind is left with too few. Speckle
 *  is the first kind. Texture spreads the residuals beyond its law, so the others are Gaussian. */
std::optional<Kinds>
Split(const std::vector<SarPyramid> & windows,
      Kinds                           kinds,
      const SarTrainingOptions &      options,
      const Execution &               execution)
{
  constexpr int         rounds = 3;
  constexpr std::size_t leastWindows = 4;

  std::vector<double> fits = kinds.fits;
  const double        poor = AtRank(fits, fits.size() / (4 * kinds.models.size()));
  for (std::size_t i = 0; i < windows.size(); ++i)
  {
    if (kinds.fits[i] < poor)
    {
      kinds.labels[i] = kinds.models.size();
    }
  }
  kinds.models.emplace_back();
  for (int round = 0; round < rounds; ++round)
  {
    for (std::size_t kind = 0; kind < kinds.models.size(); ++kind)
    {
      if (kinds.Count(kind) < leastWindows)
      {
        return std::nullopt;
      }
      kinds.models[kind] = IdentifyAutoregression(Members(windows, kinds, kind),
                                                  options.scales,
                                                  options.clutterOrder,
                                                  kind == 0 ? options.clutterLaw : ResidualLaw::Gaussian);
    }
    Assign(windows, kinds, execution);
  }
  return kinds;
}

} // namespace

std::vector<ScaleAutoregression>
IdentifyKinds(std::vector<SarPyramid> & windows, const SarTrainingOptions & options, const Execution & execution)
{
  // Of the log-likelihood, for each pixel of the clutter. Splitting plain speckle gains a tenth of it.
  constexpr double leastGain = 1e-3;

  Kinds kinds{ { IdentifyAutoregression(windows, options.scales, options.clutterOrder, options.clutterLaw) },
               std::vector<std::size_t>(windows.size()),
               {} };
  if (options.clutterKinds > 1)
  {
    Assign(windows, kinds, execution);
  }
  const auto total = [](const Kinds & own) { return std::accumulate(own.fits.begin(), own.fits.end(), 0.0); };
  while (kinds.models.size() < options.clutterKinds)
  {
    std::optional<Kinds> more = Split(windows, kinds, options, execution);
    if (!more ||
        total(*more) - total(kinds) < leastGain * static_cast<double>(windows.size() * windows[0][0].values.size()))
    {
      break;
    }
    kinds = std::move(*more);
  }
  windows = Members(windows, kinds, 0);
  return kinds.models;
}

} // namespace mstree::detail
