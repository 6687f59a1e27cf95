#ifndef mstree_NodeStatistics_h
#define mstree_NodeStatistics_h

#include "Meter.h"

/** \file
 * The list of what is summed over a node. It is written once for two kinds of sink: one takes the sums, and the other
 * the rules that make features of them. A model file numbers the features in this order. */

namespace mstree::detail
{

/** In units of the typical contrast: what is smaller counts as flat. */
constexpr float Faint = 0.02F;

/** The first sum is a weight, whose mean counts as 0. */
constexpr unsigned NoSum = 0;

struct NodePixels
{
  /** In units of the typical contrast: the values, and each one's eight neighbours less itself. */
  Node                values = Node::Zero();
  std::array<Node, 8> ring{};

  /** How much each value counts, and the share of its neighbours that are missing. */
  Node weights = Node::Zero();
  Node gaps = Node::Zero();

  /** How much the node counts as a whole. */
  float weight = 0;
};

/** Soft bins, a unit apart. The outer ones take what lies beyond. */
template <std::size_t VCount>
std::array<Node, VCount>
SoftBins(const Node & values)
{
  constexpr float          last = VCount - 1;
  const Node               places = (values + last / 2).max(0).min(last);
  std::array<Node, VCount> bins;
  for (std::size_t i = 0; i < VCount; ++i)
  {
    bins[i] = (1 - (places - static_cast<float>(i)).abs()).max(0);
  }
  return bins;
}

struct NodeBasis
{
  /** The whitened contrasts as a unit vector, and the logarithm of their length. */
  std::array<Node, 8> shape;
  Node                energy;

  /** The number of the energy's sum. */
  unsigned energySum = 0;
};

/** How strong and how lopsided slopes and curvatures are in each direction. */
template <typename TSink>
void
AddDirections(TSink &                     sink,
              const NodePixels &          node,
              const std::array<Node, 8> & contrasts,
              unsigned                    finest,
              bool                        isMain)
{
  const auto add = [&](const Node & values, bool hasSkew) {
    sink.Add(values.abs(), { FeatureRule::Log, ResidualEvidence, true, { finest } });
    if (hasSkew)
    {
      const unsigned squares = sink.Add(values.square(), {});
      sink.Add(values * values.abs(), { FeatureRule::Ratio, ResidualEvidence, true, { squares } });
    }
  };
  for (std::size_t i = 0; i < 4; ++i)
  {
    add(node.ring[i], isMain);
    add(node.ring[i] + node.ring[i + 4], isMain);
    if (isMain)
    {
      add(node.ring[i] - node.ring[i + 4], false);
    }
  }
  for (std::size_t i = 0; i < contrasts.size() && isMain; ++i)
  {
    add(contrasts[i], i == 2 || i == 7);
  }
}

/** The moments of the whitened residual's direction, alone and with its length and the brightness. */
template <typename TSink>
void
AddShapes(TSink & sink, const NodeBasis & basis, const Node & brightness)
{
  constexpr float greyBin = 1.3F;

  const std::array<Node, 8> & u = basis.shape;
  const FeatureRule           mean{ FeatureRule::Mean, ResidualEvidence };

  // The curvature, the energy and the shares of the energy are also taken given the brightness.
  std::array<Node, 10>     values{ u[2], basis.energy };
  std::array<unsigned, 10> sums{ sink.Add(u[2], mean), basis.energySum };
  for (std::size_t i = 0; i < u.size(); ++i)
  {
    values[i + 2] = u[i].square();
    sums[i + 2] = sink.Add(values[i + 2], mean);
    sink.Add(values[i + 2] * u[2], mean);
    sink.Add(values[i + 2] * basis.energy,
             { FeatureRule::Covariance, ResidualEvidence, true, { sums[i + 2], basis.energySum } });
    for (std::size_t j = 0; j < i; ++j)
    {
      sink.Add(u[i] * u[j], mean);
    }
  }
  for (const std::size_t i : { 0, 1, 7 })
  {
    sink.Add(u[i], mean);
  }
  sink.Add(u[3] * (values[2] - values[3]), mean);
  sink.Add(u[4] * u[0] * u[1], mean);
  sink.Add(u[2] * basis.energy, { FeatureRule::Covariance, ResidualEvidence, true, { sums[0], basis.energySum } });
  for (const Node & bin : SoftBins<3>(brightness / greyBin))
  {
    const unsigned binSum = sink.Add(bin, {});
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      sink.Add(bin * values[i], { FeatureRule::Conditional, ResidualEvidence, false, { binSum, sums[i] } });
    }
  }
}

/** Of the energy, of the brightness, and of both together. The brightness counts in standard deviations. */
template <typename TSink>
void
AddHistograms(TSink & sink, const Node & energy, const Node & brightness)
{
  constexpr float energyBin = 0.7F;
  constexpr float greyBin = 0.35F;
  constexpr float jointEnergyBin = 1.1F;
  constexpr float jointGreyBin = 0.72F;

  for (const Node & bin : SoftBins<8>(energy / energyBin + 0.5F))
  {
    sink.Add(bin, { FeatureRule::Root, ResidualEvidence, false });
  }
  for (const Node & bin : SoftBins<11>(brightness / greyBin))
  {
    sink.Add(bin, { FeatureRule::Root, BrightnessEvidence, false });
  }
  const std::array<Node, 6> greys = SoftBins<6>(brightness / jointGreyBin);
  for (const Node & bin : SoftBins<5>(energy / jointEnergyBin))
  {
    for (const Node & grey : greys)
    {
      sink.Add(bin * grey, { FeatureRule::Root, ResidualEvidence, false });
    }
  }
}

/** The log-likelihood of the node under each tree at the contrast that suits it best, per residual and negated. */
template <typename TSink>
void
AddLikelihoods(TSink & sink, const NodePixels & node, const ResidualTrees & trees, std::size_t level)
{
  Node squares = Node::Zero();
  trees.Squares(level, node.values, squares.data());
  const Node logs = (squares / ResidualTrees::Residuals + Faint * Faint).log() / 2;
  sink.Weigh(Node::Constant(node.weight));
  sink.Add(Node::Constant(logs[0]), { FeatureRule::Mean, LikelihoodEvidence, false });
  for (Eigen::Index tree = 1; tree < trees.Count(); ++tree)
  {
    sink.Add(Node::Constant(logs[tree] - logs[0]), { FeatureRule::Mean, LikelihoodEvidence });
  }
}

/** `finest` is the number of the view's energy at level 0, which is set there. Only the main view gets the whole list.
 */
template <typename TSink>
void
AddNode(TSink &               sink,
        const NodePixels &    node,
        const ResidualTrees & trees,
        float                 contrast,
        std::size_t           level,
        bool                  isMain,
        unsigned &            finest)
{
  const std::array<Node, 8> contrasts = Contrasts(node.ring);
  NodeBasis                 basis;
  Node                      length = Node::Zero();
  for (std::size_t i = 0; i < contrasts.size(); ++i)
  {
    basis.shape[i] = contrasts[i] * trees.ContrastScales(level)[i];
    length += basis.shape[i].square();
  }
  length = length.sqrt() + Faint;
  basis.energy = length.log();
  const Node inverse = length.inverse();
  for (Node & own : basis.shape)
  {
    own *= inverse;
  }

  sink.Weigh(node.weights);
  sink.Add(node.gaps, {});
  basis.energySum = sink.Add(basis.energy, { FeatureRule::Mean, ResidualEvidence, false });
  finest = level == 0 ? basis.energySum : finest;
  sink.Add(basis.energy.square(), { FeatureRule::LogSpread, ResidualEvidence, true, { basis.energySum, NoSum } });

  const Node     brightness = node.values * contrast;
  const unsigned mean = sink.Add(node.values, { FeatureRule::Mean, level == 0 ? BrightnessEvidence : 0U, false });
  const unsigned squares =
    sink.Add(node.values.square(), { FeatureRule::LogSpread, BrightnessEvidence, true, { mean, finest } });
  sink.Add(node.values * basis.energy,
           { FeatureRule::Slope, ResidualEvidence, true, { mean, basis.energySum, squares } });
  AddDirections(sink, node, contrasts, finest, isMain);
  if (isMain && level == 0)
  {
    AddShapes(sink, basis, brightness);
    AddHistograms(sink, basis.energy, brightness);
  }
  else if (level == 0)
  {
    for (const Node & bin : SoftBins<5>(brightness))
    {
      sink.Add(bin, { FeatureRule::Root, BrightnessEvidence, false });
    }
  }
  if (isMain)
  {
    AddLikelihoods(sink, node, trees, level);
  }
}

} // namespace mstree::detail

#endif
