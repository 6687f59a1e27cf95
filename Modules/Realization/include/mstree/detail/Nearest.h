#ifndef mstree_Nearest_h
#define mstree_Nearest_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <cstdint>
#include <vector>

namespace mstree::detail
{

/** For each pixel, the nearest marked one and its squared distance in pixels: exact, and in linear time (Felzenszwalb
 *  and Huttenlocher, "Distance Transforms of Sampled Functions"). */
struct MultiscaleStochastic_EXPORT Nearest
{
  /** The image has fewer than 2³² pixels. If none is marked, all distances are infinite. */
  Nearest(const Index & size, const std::vector<std::uint8_t> & isMarked, const Execution & execution = {});

  std::vector<std::uint32_t> places;
  std::vector<float>         squares;
};

} // namespace mstree::detail

#endif
