#include "FillWeigher.h"

#include "mstree/detail/StackSteps.h"

namespace mstree::detail
{

StackResults
Combine(const StackModel & model, std::size_t layer, const TwoFills & fills)
{
  // Nearer to the data than this variance, in the model's units, the layer's local roughness is the better guide.
  constexpr double halfExposed = 0.3;

  const StackModel::Layer & own = model.layers[layer];
  const FillWeigher         weigh(model);
  StackResults              results{ fills.values, std::vector<double>(fills.values.size(), NAN) };
  for (std::size_t i = 0; i < fills.values.size(); ++i)
  {
    double & estimate = results.estimate[i];
    if (std::isfinite(estimate))
    {
      results.deviation[i] = own.scale * std::sqrt(std::max(fills.variance[i], 0.0F));
    }
    else if (std::isnan(estimate) && std::isfinite(fills.leaning[i]))
    {
      const Weighed weighed =
        weigh(fills.leaning[i] - fills.own[i], std::max(fills.variance[i], 0.0F), fills.share[i], fills.depth[i]);
      const double exposed = 1 + (own.exposure - 1) * fills.variance[i] / (fills.variance[i] + halfExposed);
      estimate = std::clamp(own.offset + own.scale * (fills.own[i] + weighed.change), own.bounds.low, own.bounds.high);
      results.deviation[i] = own.scale * std::sqrt(weighed.variance * exposed);
    }
    else
    {
      estimate = NAN;
    }
  }
  return results;
}

} // namespace mstree::detail
