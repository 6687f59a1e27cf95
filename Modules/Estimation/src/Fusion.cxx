#include "mstree/Fusion.h"

#include "mstree/detail/BoxShape.h"
#include "mstree/detail/BoxSweeps.h"
#include "mstree/detail/CovarianceFunction.h"
#include "Nesting.h"
#include "mstree/detail/Overlap.h"
#include "mstree/Error.h"
#include "mstree/LocalVariance.h"
#include "mstree/detail/Nearest.h"
#include "mstree/detail/PowerCurve.h"
#include "mstree/detail/Readers.h"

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
      offsetsAndGains.push_back({ 0, 1 });
      if (!inputs[i].noiseVariance)
      {
        Calibrate(i);
      }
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

  Nesting                            nesting;
  std::vector<double>                noiseVariances;
  std::vector<std::array<double, 2>> offsetsAndGains;

private:
  [[nodiscard]] double
  Residual(std::size_t input, const Index & pixel) const
  {
    const auto place = nesting.layers[input].PlaceOf(pixel);
    const auto [offset, gain] = offsetsAndGains[input];
    return place ? (m_Inputs[input].value(*place) - offset) / gain - MeanAt(input, *place) : NAN;
  }

  /** A row for each of the finest image's whole blocks that an input has: the block's mean, and the input's excess. */
  [[nodiscard]] Eigen::ArrayX2d
  Comparison(std::size_t input) const
  {
    const Index &       cell = nesting.layers[input].cell;
    const Index &       size = nesting.domain.size;
    const auto          pixels = static_cast<double>(PixelCount(cell));
    std::vector<double> rows;
    ForEachPixel({ {}, { input > 0 ? size[0] / cell[0] : 0, size[1] / cell[1], size[2] / cell[2] } },
                 [&](const Index & block) {
                   const Index start{ block[0] * cell[0], block[1] * cell[1], block[2] * cell[2] };
                   double      mean = 0;
                   ForEachPixel({ start, cell }, [&](const Index & pixel) { mean += Residual(0, pixel) / pixels; });
                   if (const double excess = Residual(input, start) - mean; std::isfinite(excess))
                   {
                     rows.insert(rows.end(), { mean + MeanAt(input, *nesting.layers[input].PlaceOf(start)), excess });
                   }
                 });
    return Eigen::Array2Xd::Map(rows.data(), 2, static_cast<Eigen::Index>(rows.size() / 2)).transpose();
  }

  /** Takes an offset, and a gain, where it lies several standard errors from none. */
  void
  Calibrate(std::size_t input)
  {
    constexpr Eigen::Index fewestBlocks = 6;
    constexpr double       standardErrors = 3;

    const Eigen::ArrayX2d rows = Comparison(input);
    if (rows.rows() < fewestBlocks)
    {
      return;
    }
    const auto           count = static_cast<double>(rows.rows());
    const Eigen::ArrayXd x = rows.col(0) - rows.col(0).mean();
    const Eigen::ArrayXd y = rows.col(1) - rows.col(1).mean();
    const double         slope = (x * y).sum() / x.square().sum();
    const double chance = standardErrors * std::sqrt((y - slope * x).square().sum() / (count - 2) / x.square().sum());
    const double gain = std::abs(slope) > chance && std::abs(1 + slope) > chance ? 1 + slope : 1;
    const double shift = rows.col(1).mean();
    const bool   isShifted = gain != 1 || std::abs(shift) > standardErrors * std::sqrt(y.square().mean() / (count - 1));
    offsetsAndGains[input] = { isShifted ? shift - (gain - 1) * rows.col(0).mean() : 0, gain };
  }

  /** The mean square by which an image differs from the finest one's whole blocks, but no less than its noise gives. */
  [[nodiscard]] double
  DefaultNoise(std::size_t input) const
  {
    const Eigen::ArrayX2d rows = Comparison(input);
    const double          finest = m_Inputs[0].noiseVariance.value_or(m_Prior.noiseVariance) /
                          static_cast<double>(PixelCount(nesting.layers[input].cell));
    return std::max(finest, rows.col(1).square().sum() / std::max(static_cast<double>(rows.rows()), 1.0) - finest);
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
    const auto [offset, gain] = layers.offsetsAndGains[outputs.size()];
    outputs.push_back({ { gaps, gaps }, layers.noiseVariances[outputs.size()], offset, gain });
  }
  const LocalVariance local =
    prior.hasLocalVariance ? LocalVariance(domain.size, readFinest, execution) : LocalVariance();
  const PowerCurve curve(prior.errorScale.curve);
  for (std::size_t node = 0; node < results.size(); ++node)
  {
    const Eigen::Matrix2Xd & result = results[node];
    const Box &              box = model.nodes[node].box;
    const auto               add = [&](const Index & cell, const Index & pixel, double share, Eigen::Index i) {
      // A scale from a check is for the whole error of a measurement, whose noise is added later.
      const double ofGap = result(1, i) + prior.noiseVariance;
      const double factor = local.Factor(pixel, ofGap) * curve(ofGap) * prior.errorScale.map.At(domain.Position(pixel));
      const bool   takesNoise = cell == OnePixel && factor > 1 && !prior.errorScale.curve.empty();
      AddToOutputs(layers,
                   cell,
                   pixel,
                   share,
                   result(0, i),
                   factor * result(1, i) + (takesNoise ? (factor - 1) * prior.noiseVariance : 0),
                   outputs);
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

/** Clamps the estimates, and takes back those of the finest pixels that are not wanted. */
void
Confine(const std::vector<FusionInput> & inputs,
        const FusionOptions &            options,
        const Bounds &                   bounds,
        std::vector<FusionOutput> &      outputs)
{
  for (FusionOutput & output : outputs)
  {
    std::for_each(output.estimate.mean.begin(), output.estimate.mean.end(), [&](double & own) {
      own = std::clamp(own, bounds.low, bounds.high);
    });
  }
  const Nesting             nesting(GridsOf(inputs));
  const double              most = options.fit.gaps.maximumDistance;
  const Index               size = std::isfinite(most) ? nesting.domain.size : Index{};
  std::vector<std::uint8_t> isMeasured(PixelCount(size));
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    for (std::size_t i = 0; i < inputs.size(); ++i)
    {
      const auto place = nesting.layers[i].PlaceOf(pixel);
      isMeasured[LinearIndex(pixel, size)] |= place && std::isfinite(inputs[i].value(*place)) ? 1 : 0;
    }
  });
  const Nearest nearest(size, isMeasured);
  ForEachPixel({ {}, nesting.domain.size }, [&](const Index & pixel) {
    const auto place = nesting.layers[0].PlaceOf(pixel);
    const bool isFar = std::isfinite(most) && nearest.squares[LinearIndex(pixel, size)] > most * most;
    if (place && (isFar || (!options.domain.empty() && options.domain[*place] == 0)))
    {
      outputs[0].estimate.mean[*place] = outputs[0].estimate.variance[*place] = NAN;
    }
  });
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
     const FusionOptions &            options,
     const Execution &                execution)
{
  constexpr double deepestOfFusion = 8;

  Fusion                   fusion{ {}, FinestOf(GridsOf(inputs)), prior.value_or(Prior()) };
  const auto               first = static_cast<std::ptrdiff_t>(fusion.finest);
  std::vector<FusionInput> ordered = inputs;
  std::rotate(ordered.begin(), ordered.begin() + first, ordered.begin() + first + 1);
  if (!options.domain.empty())
  {
    ordered[0].value = [&, value = ordered[0].value](std::size_t i) {
      return options.domain.at(i) != 0 ? value(i) : NAN;
    };
  }
  if (const FusionInput & finest = ordered[0]; !prior)
  {
    const auto read = ReaderByPlace(finest.grid.size, [&](std::size_t i) { return Measurement{ finest.value(i) }; });
    FitOptions fit = options.fit;
    fit.noiseVariance = finest.noiseVariance;
    fit.allowsParts = false;
    // The coarser images shorten every gap.
    fit.gaps.maximumDistance = inputs.size() > 1 ? deepestOfFusion : HUGE_VAL;
    fusion.prior = FitPrior(finest.grid, read, fit, Stage(execution, 0, 0.1));
  }
  fusion.outputs = FuseUnder(fusion.prior, ordered, options.tree, Stage(execution, 0.1, 1));
  Confine(ordered, options, options.fit.bounds.value_or(fusion.prior.bounds), fusion.outputs);
  std::rotate(fusion.outputs.begin(), fusion.outputs.begin() + 1, fusion.outputs.begin() + first + 1);
  return fusion;
}

} // namespace mstree::detail
