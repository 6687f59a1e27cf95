#ifndef mstree_Stack_h
#define mstree_Stack_h

#include "mstree/Job.h"
#include "mstree/Monitor.h"
#include "mstree/StackModel.h"

/** \file
 * Filling the layers of a stack together: what MultiscaleStackImageFilter computes, for layers from any source. */

namespace mstree
{

struct MultiscaleStochastic_EXPORT StackLayout
{
  /** Of each layer. */
  Grid grid;

  /** One for each date, in any order and unit. */
  std::vector<double> times;
  std::size_t         bands = 1;

  [[nodiscard]] std::size_t
  Layers() const
  {
    return times.size() * bands;
  }

  /** Throws Error unless the grid is valid, there are 2 to 65535 layers, and the times are finite and all different. */
  void
  Validate() const;
};

/** Returns a box of a layer in memory order: NaN in the gaps, and infinite outside the domain. */
using LayerReader = std::function<std::vector<double>(std::size_t layer, const Box & box)>;

struct StackInputs
{
  StackLayout layout;
  LayerReader read;

  /** In place of the fit. */
  std::optional<StackModel> model{};

  /** Above 0, no layer is ever whole in memory, and 20 bytes for each value go to a file in the folder. The results are
   *  the same to rounding. */
  std::size_t pixelsPerPiece = 0;
  std::string scratchFolder{};
};

/** A piece of a layer. All are NaN outside the domain, and in the gaps that the options leave. */
struct StackResults
{
  std::vector<double> estimate;

  /** That of a new measurement; empty unless the options ask for it. */
  std::vector<double>              deviation{};
  std::vector<std::vector<double>> samples{};
};

using StackReceiver = std::function<void(std::size_t layer, const Box & piece, StackResults results)>;

struct StackReport
{
  StackModel model;
  Scores     scores{};
};

/** Of the options it does not use the quantiles, the outliers, the noise variance and the choice of a fit's kind.
 *  Throws Error if the layout or the model is invalid, if a band has too few measurements on all dates, or if samples
 *  or validation are to go by pieces. */
MultiscaleStochastic_EXPORT StackReport
FillStack(const StackInputs &   inputs,
          const JobOptions &    options,
          const StackReceiver & receive,
          Monitor &             monitor,
          const Execution &     execution = {});

} // namespace mstree

#endif
