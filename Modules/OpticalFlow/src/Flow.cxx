#include "mstree/Flow.h"

#include "Alignment.h"
#include "CoarseToFine.h"
#include "FieldWriter.h"
#include "SinglePass.h"
#include "mstree/Error.h"

#include <cmath>
#include <optional>
#include <ostream>
#include <string>

namespace mstree
{

const char *
Name(FlowPreset preset)
{
  constexpr std::array names{ "paper", "fast", "default", "accurate" };
  return names.at(static_cast<std::size_t>(preset));
}

std::ostream &
operator<<(std::ostream & stream, FlowPreset preset)
{
  return stream << Name(preset);
}

std::ostream &
operator<<(std::ostream & stream, PaperVariant variant)
{
  constexpr std::array names{ "tree", "filtered", "relaxed", "horn-schunck" };
  return stream << names.at(static_cast<std::size_t>(variant));
}

namespace detail
{
namespace
{

void
Validate(const FlowOptions & options, bool hasInitial, bool wantsCovariance)
{
  if (!(options.smoothness >= 1e-3 && options.smoothness <= 1e3))
  {
    throw Error("the smoothness must be from 0.001 to 1000, but is " + std::to_string(options.smoothness));
  }
  if (options.alignCentersOfMass && hasInitial)
  {
    throw Error("the flow can start from the centres of mass or from an initial transform or field, but not from both");
  }
  if (options.preset != FlowPreset::Paper && options.variant != PaperVariant::Tree)
  {
    throw Error("only the preset paper has variants");
  }
  if (options.variant == PaperVariant::HornSchunck && wantsCovariance)
  {
    throw Error("Horn and Schunck's method gives no uncertainty");
  }
}

} // namespace

double
EstimateFlow(const RowImage &    fixed,
             const RowImage &    moving,
             const PointMap &    initial,
             const FlowOptions & options,
             const FlowBuffers & out,
             const Execution &   execution)
{
  const bool wantsCovariance = out.deviation != nullptr || out.covariance != nullptr;
  fixed.grid.Validate();
  moving.grid.Validate();
  Validate(options, static_cast<bool>(initial), wantsCovariance);

  PointMap map = initial;
  if (options.alignCentersOfMass)
  {
    map = [from = CenterOfMass(fixed), to = CenterOfMass(moving)](const Point & p) {
      return Point{ p[0] - from[0] + to[0], p[1] - from[1] + to[1], p[2] - from[2] + to[2] };
    };
  }
  std::optional<Resampler> resampler;
  if (map || !IsSameGrid(fixed.grid, moving.grid))
  {
    resampler.emplace(fixed.grid, moving, map, execution);
  }
  const RowReader  readMoving = resampler ? std::cref(*resampler) : moving.read;
  const FlowWriter write = MakeFieldWriter(fixed.grid, map, out);
  double           agreement = NAN;
  if (options.preset == FlowPreset::Paper)
  {
    SinglePass(fixed.grid, fixed.read, readMoving, options, wantsCovariance, write, execution);
  }
  else
  {
    Recipe recipe = RecipeOf(options.preset);
    recipe.smoothness = static_cast<float>(options.smoothness);
    agreement = CoarseToFine(fixed.grid, fixed.read, readMoving, recipe, wantsCovariance, write, execution);
  }
  if (resampler && !resampler->Overlaps())
  {
    throw Error(
      "the images do not overlap in physical space; align their centres of mass, or give an initial transform");
  }
  return agreement;
}

} // namespace detail
} // namespace mstree
