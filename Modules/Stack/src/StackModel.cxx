#include "mstree/Stack.h"

#include "mstree/SymmetricEigen.h"

#include <set>
#include <ostream>

namespace mstree
{
namespace
{

void
Demand(bool holds, const std::string & fault)
{
  if (!holds)
  {
    throw Error(fault);
  }
}

void
ValidateBlock(const StackModel::Block & block, const std::set<std::size_t> & predicted)
{
  const auto count = static_cast<Eigen::Index>(block.layers.size());
  Demand(std::set(block.layers.begin(), block.layers.end()).size() == block.layers.size(),
         "a block lists a layer twice");
  for (const std::size_t layer : block.layers)
  {
    Demand(predicted.count(layer) > 0, "a block leans on a layer that no block predicts");
  }
  Demand(block.means.size() == count && block.means.allFinite(), "a block needs a finite mean for each layer");
  for (const Matrix & own : block.covariances)
  {
    Demand(own.rows() == count && own.cols() == count && own.allFinite() && own.isApprox(own.transpose()) &&
             own.diagonal().minCoeff() > 0,
           "a block needs a symmetric covariance of its layers at each scale");
    const Vector unit = own.diagonal().cwiseSqrt().cwiseInverse();
    Demand(detail::DecomposeSymmetric(unit.asDiagonal() * own * unit.asDiagonal()).values.minCoeff() > 1e-10,
           "a block's covariance is not positive definite");
  }
}

} // namespace

void
StackLayout::Validate() const
{
  constexpr std::size_t mostLayers = 65535;
  grid.Validate();
  Demand(Layers() <= mostLayers, "a stack has at most " + std::to_string(mostLayers) + " layers");
  Demand(Layers() >= 2, "a stack needs at least two layers; for one image use fill");
  std::set<double> seen;
  for (std::size_t date = 0; date < times.size(); ++date)
  {
    Demand(std::isfinite(times[date]), "the time of date " + std::to_string(date + 1) + " is not a finite number");
    const auto first = std::find(times.begin(), times.end(), times[date]) - times.begin();
    Demand(seen.insert(times[date]).second,
           "dates " + std::to_string(first + 1) + " and " + std::to_string(date + 1) +
             " have the same time; times may not be repeated");
  }
}

const StackModel::Block *
StackModel::BlockOf(std::size_t layer) const
{
  const auto block = std::find_if(blocks.begin(), blocks.end(), [&](const Block & own) {
    return std::count(own.layers.begin() + own.begin, own.layers.begin() + own.end, layer) > 0;
  });
  return block == blocks.end() ? nullptr : &*block;
}

void
StackModel::Validate() const
{
  for (const Layer & layer : layers)
  {
    Demand(std::isfinite(layer.offset) && std::isnormal(layer.scale) && layer.scale > 0 && layer.exposure > 0,
           "a layer needs a finite offset, and a scale and an exposure above 0");
    Demand(layer.prior < priors.size() && layer.restPrior < priors.size(), "a layer names a prior that is not there");
    Demand(layer.bounds.low < layer.bounds.high, "a layer's lower bound must be below its upper");
    Demand(layer.sources.size() == layer.weights.size() && layer.variance >= 0,
           "an empty layer needs a weight for each source, and a variance of at least 0");
    for (const std::size_t source : layer.sources)
    {
      Demand(source < layers.size() && !IsEmpty(source), "an empty layer's source is not there, or is empty itself");
    }
  }
  std::set<std::size_t> predicted;
  for (const Block & block : blocks)
  {
    Demand(block.begin < block.end && block.end <= block.layers.size() && block.layers.size() <= MostInBlock,
           "a block has up to " + std::to_string(MostInBlock) + " layers, and predicts some of them");
    for (std::size_t k = block.begin; k < block.end; ++k)
    {
      const std::size_t layer = block.layers[k];
      Demand(layer < layers.size() && !IsEmpty(layer) && predicted.insert(layer).second,
             "a block predicts a layer that is not there, is empty, or has another block");
    }
  }
  std::for_each(blocks.begin(), blocks.end(), [&](const Block & block) { ValidateBlock(block, predicted); });
  std::for_each(priors.begin(), priors.end(), [](const Prior & prior) { prior.Validate(); });
  for (const ErrorScale & curve : { ownFactor, trust, shareFactor })
  {
    Prior holder;
    holder.errorScale = curve;
    holder.Validate();
  }
}

void
StackModel::Validate(std::size_t count, unsigned dimension) const
{
  Demand(layers.size() == count,
         "the model is of " + std::to_string(layers.size()) + " layers, but the stack has " + std::to_string(count));
  Validate();
  std::for_each(priors.begin(), priors.end(), [&](const Prior & prior) { prior.Validate(dimension); });
}

std::ostream &
operator<<(std::ostream & os, const StackModel & model)
{
  std::size_t related = 0;
  std::size_t empty = 0;
  for (std::size_t layer = 0; layer < model.layers.size(); ++layer)
  {
    related += model.BlockOf(layer) != nullptr ? 1 : 0;
    empty += model.IsEmpty(layer) ? 1 : 0;
  }
  return os << model.layers.size() << " layers: " << related << " related, " << model.layers.size() - related - empty
            << " filled alone, " << empty << " empty; " << model.priors.size()
            << (model.priors.size() == 1 ? " prior" : " priors");
}

} // namespace mstree
