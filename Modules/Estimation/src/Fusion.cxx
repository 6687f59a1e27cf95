#include "mstree/Fusion.h"

#include "mstree/detail/BoxShape.h"
#include "mstree/detail/BoxSweeps.h"
#include "mstree/detail/CovarianceFunction.h"
#include "Nesting.h"
#include "mstree/detail/Overlap.h"
#include "mstree/Error.h"
#include "mstree/LocalVariance.h"
#include "mstree/PriorFit.h"

namespace mstree::detail
{
namespace
{
constexpr Index OnePixel{ 1, 1, 1 };

std::vector<Grid>
GridsOf(const std::vector<FusionInput> & inputs)
{
  std::vector<Grid> grids(inputs.size());
  std::transform(inputs.begin(), inputs.end(), grids.begin(), [](const FusionInput & input) { return input.grid; });
  return grids;
}

/** The inputs as measurements of the zero-mean field on the domain. */
class Layers
{
public:
  Layers(const Prior & prior, const std::vector<FusionInput> & inputs)
    : nesting(GridsOf(inputs))
    , m_Prior(prior)
    , m_Inputs(inputs)
  {
    for (std::size_t i = 0; i < inputs.size(); ++i)
    {
      const double noise =
        noiseVariances.emplace_back(inputs[i].noiseVariance ? *inputs[i].noiseVariance : DefaultNoise(i));
      if (!(noise >= 0 && noise < HUGE_VAL))
      {
        throw Error("the noise variance of image " + std::to_string(i + 1) + " must be finite and at least 0");
      }
    }
  }

  [[nodiscard]] double
  MeanAt(std::size_t input, std::size_t place) const
  {
    const Grid & grid = m_Inputs[input].grid;
    return m_Prior.mean.At(grid.Position(PixelAt(place, grid.size)));
  }

  /** What the inputs with pixels of one size say of the one that holds a pixel of the domain, merged by precision. */
  [[nodiscard]] Measurement
  At(const Index & cell, const Index & pixel) const
  {
    Measurement merged{ NAN };
    for (std::size_t i = 0; i < m_Inputs.size(); ++i)
    {
      if (nesting.layers[i].cell == cell)
      {
        merged = Merge(merged, { Residual(i, pixel), 1, noiseVariances[i] });
      }
    }
    return merged;
  }

  Nesting             nesting;
  std::vector<double> noiseVariances;

private:
  [[nodiscard]] double
  Residual(std::size_t input, const Index & pixel) const
  {
    const auto place = nesting.layers[input].PlaceOf(pixel);
    return place ? m_Inputs[input].value(*place) - MeanAt(input, *place) : NAN;
  }

  /** The mean square by which an image differs from the finest one's whole blocks, but no less than its noise gives. */
  [[nodiscard]] double
  DefaultNoise(std::size_t input) const
  {
    const Index & cell = nesting.layers[input].cell;
    const Index & size = nesting.domain.size;
    const auto    pixels = static_cast<double>(PixelCount(cell));
    double        squares = 0;
    double        count = 0;
    ForEachPixel(
      { {}, { input > 0 ? size[0] / cell[0] : 0, size[1] / cell[1], size[2] / cell[2] } }, [&](const Index & block) {
        const Index start{ block[0] * cell[0], block[1] * cell[1], block[2] * cell[2] };
        double      difference = Residual(input, start);
        ForEachPixel({ start, cell }, [&](const Index & pixel) { difference -= Residual(0, pixel) / pixels; });
        squares += std::isfinite(difference) ? difference * difference : 0;
        count += std::isfinite(difference) ? 1 : 0;
      });
    const double finest = m_Inputs[0].noiseVariance.value_or(m_Prior.noiseVariance) / pixels;
    return std::max(finest, squares / std::max(count, 1.0) - finest);
  }

  const Prior &                    m_Prior;
  const std::vector<FusionInput> & m_Inputs;
};

/** Adds a part of an estimate to the pixel of each input with this cell. */
void
AddToOutputs(const Layers &              layers,
             const Index &               cell,
             const Index &               pixel,
             double                      share,
             double                      mean,
             double                      variance,
             std::vector<FusionOutput> & outputs)
{
  for (std::size_t i = 0; i < outputs.size(); ++i)
  {
    if (const auto place =
          layers.nesting.layers[i].cell == cell ? layers.nesting.layers[i].PlaceOf(pixel) : std::nullopt)
    {
      GridEstimate & estimate = outputs[i].estimate;
      if (std::isnan(estimate.mean[*place]))
      {
        estimate.mean[*place] = layers.MeanAt(i, *place);
        estimate.variance[*place] = 0;
      }
      estimate.mean[*place] += share * mean;
      estimate.variance[*place] += share * std::max(variance, 0.0);
    }
  }
}

/** The first input is the finest. */
std::vector<FusionOutput>
FuseUnder(const Prior &                    prior,
          const std::vector<FusionInput> & inputs,
          const RealizationOptions &       tree,
          const Execution &                execution)
{
  const Layers               layers(prior, inputs);
  const Grid &               domain = layers.nesting.domain;
  const std::vector<Index> & cells = layers.nesting.cells;
  const Index                coarsest = cells.empty() ? OnePixel : cells.back();
  const BlockModel           blocks = RealizeBlocks(prior, domain, cells, tree, Stage(execution, 0, 0.1));
  const BoxModel &           model = blocks.model;
  const auto                 isBlock = [&](std::size_t node) {
    return std::count(cells.begin(), cells.end(), model.nodes[node].box.size) > 0;
  };

  const MeasurementReader readFinest = [&](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = layers.At(OnePixel, pixel); });
  };
  const PixelData     pixelData(model, readFinest, OverlapRule::Calibrated, coarsest);
  const LagCovariance covariance = LagCovarianceOf(prior, domain);
  const auto          data = [&](std::size_t node) {
    NodeData    own = pixelData(node);
    const Box & box = model.nodes[node].box;
    if (const Measurement block = isBlock(node) ? layers.At(box.size, box.start) : Measurement{ NAN };
        std::isfinite(block.value))
    {
      const double sharing =
        Sharing(block.noiseVariance, covariance({}) - covariance({ box.size[0], 0, 0 }), domain.size);
      const Eigen::Index row = own.y.size();
      own.H.conservativeResize(row + 1, blocks.averages[node]->size());
      own.y.conservativeResize(row + 1);
      own.r.conservativeResize(row + 1);
      own.H.row(row) = *blocks.averages[node];
      own.y[row] = block.value;
      own.r[row] = block.noiseVariance * Inflation(sharing, Taper(model, node, coarsest)(box.start));
    }
    return own;
  };

  // A row of means and a row of variances: of a leaf's pixels, and then of a block.
  std::vector<Eigen::Matrix2Xd> results(model.nodes.size());
  const auto                    keep = [&](std::size_t node, const BoxSweeps::Posterior & posterior) {
    const Eigen::Index pixels = model.nodes[node].IsLeaf() ? posterior.mean.size() : 0;
    results[node].resize(2, pixels + 1);
    results[node].row(0).head(pixels) = posterior.mean.head(pixels);
    results[node].row(1).head(pixels) = posterior.covariance.diagonal().head(pixels);
    if (const auto & average = blocks.averages[node])
    {
      results[node].col(pixels) << average->dot(posterior.mean), average->dot(posterior.covariance * *average);
    }
  };
  BoxSweeps(model, data, Stage(execution, 0.1, 0.4))
    .Smooth(
      [&](std::size_t node) { return model.nodes[node].IsLeaf() || isBlock(node); }, keep, Stage(execution, 0.4, 1));

  std::vector<FusionOutput> outputs;
  for (const FusionInput & input : inputs)
  {
    const std::vector<double> gaps(PixelCount(input.grid.size), NAN);
    outputs.push_back({ { gaps, gaps }, layers.noiseVariances[outputs.size()] });
  }
  const LocalVariance local =
    prior.hasLocalVariance ? LocalVariance(domain.size, readFinest, execution) : LocalVariance();
  for (std::size_t node = 0; node < results.size(); ++node)
  {
    const Eigen::Matrix2Xd & result = results[node];
    const Box &              box = model.nodes[node].box;
    const auto               add = [&](const Index & cell, const Index & pixel, double share, Eigen::Index i) {
      const double factor = local.Factor(pixel, result(1, i) + prior.noiseVariance);
      AddToOutputs(layers, cell, pixel, share, result(0, i), factor * result(1, i), outputs);
    };
    if (model.nodes[node].IsLeaf())
    {
      ForEachCopy(
        model,
        node,
        [&](Eigen::Index i, std::size_t place, double share) { add(OnePixel, PixelAt(place, domain.size), share, i); },
        coarsest);
    }
    if (isBlock(node))
    {
      add(box.size, box.start, Taper(model, node, coarsest)(box.start), result.cols() - 1);
    }
  }
  return outputs;
}

} // namespace

std::size_t
FinestOf(const std::vector<Grid> & grids)
{
  const auto volume = [](const Grid & grid) { return grid.Spacing(0) * grid.Spacing(1) * grid.Spacing(2); };
  return std::min_element(
           grids.begin(), grids.end(), [&](const Grid & a, const Grid & b) { return volume(a) < 0.99 * volume(b); }) -
         grids.begin();
}

Fusion
Fuse(const std::optional<Prior> &     prior,
     const std::vector<FusionInput> & inputs,
     const RealizationOptions &       tree,
     const Execution &                execution)
{
  Fusion                   fusion{ {}, FinestOf(GridsOf(inputs)), prior.value_or(Prior()) };
  const auto               first = static_cast<std::ptrdiff_t>(fusion.finest);
  std::vector<FusionInput> ordered = inputs;
  std::rotate(ordered.begin(), ordered.begin() + first, ordered.begin() + first + 1);
  if (const FusionInput & finest = ordered[0]; !prior)
  {
    const auto read = [&](const Box & box, Measurement * out) {
      ForEachPixel(box, [&](const Index & pixel) { *out++ = { finest.value(LinearIndex(pixel, finest.grid.size)) }; });
    };
    fusion.prior = FitPrior(finest.grid, read, { {}, finest.noiseVariance }, Stage(execution, 0, 0.1));
  }
  fusion.outputs = FuseUnder(fusion.prior, ordered, tree, Stage(execution, 0.1, 1));
  std::rotate(fusion.outputs.begin(), fusion.outputs.begin() + 1, fusion.outputs.begin() + first + 1);
  return fusion;
}

} // namespace mstree::detail
