// The construction of CanonicalRealization.cxx, with a problem for each node, or for each shape of a stationary node.

#include "mstree/GeneralRealization.h"

#include "mstree/detail/BoxShape.h"
#include "mstree/detail/BoxTree.h"
#include "mstree/detail/Canonical.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/TreeShape.h"
#include "mstree/Error.h"

#include <map>

namespace mstree
{
namespace
{
using namespace detail;

void
RequireCanonical(const RealizationOptions & options)
{
  options.Validate();
  if (options.method != RealizationMethod::Canonical)
  {
    throw Error("only the canonical realization serves here");
  }
}

/** What is left of a node for its parent. */
struct Realized
{
  std::shared_ptr<const GridModel::Level> matrices;
  Functionals                             summary;

  /** The weights that give the mean of the node's pixels, on its state and on its summary. */
  std::shared_ptr<const Vector> average;
  Vector                        summarizedAverage;
};

class NodeRealizer
{
public:
  /** The covariance is a LagCovariance, or a PairCovariance of variance 1. */
  template <typename TCovariance>
  NodeRealizer(const TCovariance &        covariance,
               const BoxModel &           model,
               const Point &              pixelLengths,
               const RealizationOptions & options)
    : m_Realizer(covariance, m_OneThread)
    , m_Size(model.size)
    , m_PixelLengths(pixelLengths)
    , m_Options(options)
    , m_Blur(BlurFor(model.Overlaps(), options))
  {}

  /** The summary of a stationary node serves anywhere, so its surroundings may lie beyond the image. */
  [[nodiscard]] Realized
  Realize(const Box & box, const Functionals & state, const Matrix & covariance, bool isStationary, const Vector & kept)
    const
  {
    const auto pixels = static_cast<double>(PixelCount(box.size));
    const auto limit =
      box.size == m_Size ? 0 : SummaryLimit(pixels, static_cast<double>(PixelCount(m_Size)) / pixels, m_Options);
    const auto outside = [&](std::size_t count) { return Outside(box, count, isStationary); };
    Summary summary = Summarize(m_Realizer, state, covariance, { limit, m_Options.tolerance, m_Blur, outside, kept });

    Realized realized{
      {}, std::move(summary.functionals), {}, kept.size() > 0 ? Vector(summary.coupling.transpose() * kept) : Vector()
    };
    realized.matrices =
      std::make_shared<const GridModel::Level>(GridModel::Level{ covariance, std::move(summary.coupling) });
    return realized;
  }

  [[nodiscard]] const CanonicalRealizer &
  Base() const
  {
    return m_Realizer;
  }

private:
  [[nodiscard]] Pixels
  Outside(const Box & box, std::size_t count, bool isStationary) const
  {
    Pixels candidates;
    if (!isStationary && PixelCount(m_Size) <= std::max<std::size_t>(2 * count, 256))
    {
      candidates = PixelsOf({ {}, m_Size });
    }
    else
    {
      candidates = Shifted(Surroundings({ {}, box.size }, box.size, m_Size, m_PixelLengths, count), box.start);
    }
    const auto isUnfit = [&](const Index & pixel) {
      return Contains(box, pixel) || !(isStationary || Contains({ {}, m_Size }, pixel));
    };
    candidates.erase(std::remove_if(candidates.begin(), candidates.end(), isUnfit), candidates.end());
    return candidates;
  }

  Execution                  m_OneThread;
  CanonicalRealizer          m_Realizer;
  Index                      m_Size;
  Point                      m_PixelLengths;
  const RealizationOptions & m_Options;
  double                     m_Blur;
};

std::shared_ptr<const GridModel::Level>
ScaledLeaf(const GridModel::Level & leaf, const Vector & deviations)
{
  const auto scale = deviations.asDiagonal();
  return std::make_shared<const GridModel::Level>(
    GridModel::Level{ scale * leaf.covariance * scale, scale * leaf.coupling });
}

} // namespace

BoxModel
RealizeGeneral(const PairCovariance &     covariance,
               const Index &              size,
               const RealizationOptions & options,
               const Execution &          execution)
{
  Grid{ MaximumDimension, size }.Validate();
  RequireCanonical(options);
  std::vector<double> deviations;
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    if (!std::isfinite(deviations.emplace_back(std::sqrt(covariance(pixel, pixel)))))
    {
      throw Error("every pixel's variance must be finite and at least 0");
    }
  });
  const PairCovariance correlation = [&](const Index & a, const Index & b) {
    const double product = deviations[LinearIndex(a, size)] * deviations[LinearIndex(b, size)];
    return product > 0 ? covariance(a, b) / product : 0;
  };

  const Point           lengths{ 1, 1, 1 };
  BoxModel              model = ShapeBoxes(size, {}, lengths, options);
  const NodeRealizer    realizer(correlation, model, lengths, options);
  std::vector<Realized> realized(model.nodes.size());
  ForEachNode(model, Direction::Up, execution, [&](std::size_t i) {
    BoxModel::Node & node = model.nodes[i];
    const auto       take = [&](std::size_t side) { return std::exchange(realized[node.children[side]].summary, {}); };
    const auto [state, stateCovariance] =
      node.IsLeaf() ? LeafState(realizer.Base(), node.box) : Join(realizer.Base(), take(0), take(1));
    realized[i] = realizer.Realize(node.box, state, stateCovariance, false, {});
    node.matrices = std::move(realized[i].matrices);
    if (node.IsLeaf())
    {
      Vector own(state.pixels.size());
      std::transform(state.pixels.begin(), state.pixels.end(), own.data(), [&](const Index & pixel) {
        return deviations[LinearIndex(pixel, size)];
      });
      node.matrices = ScaledLeaf(*node.matrices, own);
    }
  });
  return model;
}

BoxModel
RealizeLabelled(const std::vector<Prior> &    priors,
                const std::vector<unsigned> & labels,
                const Grid &                  grid,
                const RealizationOptions &    options,
                const Execution &             execution)
{
  BoxModel model = RealizeGeneral(CovarianceFromLabels(priors, labels, grid), grid.size, options, execution);
  for (BoxModel::Node & node : model.nodes)
  {
    const Pixels pixels = node.IsLeaf() ? PixelsOf(node.box) : Pixels();
    node.mean.resize(static_cast<Eigen::Index>(pixels.size()));
    std::transform(pixels.begin(), pixels.end(), node.mean.data(), [&](const Index & pixel) {
      return priors[labels[LinearIndex(pixel, grid.size)]].mean.At(grid.Position(pixel));
    });
  }
  return model;
}

BlockModel
detail::RealizeBlocks(const Prior &              prior,
                      const Grid &               grid,
                      const std::vector<Index> & cells,
                      const RealizationOptions & options,
                      const Execution &          execution)
{
  RequireCanonical(options);
  const LagCovariance covariance = LagCovarianceOf(prior, grid);
  const double        variance = covariance({});
  const Point         lengths = PixelLengths(covariance, grid.size);
  BlockModel          blocks{ ShapeBoxes(grid.size, cells, lengths, options), {} };
  auto &              nodes = blocks.model.nodes;
  const NodeRealizer  realizer(covariance, blocks.model, lengths, options);
  const std::size_t   largest = cells.empty() ? 0 : PixelCount(cells.back());

  // One node stands for all of its size. Those of one height do not depend on each other.
  std::map<Index, Realized>             shapes;
  std::vector<std::vector<std::size_t>> byHeight;
  std::vector<std::size_t>              heights(nodes.size());
  for (std::size_t i = nodes.size(); i-- > 0;)
  {
    heights[i] = nodes[i].IsLeaf() ? 0 : 1 + std::max(heights[nodes[i].children[0]], heights[nodes[i].children[1]]);
    if (shapes.try_emplace(nodes[i].box.size).second)
    {
      byHeight.resize(std::max(byHeight.size(), heights[i] + 1));
      byHeight[heights[i]].push_back(i);
    }
  }
  const auto realizeShape = [&](const BoxModel::Node & node) {
    const Box                  box{ {}, node.box.size };
    const std::size_t          pixels = PixelCount(box.size);
    Vector                     average = Vector::Constant(node.IsLeaf() ? pixels : 0, 1 / static_cast<double>(pixels));
    std::array<Functionals, 2> parts;
    for (std::size_t side = 0; side < 2 && !node.IsLeaf(); ++side)
    {
      const Box &      own = nodes[node.children[side]].box;
      const Realized & child = shapes.at(own.size);
      parts[side] = child.summary;
      parts[side].pixels = Shifted(child.summary.pixels, LagOf(own.start, node.box.start));
      average.conservativeResize(average.size() + child.summarizedAverage.size());
      average.tail(child.summarizedAverage.size()) = child.summarizedAverage * PixelCount(own.size) / pixels;
    }
    const auto [state, stateCovariance] =
      node.IsLeaf() ? LeafState(realizer.Base(), box) : Join(realizer.Base(), parts[0], parts[1]);
    Realized & realized = shapes.at(box.size) =
      realizer.Realize(box, state, stateCovariance, true, pixels < largest ? average : Vector());
    if (node.IsLeaf())
    {
      realized.matrices = ScaledLeaf(*realized.matrices, Vector::Constant(pixels, std::sqrt(variance)));
      realized.summarizedAverage *= std::sqrt(variance);
    }
    realized.average = pixels <= largest ? std::make_shared<const Vector>(average) : nullptr;
  };
  for (std::size_t height = 0; height < byHeight.size(); ++height)
  {
    execution.Report(static_cast<double>(height) / static_cast<double>(byHeight.size()));
    ParallelFor(
      execution, byHeight[height].size(), [&](std::size_t i, unsigned) { realizeShape(nodes[byHeight[height][i]]); });
  }
  for (BoxModel::Node & node : nodes)
  {
    const Realized & realized = shapes.at(node.box.size);
    node.matrices = realized.matrices;
    blocks.averages.push_back(realized.average);
  }
  return blocks;
}

} // namespace mstree
