#include "mstree/Realization.h"

#include "CovarianceFunction.h"
#include "FractalRealization.h"
#include "mstree/Error.h"

#include <sstream>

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

GridModel
Realize(const Prior & prior, const Grid & grid, const RealizationOptions & options, const Execution & execution)
{
  grid.Validate();
  prior.Validate(grid.dimension);
  options.Validate();
  if (const auto * fractal = std::get_if<Fractal>(&prior.field))
  {
    GridModel model = detail::RealizeFractal(*fractal, grid, options.overlap);
    model.Validate();
    return model;
  }
  return RealizeStationary(
    detail::CovarianceFunction(std::get<Covariance>(prior.field), grid), grid.size, options, execution);
}

} // namespace mstree
