#include "StackSampler.h"

#include "LayerAlgebra.h"

namespace mstree::detail
{
namespace
{

/** The layers of a group err together, as their details do once the other groups are known. With these weights on their
 *  independent errors, the last of them does so. */
Vector
WeightsInGroup(const StackModel & model, const StackModel::Block & block, const std::vector<Eigen::Index> & places)
{
  constexpr std::size_t usualScale = 1;

  Pattern group = 0;
  for (std::size_t k = 0; k < block.layers.size(); ++k)
  {
    group |= Pattern{ model.layers[block.layers[k]].group == model.layers[block.layers[places[0]]].group } << k;
  }
  Conditional given(InverseOf(block.covariances[usualScale]));
  Matrix      covariance = Matrix::Zero(block.layers.size(), block.layers.size());
  given.Set(group);
  given.AddCovarianceTo(covariance);
  return CholeskyOf(Among(covariance, places)).transpose().col(places.size() - 1).normalized();
}

} // namespace

void
StackSampler::Add(std::size_t layer, const Eigen::ArrayXd & errors, StackResults & results) const
{
  const Bounds &            bounds = m_Model.layers[layer].bounds;
  const std::vector<double> values = m_Passes.read(layer, m_Passes.Whole());
  std::vector<double> &     sample = results.samples.emplace_back(results.estimate);
  for (std::size_t i = 0; i < sample.size(); ++i)
  {
    sample[i] = std::isnan(values[i]) ? std::clamp(sample[i] + errors[i], bounds.low, bounds.high) : sample[i];
  }
}

void
StackSampler::AddRelated(std::size_t            layer,
                         const Eigen::ArrayXf & share,
                         StackResults &         results,
                         const Execution &      execution)
{
  if (m_Options.samples == 0)
  {
    return;
  }
  const StackModel::Layer & own = m_Model.layers[layer];
  const StackModel::Block & block = *m_Model.BlockOf(layer);
  Group &                   group = m_Groups[{ &block, own.group }];
  group.places.push_back(std::find(block.layers.begin(), block.layers.end(), layer) - block.layers.begin());

  // The errors have the texture of the own fill's as far as the others leave those, and else that of the rest's.
  Errors & errors =
    group.errors.emplace_back(m_Passes.DrawErrors(m_Model, own.prior, layer, SeedOf(layer, 0), execution));
  const Errors         ofRest = m_Passes.DrawErrors(m_Model, own.restPrior, layer, SeedOf(layer, 1), execution);
  const Eigen::ArrayXd ofOwn = share.cast<double>().min(1);
  const Vector         weights = WeightsInGroup(m_Model, block, group.places);
  for (std::size_t k = 0; k < errors.size(); ++k)
  {
    errors[k] = ofOwn * errors[k] + (1 - ofOwn.square()).sqrt() * ofRest[k];
    Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(ofOwn.size());
    for (Eigen::Index j = 0; j < weights.size(); ++j)
    {
      sum += weights[j] * group.errors[j][k];
    }
    Add(layer, sum * ArrayOver(results.deviation), results);
  }
}

void
StackSampler::AddEmpty(std::size_t layer, StackResults & results, const Execution & execution)
{
  if (m_Options.samples == 0)
  {
    return;
  }
  const StackModel::Layer & own = m_Model.layers[layer];
  const Errors              errors = m_Passes.DrawErrors(m_Model, own.prior, layer, SeedOf(layer, 0), execution);
  for (std::size_t k = 0; k < errors.size(); ++k)
  {
    Eigen::ArrayXd sum = std::sqrt(own.variance) * errors[k];
    for (std::size_t j = 0; j < own.sources.size(); ++j)
    {
      sum += own.weights[j] * m_Sources[own.sources[j]][k];
    }
    Add(layer, sum, results);
  }
}

void
StackSampler::KeepSource(std::size_t layer, const StackResults & results)
{
  for (const std::vector<double> & sample : results.samples)
  {
    m_Sources[layer].emplace_back(ArrayOver(sample) - ArrayOver(results.estimate));
  }
}

} // namespace mstree::detail
