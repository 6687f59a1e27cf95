#ifndef mstree_Nesting_h
#define mstree_Nesting_h

#include "mstree/Grid.h"

#include <optional>
#include <vector>

namespace mstree::detail
{

/** How grids lie on the finest, the first. */
struct Nesting
{
  /** Throws Error, naming the image, unless all pixels are blocks of the finest that nest in each other. */
  explicit Nesting(const std::vector<Grid> & grids);

  struct Layer
  {
    /** A pixel's size, and where the first starts, in pixels of the domain. */
    Index cell;
    Index start;
    Index size;

    /** The place in memory of the pixel that holds one of the domain. */
    [[nodiscard]] std::optional<std::size_t>
    PlaceOf(const Index & pixel) const;
  };

  /** The finest grid, widened to whole pixels of the coarsest. */
  Grid domain;

  std::vector<Layer> layers;

  /** The layers' distinct cells above one pixel, the smallest first. */
  std::vector<Index> cells;
};

} // namespace mstree::detail

#endif
