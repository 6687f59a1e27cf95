#ifndef mstree_Fusion_h
#define mstree_Fusion_h

#include "mstree/GridSweeps.h"
#include "mstree/PriorFit.h"
#include "mstree/Realization.h"

#include <optional>

namespace mstree::detail
{

/** An image whose pixels are means of the field, plus noise. */
struct FusionInput
{
  Grid grid;

  /** Of a place in memory; not finite in a gap. */
  std::function<double(std::size_t)> value;

  std::optional<double> noiseVariance;
};

struct FusionOutput
{
  /** On the input's grid; NaN away from the finest image. */
  GridEstimate estimate;

  double noiseVariance = 0;

  /** The input was taken for offset + gain * field. The estimate is of the field. */
  double offset = 0;
  double gain = 1;
};

struct FusionOptions
{
  RealizationOptions tree;

  /** Its bounds and its greatest distance apply under a given prior too. */
  FitOptions fit{};

  /** For each of the finest pixels, or empty for all: where it is 0, they are neither used nor estimated. */
  std::vector<std::uint8_t> domain{};
};

struct Fusion
{
  /** One for each input, in their order. */
  std::vector<FusionOutput> outputs;

  /** The input with the smallest pixels; the first of several. */
  std::size_t finest = 0;

  /** The given one, or one fitted to the finest input. */
  Prior prior;
};

MultiscaleStochastic_EXPORT std::size_t
                            FinestOf(const std::vector<Grid> & grids);

/** Throws Error if the grids cannot be aligned. */
MultiscaleStochastic_EXPORT Fusion
Fuse(const std::optional<Prior> &     prior,
     const std::vector<FusionInput> & inputs,
     const FusionOptions &            options,
     const Execution &                execution);

} // namespace mstree::detail

#endif
