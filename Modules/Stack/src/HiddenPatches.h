#ifndef mstree_HiddenPatches_h
#define mstree_HiddenPatches_h

#include "mstree/Stack.h"

namespace mstree::detail
{

/** A layer with fewer measurements loses none. */
constexpr std::ptrdiff_t FewestToHideFrom = 64;

/** A reader without the patches that ChooseHeldOut finds in some layers, the same in all those of a group. */
struct HiddenPatches
{
  HiddenPatches(const StackModel &               model,
                const LayerReader &              given,
                const Index &                    size,
                const std::vector<std::size_t> & tried,
                std::uint64_t                    seed);

  /** Those of the tried layers that have enough measurements. */
  std::vector<std::size_t> layers;

  LayerReader read;
};

} // namespace mstree::detail

#endif
