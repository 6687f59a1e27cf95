#include "mstree/Realization.h"

#include "mstree/detail/CovarianceFunction.h"
#include "Realizers.h"
#include "mstree/Extensions.h"
#include "mstree/GridSweeps.h"

#include <algorithm>
#include <sstream>
#include <tuple>
#include <utility>

namespace mstree
{

RealizationOptions
RealizationOptions::FromPreset(Preset preset)
{
  RealizationOptions options;
  if (preset == Preset::Fast)
  {
    options.order = 16;
    options.overlap = {};
  }
  if (preset == Preset::Accurate)
  {
    options.order = 96;
    options.overlap.fill(0.2);
  }
  return options;
}

void
RealizationOptions::Validate() const
{
  std::ostringstream fault;
  if (order < MinimumOrder || order > MaximumOrder)
  {
    fault << "the order must be from " << MinimumOrder << " to " << MaximumOrder << ", but is " << order;
    throw Error(fault.str());
  }
  if (!(tolerance >= 0 && tolerance < 1))
  {
    fault << "the tolerance must be at least 0 and below 1, but is " << tolerance;
    throw Error(fault.str());
  }
  for (const double fraction : overlap)
  {
    if (!(fraction >= 0 && fraction <= MaximumOverlap))
    {
      fault << "the overlap must be from 0 to " << MaximumOverlap << ", but is " << fraction;
      throw Error(fault.str());
    }
  }
}

bool
operator==(const RealizationOptions & a, const RealizationOptions & b)
{
  const auto all = [](const RealizationOptions & o) {
    return std::tie(o.order, o.tolerance, o.overlap, o.method, o.boundaryWidth, o.wavelet, o.waveletOrder, o.realizer);
  };
  return all(a) == all(b);
}

std::ostream &
operator<<(std::ostream & os, const RealizationOptions & options)
{
  return os << "order " << options.order << ", tolerance " << options.tolerance << ", overlap " << options.overlap[0]
            << ' ' << options.overlap[1] << ' ' << options.overlap[2];
}

GridModel
Realize(const Prior & prior, const Grid & grid, const RealizationOptions & options, const Execution & execution)
{
  grid.Validate();
  prior.Validate(grid.dimension);
  options.Validate();
  if (!options.realizer.empty())
  {
    RegisterCoreExtensions();
    RealizationOptions own = options;
    const auto         realize = ExtensionNamed<Realizer>(std::exchange(own.realizer, {})).realize;
    GridModel          model = realize(prior, grid, own, execution);
    model.Validate();
    if (model.tree.ImageSize() != grid.size)
    {
      throw Error("the realization \"" + options.realizer + "\" made a tree for an image of another size");
    }
    return model;
  }
  if (const auto * fractal = std::get_if<Fractal>(&prior.field))
  {
    GridModel model = detail::RealizeFractal(*fractal, grid, options.overlap);
    model.Validate();
    return model;
  }
  if (const auto * markov = std::get_if<MarkovField>(&prior.field))
  {
    RealizationOptions own = options;
    if (own.method == RealizationMethod::Exact && own.boundaryWidth == 0)
    {
      const Index reach = markov->Reach();
      own.boundaryWidth = static_cast<unsigned>(*std::max_element(reach.begin(), reach.end()));
    }
    return RealizeStationary(LatticeCovariance(*markov, grid.size), grid.size, own, execution);
  }
  if (options.method == RealizationMethod::Exact)
  {
    throw Error("only a Markov field has an exact realization by its boundaries");
  }
  return RealizeStationary(detail::LagCovarianceOf(prior, grid), grid.size, options, execution);
}

std::vector<double>
SamplePrior(const Prior &              prior,
            const Grid &               grid,
            const RealizationOptions & tree,
            std::uint64_t              seed,
            const Execution &          execution)
{
  Prior plain{ prior.field, prior.mean };
  plain.mean.variance = 0;
  std::vector<double> field =
    Sample(Realize(plain, grid, tree, Stage(execution, 0, 0.5)), seed, Stage(execution, 0.5, 1));
  ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
    field[LinearIndex(pixel, grid.size)] += prior.mean.At(grid.Position(pixel));
  });
  return field;
}

} // namespace mstree
