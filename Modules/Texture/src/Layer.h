#ifndef mstree_Layer_h
#define mstree_Layer_h

#include "Lattice.h"
#include "mstree/Texture.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{

/** A region of an image at one resolution, with the gain divided out. */
struct Layer
{
  struct Cell
  {
    /** The mean of the measured pixels; NaN if there are too few. */
    double value = NAN;
    double noise = 0;

    /** The value also misses the mean of all pixels, by `lack` times their variance within the cell. */
    float lack = 0;

    /** The degrees of freedom and the sum of squares that estimate that variance. */
    float  freedom = 0;
    double squares = 0;
  };

  /** Beyond the layer, a missing one. */
  [[nodiscard]] const Cell &
  At(const Index & at) const
  {
    static const Cell missing;
    const bool        isInside = at[0] < size[0] && at[1] < size[1] && at[2] < size[2];
    return isInside ? cells[LinearIndex(at, size)] : missing;
  }

  [[nodiscard]] std::size_t
  Measured() const
  {
    return std::count_if(cells.begin(), cells.end(), [](const Cell & cell) { return !std::isnan(cell.value); });
  }

  Index             size{};
  std::vector<Cell> cells;
};

/** Throws Error unless the image has the model's number of bands. */
void
RequireBands(const TextureModel & model, const TextureImage & image);

/** Of the luma of three bands, and otherwise of their mean. Pixels outside the region are missing. `contains` may be
 * empty. Throws Error for a bad gain or noise variance. */
Layer
ReadLayer(const TextureImage & image, const NumberedBox & region, const Membership & contains);

/** The factors by which resolution number `level` of a model of this dimension reduces an image. */
constexpr Index
Reduction(unsigned dimension, std::size_t level)
{
  return CubeOf(std::ptrdiff_t{ 1 } << level, dimension);
}

/** Whole cells only, so the result may be empty. */
Layer
Reduce(const Layer & pixels, const Index & factors);

} // namespace mstree::detail

#endif
