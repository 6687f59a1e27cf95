#ifndef mstree_FlowArrays_h
#define mstree_FlowArrays_h

#include "mstree/Monitor.h"
#include "mstree/Flow.h"

#include <cmath>
#include <memory>
#include <optional>
#include <vector>

namespace mstree::detail
{

/** An image as floats, with a pixel's channels together. */
struct Channels
{
  /** Takes value(pixel, channel) less an offset, without which floats keep the digits of any image. By default that is
   *  the first measured value. */
  template <typename TValue>
  Channels(const Grid & place, std::size_t channels, const TValue & value, std::optional<double> less)
    : grid(place)
    , count(channels)
    , values(channels * PixelCount(place.size))
  {
    const std::size_t pixels = PixelCount(grid.size);
    for (std::size_t i = 0; i < pixels && !less; ++i)
    {
      less = std::isfinite(value(i, 0)) ? std::optional(value(i, 0)) : std::nullopt;
    }
    offset = less.value_or(0);
    for (std::size_t i = 0; i < pixels; ++i)
    {
      for (std::size_t k = 0; k < channels; ++k)
      {
        values[i * channels + k] = static_cast<float>(value(i, k) - offset);
      }
    }
  }

  /** That for the other image of a pair. The paper's method needs the same one for both. */
  [[nodiscard]] std::optional<double>
  OffsetFor(const FlowOptions & options) const
  {
    return options.preset == FlowPreset::Paper ? std::optional(offset) : std::nullopt;
  }

  Grid               grid;
  std::size_t        count;
  std::vector<float> values;
  double             offset = 0;
};

/** The images have 2 or 3 dimensions, all the same. */
struct FlowJob
{
  Channels                fixed;
  Channels                moving;
  std::optional<Channels> initial;
  FlowOptions             options;
  bool                    wantsDeviation = false;
  bool                    wantsCovariance = false;
};

/** The displacement, its deviation and its covariance: on the fixed image's grid, in physical units, and with a pixel's
 *  components together. One that is not wanted is null. */
std::array<std::shared_ptr<float>, 3>
ComputeFlow(Monitor & monitor, const FlowJob & job);

} // namespace mstree::detail

#endif
